"""Staffs on a range: the mean reading on each pin, the line through them, and a pair's zeros."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from calib.errors import InputError, LayoutError
from calib.estimation import inference
from calib.estimation.leastsquares import Equation, without
from calib.estimation.scatter import Scatter, added_deviation
from calib.estimation.snooping import Fit
from calib.level.setups import setups_of, without_peg_tests
from calib.observation import Observation, Origin, group_by
from calib.phrase import listing
from calib.result import Estimate
from calib.units.columns import Column, Row
from calib.units.notation import MILLIMETRES, PPM, STAFF_METRES

Fitter = Callable[[Sequence[Equation]], Fit]

RANGE_COLUMNS = (
    Column("target", aliases=("pin", "point", "peg")),
    Column("known_reading", STAFF_METRES),
    Column("height", STAFF_METRES, ("z",)),
)
_SHORTEST_SPAN_M = 0.5
_WORST_SCALE = 0.1


def known_readings(rows: Sequence[Row]) -> dict[str, float]:
    """What a perfect staff reads on each pin, but for a constant. A higher pin reads less."""
    known: dict[str, float] = {}
    by_height = not any("known_reading" in row.values for row in rows)
    for row in rows:
        if row["target"] in known:
            raise InputError(
                f"pin {row['target']} is listed twice.", mend="Keep one row.", place=row.origin
            )
        has_height = by_height and "height" in row.values
        known[row["target"]] = -row["height"] if has_height else row["known_reading"]
    return known


def labelled(observations: Sequence[Observation]) -> tuple[list[Observation], list[str]]:
    """The readings, each with its staff and set-up named, and notes on any that are not used.

    A level's own file names no set-up, but its backsights and foresights show them.
    """
    readings, notes = without_peg_tests(observations)
    if readings and all(each.sight for each in readings):
        readings = [
            replace(each, station=setup.name)
            for setup in setups_of(readings)
            for each in setup.readings
        ]
    staffs, setups = (any(getattr(o, name) for o in readings) for name in ("staff", "station"))
    return [
        replace(
            each,
            staff=each.name("staff") if staffs else "",
            station="/".join(filter(None, (each.series, each.name("station") if setups else ""))),
        )
        for each in readings
    ], notes


@dataclass(frozen=True, slots=True)
class Pin:
    """The mean of `count` readings of one staff on one pin from one set-up."""

    staff: str
    setup: str
    name: str
    reading: float
    count: int
    origin: Origin


def pins_of(readings: Sequence[Observation], fit: Fitter) -> tuple[list[Pin], Fit]:
    """Average the repeats, and find those that do not fit the others on their pin."""
    groups = group_by(readings, "staff", "station", "target")
    equations = [
        Equation(
            each.number("reading"),
            {repr(key): 1.0},
            origin=each.origin,
            label=f"a reading on pin {each.target}",
        )
        for key, repeats in groups.items()
        for each in repeats
    ]
    repeats = fit(equations)
    solved = repeats.adjustment
    counts = Counter(name for equation in solved.equations for name in equation.terms)
    pins = []
    for key, own in groups.items():
        staff, setup, name = key
        pins.append(Pin(staff, setup, name, solved[repr(key)], counts[repr(key)], own[0].origin))
    return pins, repeats


def fit_range(pins: Sequence[Pin], known: Mapping[str, float], fit: Fitter) -> Fit:
    """Fit reading − known = offset of the set-up − scale × reading, for one staff.

    The graduation, not the reading, limits a pin, so each has the same weight.
    """
    spans = _spans(pins)
    longest = max((high.reading - low.reading for low, high in spans), default=0.0)
    if len(pins) - len(spans) < 2 or longest < _SHORTEST_SPAN_M:
        raise LayoutError(
            "these pins cannot show the scale of the staff.",
            mend="From one set-up, read at least three pins of the range that span "
            f"{STAFF_METRES.brief(_SHORTEST_SPAN_M)} of height or more.",
        )
    equations = [
        Equation(
            pin.reading - known[pin.name],
            {f"setup:{pin.setup}": 1.0, "scale": -pin.reading},
            origin=pin.origin,
            label=f"pin {pin.name}" + (f" with staff {pin.staff}" if pin.staff else ""),
        )
        for pin in pins
    ]
    fitted = fit(equations)
    if abs(fitted.adjustment["scale"]) > _WORST_SCALE and not fitted.suspects:
        raise InputError(
            "the readings do not follow the range: no staff is that far out.",
            mend="Check the units and the names of the pins. A range that lists heights, not "
            "readings, needs the header 'height'.",
        )
    return fitted


def _spans(pins: Sequence[Pin]) -> list[tuple[Pin, Pin]]:
    """For each set-up, the pins of its least and its greatest reading."""
    ordered = sorted(pins, key=lambda pin: pin.reading)
    lowest = {pin.setup: pin for pin in reversed(ordered)}
    return [(lowest[setup], pin) for setup, pin in {pin.setup: pin for pin in ordered}.items()]


def end_pin_scale(pins: Sequence[Pin], known: Mapping[str, float], line: Fit) -> Estimate:
    """The sum of the known intervals over the sum of the measured ones, less 1."""
    kept = [pin for i, pin in enumerate(pins) if not (line.dropped and i in line.suspects)]
    spans = [(low, high) for low, high in _spans(kept) if low is not high]
    measured = sum(high.reading - low.reading for low, high in spans)
    true = sum(known[high.name] - known[low.name] for low, high in spans)
    solved = line.adjustment
    return inference.normal_estimate(
        "scale_end_pins",
        "Scale from the end pins",
        true / measured - 1,
        solved.sigma0 * math.sqrt(2 * len(spans)) / measured,
        PPM,
        dof=solved.dof if solved.estimated else None,
        meaning="the same correction from the first and the last pin alone",
        signed=True,
    )


def graduation(pins: Sequence[Pin], line: Fit, repeats: Fit) -> Estimate:
    """The scatter of the pins about the line, less what the repeats put down to reading."""
    whole, read = Scatter(line.adjustment.sigma0, line.adjustment.dof), repeats.adjustment
    label = "Graduation scatter"
    meaning = "deviation of one pin from the line, with the range's own errors"
    if not read.estimated:
        meaning += " and those of reading"
        return inference.deviation_estimate(
            "graduation", label, whole.std, MILLIMETRES, dof=whole.dof, meaning=meaning
        )
    part = Scatter(read.sigma0 * math.sqrt(fmean(1 / pin.count for pin in pins)), read.dof)
    return added_deviation("graduation", label, whole, part, MILLIMETRES, meaning)


def fit_zeros(pins: Sequence[Pin], fit: Fitter) -> tuple[list[Pin], Fit]:
    """Fit second staff − first staff on the pins that both stood on, which are returned.

    Where those span enough height, a difference of scale is fitted too, and the zero difference is
    that of the feet.
    """
    first, second = dict.fromkeys(pin.staff for pin in pins)
    theirs = {(pin.setup, pin.name): pin for pin in pins if pin.staff == second}
    shared = [pin for pin in pins if pin.staff == first and (pin.setup, pin.name) in theirs]
    if len(shared) < 2:
        raise LayoutError(
            f"staffs {listing((first, second))} share fewer than two pins.",
            mend="Read both staffs on the same pins, without moving the level in between.",
        )
    equations = [
        Equation(
            theirs[pin.setup, pin.name].reading - pin.reading,
            {"zero_difference": 1.0, "scale_difference": pin.reading},
            math.sqrt(2),
            origin=theirs[pin.setup, pin.name].origin,
            label=f"the difference of the staffs on pin {pin.name}",
        )
        for pin in shared
    ]
    readings = [pin.reading for pin in shared]
    if len(shared) < 4 or max(readings) - min(readings) < 2 * _SHORTEST_SPAN_M:
        equations = without(equations, "scale_difference")
    return shared, fit(equations)
