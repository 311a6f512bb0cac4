"""The mean reading of a staff on each pin, and how a fit through such pins is made and shown."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from calib.estimation.appraisal import Appraisal, appraise
from calib.estimation.claims import Rules
from calib.estimation.dense import snooping
from calib.estimation.dense.leastsquares import Equation
from calib.level.setups import setups_of, without_peg_tests
from calib.observation import Observation, Origin, group_by
from calib.plot import Axis, Plot, Trace, point_traces
from calib.result import Heading, Table
from calib.units.notation import MILLIMETRES, STAFF_METRES, Cell

_RULES = Rules(notation=MILLIMETRES)


@dataclass(frozen=True, slots=True)
class Pin:
    """The mean of `count` readings of one staff on one pin from one set-up."""

    staff: str
    setup: str
    name: str
    reading: float
    count: int
    origin: Origin


@dataclass(frozen=True, slots=True)
class Fitter:
    """Makes and reads each fit of one calibration, by the same rules.

    `floor` is the deviation that rounding gives a reading. The `fits` of the calibration share one
    risk of a false outlier.
    """

    floor: float
    fits: int
    drop_outliers: bool

    def __call__(self, equations: Sequence[Equation]) -> Appraisal:
        fitted = snooping.fit(
            equations, prior=self.floor, floor=self.floor, drop=self.drop_outliers, among=self.fits
        )
        return appraise(fitted, _RULES)


def labelled_readings(observations: Sequence[Observation]) -> tuple[list[Observation], list[str]]:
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


def pins_of(readings: Sequence[Observation], fitter: Fitter) -> tuple[list[Pin], Appraisal]:
    """Average the repeats on each pin. The fit tells their scatter, and those that stray."""
    groups = group_by(readings, "staff", "station", "target")
    equations = [
        Equation(
            each.number("reading"),
            {repr(key): 1.0},
            origin=each.origin,
            label=f"a reading on pin {each.target}",
        )
        for key, own in groups.items()
        for each in own
    ]
    repeats = fitter(equations)
    solved = repeats.solved
    counts = Counter(name for equation in solved.equations for name in equation.terms)
    pins = []
    for key, own in groups.items():
        staff, setup, name = key
        pins.append(Pin(staff, setup, name, solved[repr(key)], counts[repr(key)], own[0].origin))
    return pins, repeats


def residuals_table(pins: Sequence[Pin], fit: Appraisal) -> Table:
    """The residuals of a fit that has one equation for each pin."""
    rows: list[dict[str, Cell]] = [
        {"setup": pin.setup, "target": pin.name, "reading": pin.reading, "count": pin.count}
        for pin in pins
    ]
    headings = [Heading("setup", "Set-up")] if len({pin.setup for pin in pins}) > 1 else []
    headings += [Heading("target", "Pin"), Heading("reading", "Reading", STAFF_METRES)]
    return fit.table(headings, rows)


def fit_plot(title: str, pins: Sequence[Pin], fit: Appraisal) -> Plot:
    """Plot what was fitted over the reading, with the offset of each set-up taken out."""
    solved, readings = fit.solved, [pin.reading for pin in pins]
    values, line = [], []
    for each in fit.fitted.equations:
        offset = solved.value({n: f for n, f in each.terms.items() if n.startswith("setup:")})
        values.append(each.observed - offset)
        line.append(solved.value(each.terms) - offset)
    traces = [
        Trace("fit", "line", *zip(*sorted(zip(readings, line, strict=True)), strict=True)),
        *point_traces(readings, values, fit.fitted.suspects, "pins", [pin.name for pin in pins]),
    ]
    return Plot(title, Axis("Reading", STAFF_METRES), Axis("Difference", MILLIMETRES), traces)
