"""`level-line`: lines of levels reduced, corrected, closed, and judged against limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean

from calib.calibration import Calibration
from calib.declaration import Check
from calib.errors import LayoutError
from calib.estimation import inference
from calib.estimation.leastsquares import Adjustment
from calib.estimation.resolution import LENGTH_STEPS, resolution, rounding_std
from calib.estimation.snooping import fit
from calib.level import line_tables, thermal
from calib.level.closures import Closure, closures_of, equally_suspect, equations_of, held_heights
from calib.level.legs import Leg, LineSection, leg_of, sections_of
from calib.level.line_limits import judge, stored_rises, stored_test, stored_warning
from calib.level.line_options import LineOptions, plan
from calib.level.line_precision import Precision, fit_stations, precision_of, station_estimates
from calib.level.line_tables import Carried, carry
from calib.level.setups import setups_of, without_peg_tests
from calib.level.sights import sight_warnings
from calib.observation import Observation, group_by, require_columns
from calib.options import unused
from calib.phrase import listing
from calib.result import Estimate, Hypothesis, Result
from calib.units.definitions import ARCSEC
from calib.units.notation import MILLIMETRES, SIGHT_METRES, STAFF_METRES

_LOWEST_SIGHT_M = 0.5
# The two heights and the readings are each rounded, and the level works with more digits.
_STORED_STEPS = 3


@dataclass(slots=True)
class _Book:
    """The legs of the lines, those to points beside them, and what was wrong with the rest."""

    legs: list[Leg] = field(default_factory=list)
    sides: list[Leg] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def evaluate(observations: Sequence[Observation], options: LineOptions) -> Result:
    """Reduce each set-up, chain them into sections, close and adjust those, and judge it all."""
    limits, known = options.chosen_limits(), options.known_heights()
    require_columns(observations, "sight", "target", "reading", ("distance", "upper"))
    readings, notes = without_peg_tests(observations)
    book = _book(readings, options)
    sections, breaks = sections_of(book.legs, known)
    closures, held = closures_of(sections, known), held_heights(sections, known)

    sights = [sight for leg in book.legs for sight in (*leg.backs, *leg.fores)]
    step = resolution((wire for sight in sights for wire in sight.wires), LENGTH_STEPS)
    floor = rounding_std(step)
    stations = fit_stations(book.legs, floor)
    prior = options.precision or (stations.adjustment.sigma0 if stations else floor)
    network = fit(
        equations_of(sections, held),
        prior=prior,
        floor=floor,
        drop=options.drop_outliers,
        among=2 if stations else 1,
    )
    solved = network.adjustment
    precision = precision_of(stations, solved, options.precision, floor)
    heights = held | {name.removeprefix("height:"): solved[name] for name in solved.names}
    carried = [each for section in sections for each in carry(section, heights)]

    of_stations = station_estimates(stations)
    trend = [inference.is_zero(each) for each in of_stations if each.name == "settling"]
    judged, faults, unjudged = judge(book.legs, sections, closures, limits.values)
    stored = stored_rises(book.legs)
    wrong = [(leg, rise) for leg, rise in stored if abs(rise - leg.observed) > _STORED_STEPS * step]
    sides, unplaced = _sides(book.sides, carried, heights)
    tables = [
        line_tables.closures_table(closures, limits.values.get("misclosure")),
        line_tables.stored_table(wrong),
        line_tables.sections_table(sections, network),
        line_tables.setups_table(carried),
        line_tables.intermediates_table(sides),
    ]
    return Result(
        check=CHECK.name,
        title=CHECK.title,
        dof=precision.dof or 0,
        estimates=[*_heights(solved, precision), *precision.in_one_km(book.legs), *of_stations],
        tests=[*judged, *stored_test(stored, wrong), *trend, *_as_stated(precision, options)],
        outliers=[
            *network.outliers(MILLIMETRES),
            *(stations.outliers(MILLIMETRES) if stations else ()),
        ],
        tables=[table for table in tables if table.rows],
        plots=line_tables.plots(carried, limits.values.get("station_difference")),
        advice=[*faults, *_advice(sections, closures, trend, options), *network.advice()],
        warnings=[
            *book.warnings,
            *breaks,
            *(stored_warning(leg, rise) for leg, rise in wrong),
            *unplaced,
            *unjudged,
            *equally_suspect(network),
            *_doubts(book.legs, known, held, precision),
            *sight_warnings(sights, options.curvature),
            *_unused_options(readings, options),
        ],
        notes=[*_notes(book.legs, held, precision), *limits.note(), *notes],
    )


def _book(readings: Sequence[Observation], options: LineOptions) -> _Book:
    setups, book = setups_of(readings), _Book()
    lines: dict[str, list[Observation]] = {}
    for setup in setups:
        lines.setdefault(setup.line, []).extend(setup.readings)
    airs = {line: _air(own, options) for line, own in lines.items()}
    for setup in setups:
        air, beside = airs[setup.line], group_by(setup.sights("intermediate"), "target")
        if not setup.backs or not (setup.fores or beside):
            book.warnings.append(
                f"{setup.readings[0].origin}: set-up {setup.name} has no "
                f"{'foresight' if setup.backs else 'backsight'}, and is not used."
            )
            continue
        book.legs += [leg_of(setup, setup.fores, air, options)] if setup.fores else []
        book.sides += [leg_of(setup, ahead, air, options) for ahead in beside.values()]
    if not book.legs:
        raise LayoutError(
            "no set-up has both a backsight and a foresight.",
            mend="Check the column 'sight', and that the readings of one set-up share its number.",
        )
    return book


def _air(readings: Sequence[Observation], options: LineOptions) -> Observation:
    pressures = [each.pressure for each in readings if each.pressure]
    return Observation(
        temperature=thermal.mean_temperature(readings, options.temperature),
        pressure=fmean(pressures) if pressures else None,
    )


def _heights(solved: Adjustment, precision: Precision) -> list[Estimate]:
    return [
        inference.normal_estimate(
            name,
            f"Height of {name.removeprefix('height:')}",
            solved[name],
            precision.std * solved.unit_weight_std({name: 1.0}),
            STAFF_METRES,
            dof=precision.dof,
        )
        for name in solved.names
    ]


def _as_stated(precision: Precision, options: LineOptions) -> list[Hypothesis]:
    if not options.precision or not precision.dof:
        return []
    return [inference.global_test((precision.std / options.precision) ** 2, precision.dof)]


def _sides(
    sides: Sequence[Leg], carried: Sequence[Carried], marks: Mapping[str, float]
) -> tuple[list[Carried], list[str]]:
    """Intermediate sights from the height of their back point, and warnings where it has none."""
    behind = {id(each.leg.setup): each.height - each.leg.rise for each in carried}
    ahead = {(each.leg.setup.line, each.leg.end): each.height for each in carried}
    placed, warnings = [], []
    for leg in sides:
        start = behind.get(
            id(leg.setup), ahead.get((leg.setup.line, leg.start), marks.get(leg.start))
        )
        if start is None:
            warnings.append(f"{leg.origin}: {leg} is not used, as no line reaches {leg.start}.")
        else:
            placed.append(Carried(leg, start + leg.rise))
    return placed, warnings


def _advice(
    sections: Sequence[LineSection],
    closures: Sequence[Closure],
    trend: Sequence[Hypothesis],
    options: LineOptions,
) -> list[str]:
    advice = []
    if closures and not options.limits and not options.tolerance:
        largest = max(closures, key=lambda closure: abs(closure.misclosure))
        advice.append(
            f"The largest misclosure is {MILLIMETRES.text(largest.misclosure, signed=True)}, in "
            f"{largest}. To judge it, give --limits or --tolerance."
        )
    closed = {id(section) for closure in closures for section in closure.sections}
    if loose := [f"{s.start} to {s.end}" for s in sections if id(s) not in closed]:
        advice.append(
            f"Nothing checks {listing(loose)}. Level back, or give known heights in --benchmarks."
        )
    if odd := [f"{s.start} to {s.end}" for s in sections if len(s.legs) % 2]:
        advice.append(
            f"If two staffs were used, their zero difference stays in {listing(odd)}: "
            "the number of set-ups is odd."
        )
    if any(test.rejected for test in trend):
        advice.append(
            "The station differences lean one way, as when the tripod settles or warms. Reading "
            "BFFB cancels that; tread the legs in firmly all the same."
        )
    worst = max(sections, key=lambda section: abs(section.balance))
    if options.collimation is None and abs(worst.balance) > 2:
        advice.append(
            f"The sights of {worst} are out of balance by {SIGHT_METRES.text(abs(worst.balance))}: "
            f"10″ of collimation makes that {MILLIMETRES.text(abs(worst.balance) * 10 * ARCSEC)}. "
            "Give --collimation from a peg test."
        )
    return advice


def _doubts(
    legs: Sequence[Leg], known: Mapping[str, float], held: Mapping[str, float], precision: Precision
) -> list[str]:
    doubts = [precision.warning] if precision.warning else []
    if known and not known.keys() & held.keys():
        doubts.append(f"No line touches a known bench mark: {listing(known)}. Check the names.")
    sights = (sight for leg in legs for sight in (*leg.backs, *leg.fores))
    if low := [sight.origin.line for sight in sights if 0 < sight.reading < _LOWEST_SIGHT_M]:
        doubts.append(
            f"Refraction is strong on sights less than {SIGHT_METRES.brief(_LOWEST_SIGHT_M)} "
            f"above the ground: line {listing(low, limit=8)} of the data."
        )
    return doubts


def _unused_options(readings: Sequence[Observation], options: LineOptions) -> list[str]:
    warnings = thermal.unused_options(options, readings)
    if options.expansion is None and options.temperature_difference is None:
        reason = "neither --expansion nor --temperature-difference is given"
        warnings += unused(options, ["temperature"], reason)
    return warnings


def _notes(legs: Sequence[Leg], held: Mapping[str, float], precision: Precision) -> list[str]:
    applied = [name for name in legs[0].corrections if any(leg.corrections[name] for leg in legs)]
    fixed = (f"{mark} at {STAFF_METRES.text(height)}" for mark, height in held.items())
    return [
        f"Held fixed: {listing(fixed)}. A rise is backsight less foresight.",
        f"Rises are corrected for {listing(applied)}." if applied else "No rise is corrected.",
        f"The uncertainties come from {precision.source}, and take corrections and fixed heights "
        "as exact.",
    ]


CHECK: Check[LineOptions] = Check(
    name="level-line",
    title="Line of levels",
    needs="A level, a staff or a pair, turning plates, and two bench marks.",
    takes="5 minutes for each set-up",
    columns=("series", "setup", "sight", "target", "distance_m", "reading_m"),
    options=LineOptions,
    plan=plan,
    evaluate=evaluate,
    calibration=Calibration(parameters=("s0", "s_km_single", "settling")),
)
