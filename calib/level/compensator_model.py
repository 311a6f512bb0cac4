"""The reading on a staff at distance D, with the level leaning α forward and β to the right.

    reading = upright reading + α × (compensation × D − lever − focus / D)
              + β × (cross × D − cross lever) − approach × hysteresis × D / 2

The approach is +1 after the level was last leant forward, and −1 after it was last leant back.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, median

from calib.errors import InputError, LayoutError
from calib.estimation.leastsquares import Equation, adjust, without
from calib.level.sights import StaffSight
from calib.observation import Observation
from calib.units.definitions import ARCSEC
from calib.units.notation import SIGHT_METRES

_LEAST_MOVE = 15 * ARCSEC  # less is the flicker of a tilt sensor, not a turn of a foot screw
_SAME_LENGTH = 0.2  # of itself: far more than stadia wires or a digital level can be out


@dataclass(frozen=True, slots=True)
class Lean:
    """How the standing axis stood for one reading, and from which side it came there."""

    forward: float
    right: float
    approach: int


def leans_of(observations: Sequence[Observation]) -> list[Lean]:
    """Each set-up starts upright. A lean whose column is absent altogether is zero."""
    given = [
        name
        for name in ("tilt_length", "tilt_cross")
        if any(getattr(each, name) is not None for each in observations)
    ]
    leans = []
    last: dict[str | None, tuple[float, int]] = {}
    for each in observations:
        tilts = {name: each.number(name) for name in given}
        forward = tilts.get("tilt_length", 0.0)
        rested, approach = last.get(each.station, (0.0, 0))
        if abs(forward - rested) > _LEAST_MOVE:
            rested, approach = forward, 1 if forward > rested else -1
        last[each.station] = (rested, approach)
        leans.append(Lean(forward, tilts.get("tilt_cross", 0.0), approach))
    return leans


def equations_of(sights: Sequence[StaffSight], leans: Sequence[Lean]) -> list[Equation]:
    """One equation for each reading, with those unknowns that the sweeps can show."""
    lengths: dict[tuple[str, str], list[float]] = {}
    for sight in sights:
        lengths.setdefault((sight.setup, sight.peg), []).append(sight.length)
    for sight in sights:
        usual = median(lengths[sight.setup, sight.peg])
        if abs(sight.length - usual) > _SAME_LENGTH * usual:
            raise InputError(
                f"this sight is {SIGHT_METRES.text(sight.length)} long, but staff {sight.peg} "
                f"stands {SIGHT_METRES.text(usual)} away.",
                mend="Check the distance and the staff's name. A level that moved needs a new "
                "'setup'.",
                place=sight.origin,
            )
    staffs = {key: fmean(measured) for key, measured in lengths.items()}
    equations = []
    for sight, lean in zip(sights, leans, strict=True):
        length = staffs[sight.setup, sight.peg]
        terms = {
            f"upright:{sight.setup}:{sight.peg}": 1.0,
            "compensation": lean.forward * length,
            "cross": lean.right * length,
            "hysteresis": -lean.approach * length / 2,
            "lever": -lean.forward,
            "cross_lever": -lean.right,
            "focus": -lean.forward / length,
        }
        equations.append(Equation(sight.reading, terms, origin=sight.origin, label=str(sight)))
    return _determinable(equations, _worth_trying(leans, list(staffs.values())))


def _worth_trying(leans: Sequence[Lean], lengths: Sequence[float]) -> list[str]:
    """The unknowns that the leans and the distances vary enough to show, the chief ones first."""
    along, across = (
        max(values) - min(values) > 2 * _LEAST_MOVE
        for values in ([lean.forward for lean in leans], [lean.right for lean in leans])
    )
    if not along and not across:
        raise LayoutError(
            "the level was not leant, so these readings cannot show its compensator.",
            mend="Read the staff at several leans, some minutes of arc to either side of upright.",
        )
    distinct = [min(lengths)]
    for length in sorted(lengths):
        distinct += [length] if length > 2 * distinct[-1] else []
    shown = {
        "compensation": along,
        "cross": across,
        "lever": along and len(distinct) > 1,
        "cross_lever": across and len(distinct) > 1,
        "hysteresis": _retraced(leans),
        "focus": along and len(distinct) > 2,
    }
    return [name for name, is_shown in shown.items() if is_shown]


def _retraced(leans: Sequence[Lean]) -> bool:
    """Whether sweeps in both directions cover some of the same leans."""
    forward, back = ([e.forward for e in leans if e.approach == side] for side in (1, -1))
    if not forward or not back:
        return False
    return min(max(forward), max(back)) - max(min(forward), min(back)) > -_LEAST_MOVE


def _determinable(equations: list[Equation], wanted: Sequence[str]) -> list[Equation]:
    """Take the wanted unknowns in turn, and keep each that the readings tell from the earlier."""
    unknowns = [name for name in equations[0].terms if not name.startswith("upright:")]

    def keeping(names: Sequence[str]) -> list[Equation]:
        kept = equations
        for name in unknowns:
            kept = kept if name in names else without(kept, name)
        return kept

    chosen: list[str] = []
    for name in wanted:
        try:
            adjust(keeping([*chosen, name]))
        except LayoutError:
            if name in ("compensation", "cross"):
                raise LayoutError(
                    "these readings cannot tell one lean from the other, or from the staffs.",
                    mend="Read each staff at several leans, along and across the sight in turn.",
                    unknowns=[name],
                ) from None
        else:
            chosen.append(name)
    return keeping(chosen)
