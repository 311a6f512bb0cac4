"""`edm-cyclic`: an EDM's cyclic error, from a prism that is moved along a scale."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import covariance, fmean, median

from calib.calibration import Calibration
from calib.declaration import Check
from calib.edm.applying import CYCLIC
from calib.edm.checks.edm_baseline.precision import with_scatter
from calib.edm.model import cyclic
from calib.edm.model.solution import LineSolution, Weighting, solve
from calib.edm.presets import EdmOptions
from calib.errors import InputError, LayoutError
from calib.estimation import inference
from calib.estimation.leastsquares import Equation
from calib.estimation.resolution import LENGTH_STEPS, resolution, rounding_std
from calib.observation import Observation, Origin, require_columns
from calib.options import DROP_OUTLIERS, LENGTH, Count, option
from calib.plot import Axis
from calib.procedure import Mark, Measurand, Plan, Step
from calib.result import Heading, Result, Verdict
from calib.units.notation import METRES, SIGHT_METRES, Cell

_GROSS_M = 0.05  # no EDM's cyclic error comes near this
_RARE = 3.1  # standard units, which chance exceeds once in a thousand


@dataclass(frozen=True, kw_only=True)
class RailOptions(EdmOptions):
    """The options of `edm-cyclic`."""

    tolerance: float | None = option(LENGTH, "Largest amplitude allowed, such as 0.5mm.")
    cyclic: str = cyclic.cyclic_option("2")
    drop_outliers: bool = DROP_OUTLIERS.field(what="positions")
    start: float = option(LENGTH, "Distance to the zero of the scale.", "30m", planning=True)
    positions: int = option(Count(6, 200), "Positions of the prism.", "20", planning=True)
    repeats: int = option(Count(most=50), "Readings at each position.", "1", planning=True)


@dataclass(frozen=True, slots=True)
class _Position:
    reading: float
    distance: float
    origin: Origin


def plan(options: RailOptions) -> Plan:
    """Equal steps over one unit length."""
    period, steps = cyclic.require_period(options.period), []
    for index in range(options.positions):
        reading = round(period * index / options.positions, 3)
        steps += options.repeats * [
            Step(
                instruction=f"Set the prism to {METRES.brief(reading)} on the scale, and measure.",
                measure=frozenset({Measurand.DISTANCE}),
                station=Mark("EDM", 0.0, z=0.0),
                target=Mark(str(index + 1), options.start + reading, z=0.0),
                labels=Observation(reading=reading),
            )
        ]
    return Plan(
        f"Set the instrument {METRES.brief(options.start)} before the zero of the scale, in line "
        "with the rail and at the prism's height. Let it warm up, and change no setting meanwhile.",
        steps,
    )


def evaluate(observations: Sequence[Observation], options: RailOptions) -> Result:
    """Fit: scale reading − measured = a constant + cyclic terms."""
    period = cyclic.require_period(options.period)
    require_columns(observations, "reading", ("slope_distance", "distance"))
    if options.cyclic == "0":
        raise InputError("there is nothing to find.", mend="Give 1 or more.", place="--cyclic")
    positions = _positions(observations)
    measured = [each.distance for each in positions]
    departures = _departures(positions, refuse=not options.drop_outliers)
    least = rounding_std(resolution(map(_shown, observations), LENGTH_STEPS))
    weighting = Weighting(least, stated=False, drop_outliers=options.drop_outliers)

    def with_orders(orders: int) -> LineSolution:
        equations = [
            Equation(
                departure,
                {"constant": 1.0} | cyclic.terms_at(each.distance, period, orders),
                origin=each.origin,
                label=f"the distance at {METRES.brief(each.reading)} on the scale",
            )
            for each, departure in zip(positions, departures, strict=True)
        ]
        return solve(equations, weighting)

    selection = cyclic.select(with_orders, options.cyclic, period, measured)
    solution, fit = selection.solution, selection.solution.appraisal
    headings = [Heading("reading", "Scale", METRES), Heading("distance", "Measured", METRES)]
    rows: list[dict[str, Cell]] = [
        {"reading": p.reading, "distance": p.distance} for p in positions
    ]
    result = Result(
        check=CHECK.name,
        title=CHECK.title,
        dof=solution.dof,
        estimates=(),
        outliers=fit.outliers,
        tables=[fit.table(headings, rows)],
        covariance=fit.budget.for_result(),
        notes=["The terms are corrections. A rail shows neither the zero nor the scale."],
    )
    result = with_scatter(selection.shown_in(result, measured), solution)
    result = _judged(result, options, len(positions))
    residuals = fit.plot(Axis("Distance", SIGHT_METRES), measured)
    return replace(
        result,
        plots=[*result.plots, residuals],
        advice=[*fit.advice(), *result.advice],
        warnings=[*result.warnings, *_unexplained(solution, measured)],
    )


def _unexplained(solution: LineSolution, measured: Sequence[float]) -> list[str]:
    """A warning if neighbouring residuals are alike, by von Neumann's ratio."""
    along = sorted(
        zip(solution.used, solution.fitted.adjustment.residuals, strict=True),
        key=lambda pair: measured[pair[0]],
    )
    residuals = [residual for _, residual in along]
    squares = sum(each**2 for each in residuals)
    if squares <= len(residuals) * solution.weighting.least**2:
        return []
    ratio = sum((second - first) ** 2 for first, second in pairwise(residuals)) / squares
    if (1 - ratio / 2) * len(residuals) ** 0.5 < _RARE:
        return []
    return [
        "The residuals run in a pattern that the cyclic terms do not explain. Check the unit "
        "length, and that the rail is in line with the instrument."
    ]


