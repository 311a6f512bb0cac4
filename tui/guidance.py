"""Catching a slip while the crew still stands there, from the plan and the readings alone.

The limits here are coarse on purpose: no sound instrument comes near them, so a doubt always
deserves a look. Finer blunders are found by the check's own outlier test.
"""

import math
from collections.abc import Mapping, Sequence

from calib.observation import Observation
from calib.procedure import Measurand, Step
from calib.units.definitions import wrap
from calib.units.notation import DIRECTION, MILLIMETRES, SIGHT_METRES, DisplayUnits
from tui.app.work.readings import FACES

Taken = Mapping[int, Observation]  # the reading in use, by the index of its step

_OTHER_TARGET_RAD = math.radians(10 / 60)
_REPEAT_M = {"reading": 0.005, "slope_distance": 0.02}
_OFF_PLAN, _ON_PLAN = 0.10, 0.03  # shares of a sight's planned length
_SLIPPED = 5.0  # times longer or shorter than planned: no pacing is so far out
SHORTEST_SIGHT_M = 0.1  # below this, the plan does not say where the target stands


def set_up(steps: Sequence[Step], index: int) -> range:
    """The steps before this one since the instrument was last moved."""
    first = index
    while first and steps[first - 1].station == steps[index].station:
        first -= 1
    return range(first, index)


def in_face(observation: Observation, face: int | None) -> tuple[float | None, float | None]:
    """The circle readings of the same sight in that face."""
    hz, v = observation.hz, observation.v
    if (face or 1) == (observation.shown_face or 1):
        return hz, v
    return (
        None if hz is None else (hz + math.pi) % math.tau,
        None if v is None else math.tau - v,
    )


def doubt_about(
    steps: Sequence[Step], index: int, new: Observation, taken: Taken, units: DisplayUnits
) -> str | None:
    """Why a new reading may not be what its step asked for. `taken` are those before it."""
    return (
        _wrong_face(steps[index], new)
        or _wrong_mark(steps, index, new, units)
        or _slipped_length(steps[index], new, units)
        or _wrong_direction(steps, index, new, taken, units)
        or _unlike_its_repeat(steps, index, new, taken)
    )


def _wrong_face(step: Step, new: Observation) -> str | None:
    wanted, found = step.labels.face, new.shown_face
    if wanted and found and found != wanted:
        return f"Wrong face? The telescope is in face {FACES[found]}, not {FACES[wanted]}."
    return None


def _length(step: Step) -> float:
    station, target = step.station, step.target
    rise = 0.0 if station.z is None or target.z is None else target.z - station.z
    return math.hypot(target.x - station.x, target.y - station.y, rise)


def _wrong_mark(
    steps: Sequence[Step], index: int, new: Observation, units: DisplayUnits
) -> str | None:
    """A plan's places may be nominal, so a length is doubted only if it fits another sight."""
    step, length = steps[index], new.slope_distance or new.distance
    if not length or abs(length - _length(step)) <= _OFF_PLAN * _length(step):
        return None
    others = [
        other
        for other in steps
        if (other.station == step.station or other.target == step.target)
        and abs(length - _length(other)) < _ON_PLAN * _length(other)
    ]
    if not others:
        return None
    other = min(others, key=lambda each: each.station != step.station)
    shown = units(SIGHT_METRES)
    return (
        f"Wrong {'target' if other.station == step.station else 'set-up'}? "
        f"{shown.text(length)} fits {other.station.name} → {other.target.name}, but "
        f"{step.station.name} → {step.target.name} should be about {shown.text(_length(step))}."
    )


def _slipped_length(step: Step, new: Observation, units: DisplayUnits) -> str | None:
    """A staff sight's length is the lever of the result, and nothing else checks it."""
    planned, shown = _length(step), units(SIGHT_METRES)
    if Measurand.STAFF not in step.measure or new.distance is None or planned < SHORTEST_SIGHT_M:
        return None
    if planned / _SLIPPED < new.distance < planned * _SLIPPED:
        return None
    return (
        f"Wrong length? The sight is {shown.text(new.distance)}, not about {shown.text(planned)}."
    )


def _wrong_direction(
    steps: Sequence[Step], index: int, new: Observation, taken: Taken, units: DisplayUnits
) -> str | None:
    step = steps[index]
    before = [(steps[i], taken[i]) for i in set_up(steps, index) if i in taken]
    same = [each for earlier, each in before if earlier.target == step.target]
    if not same or Measurand.ANGLES not in step.measure:  # else its Hz is the plan's own label
        return None
    (hz, v), (_, expected_v) = in_face(new, 1), in_face(same[-1], 1)
    expected_hz = _expected_direction(before, step)
    for circle, found, expected in (("Hz", hz, expected_hz), ("V", v, expected_v)):
        if found is not None and expected is not None:
            off = abs(wrap(found - expected))
            if off > _OTHER_TARGET_RAD:
                return (
                    f"Wrong target? {circle} is {units(DIRECTION).text(off)} off the earlier "
                    f"readings to {step.target.name}."
                )
    return None


def _expected_direction(before: Sequence[tuple[Step, Observation]], step: Step) -> float | None:
    """In face I. The circle may be turned between sets, so only angles carry over."""
    sets: dict[object, dict[object, float]] = {}
    for earlier, observation in before:
        if (hz := in_face(observation, 1)[0]) is not None:
            sets.setdefault((earlier.labels.series, earlier.labels.set), {})[earlier.target] = hz
    present = sets.pop((step.labels.series, step.labels.set), {})
    if step.target in present:
        return present[step.target]
    for past in reversed(sets.values()):
        for common in present:
            if common in past and step.target in past:
                return present[common] + past[step.target] - past[common]
    return None


def same_sight(first: Step, second: Step) -> bool:
    """Whether nothing is meant to change between two steps."""
    return all(getattr(first, n) == getattr(second, n) for n in ("station", "target", "labels"))


def _unlike_its_repeat(
    steps: Sequence[Step], index: int, new: Observation, taken: Taken
) -> str | None:
    if index - 1 not in taken or not same_sight(steps[index - 1], steps[index]):
        return None
    for name, limit in _REPEAT_M.items():
        value, last = getattr(new, name), getattr(taken[index - 1], name)
        if value is not None and last is not None and abs(value - last) > limit:
            off = MILLIMETRES.text(abs(value - last))
            return f"Blunder? This is {off} off the reading just before, of the same sight."
    return None