def _shown(observation: Observation) -> float:
    return observation.slope_distance or observation.number("distance")


def _positions(observations: Sequence[Observation]) -> list[_Position]:
    """Repeats share the setting of the prism, so they are averaged."""
    groups: dict[float, list[Observation]] = {}
    for each in observations:
        groups.setdefault(each.number("reading"), []).append(each)
    if len(groups) < 3:
        raise LayoutError(
            "the prism stood at fewer than three positions.",
            mend="Move it over one unit length, in about twenty equal steps.",
        )
    return [
        _Position(reading, fmean(map(_shown, group)), group[0].origin)
        for reading, group in groups.items()
    ]


def _departures(positions: Sequence[_Position], *, refuse: bool) -> list[float]:
    """Scale less EDM, about its middle. The scale may count towards the instrument."""
    readings, distances = [p.reading for p in positions], [p.distance for p in positions]
    sense = 1 if covariance(readings, distances) > 0 else -1
    differences = [sense * each.reading - each.distance for each in positions]
    middle = median(differences)
    worst, at = max((abs(each - middle), index) for index, each in enumerate(differences))
    if refuse and worst > _GROSS_M:
        raise InputError(
            f"the scale and the EDM disagree by {SIGHT_METRES.text(worst)} here.",
            mend="Check both values, and the unit of the scale.",
            place=positions[at].origin,
        )
    return [each - middle for each in differences]


def _judged(result: Result, options: RailOptions, positions: int) -> Result:
    amplitudes = [each for each in result.estimates if each.name.endswith("_amplitude")]
    tolerance = options.tolerance
    judged = [inference.within_tolerance(a, tolerance) for a in amplitudes] if tolerance else []
    result = replace(result, tests=[*judged, *result.tests])
    clean = all(each.dropped for each in result.outliers)  # a blunder would hide an error
    advice = inference.advice_to_settle(judged, positions) if clean else []
    if tolerance and not amplitudes:
        advice.append("No order was kept, so none is judged. For a verdict, give --cyclic 2.")
    if result.verdict is Verdict.FAIL:
        advice.append("Correct the distances, or have the instrument serviced, before further use.")
    elif clean and result.tests and not any(test.rejected for test in result.tests):
        advice.append("No cyclic error is significant, so none need be corrected.")
    return replace(result, advice=advice)


CHECK: Check[RailOptions] = Check(
    name="edm-cyclic",
    title="EDM cyclic error",
    needs="A total station or EDM, and a prism on a rail with a scale one unit length long.",
    takes="30 minutes",
    columns=("reading_m", "slope_distance_m"),
    options=RailOptions,
    plan=plan,
    evaluate=evaluate,
    calibration=Calibration(parameters=("cyclic*", "s0"), corrections=(CYCLIC,)),
)
