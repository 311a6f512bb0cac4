"""`compensator`: how well an automatic level keeps its sight while its standing axis leans."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from calib.calibration import Calibration
from calib.declaration import Check
from calib.estimation import inference
from calib.estimation.appraisal import Appraisal
from calib.level.compensator_model import Lean, equations_of, leans_of
from calib.level.fieldwork import staff_steps
from calib.level.sight_fit import (
    PRECISION,
    fit_sights,
    reading_deviation,
    scatter_warnings,
)
from calib.level.sights import SIGHT_HEADINGS, StaffSight, sight_warnings
from calib.observation import Observation, require_columns
from calib.options import ANGLE, DROP_OUTLIERS, Count, Measure, option
from calib.plot import Axis, Plot, Trace
from calib.procedure import Mark, Plan
from calib.result import Estimate, Heading, Hypothesis, Result, Verdict
from calib.units.definitions import ARCSEC, Dimension
from calib.units.notation import METRES, SECONDS, Notation

_MINUTES = Notation(Dimension.ANGLE, "arcmin", 1)
_RATIO = Notation(Dimension.RATIO, "1", 5)
_SLOPES = ("compensation", "cross", "hysteresis")
_SLOPE = Axis("Slope of the sight", SECONDS)
_NEAR_M = 4.0
# In parts of the working range, forward and to the right. Each lean between the ends is reached
# from both sides, and each sweep is undone by the next, so a steady drift shows as no slope.
_SWEEP = (-1.0, -0.5, 0.0, 0.5, 1.0, 0.5, 0.0, -0.5)
_ACROSS = (0.0, -1.0, -0.5, 0.5, 1.0, 0.5, -0.5, -1.0, 0.0)


@dataclass(frozen=True, kw_only=True)
class CompensatorOptions:
    """The options of `compensator`."""

    working_range: float | None = option(
        Measure(Dimension.ANGLE, least="1arcmin", most="60arcmin"),
        "The lean to sweep to, and to judge at. Without it a run sweeps to 8arcmin, and a file "
        "is judged at its largest lean.",
    )
    length: float = option(
        Measure(Dimension.LENGTH, least="15m", most="100m"),
        "Distance to the far staff.",
        "40m",
        planning=True,
    )
    sweeps: int = option(Count(most=10), "Sweeps forward and back.", "2", planning=True)
    tolerance: float | None = option(
        ANGLE, "Largest slope of the sight that a lean or hysteresis may cause, such as 1arcsec."
    )
    precision: float | None = PRECISION.field()
    drop_outliers: bool = DROP_OUTLIERS.field(what="readings")


def plan(options: CompensatorOptions) -> Plan:
    """Sweeps along the sight, then one across it, reading a far and a near staff at each lean."""
    most = options.working_range or 480 * ARCSEC
    leans = [(share * most, 0.0) for share in (*_SWEEP * options.sweeps, -1.0)]
    leans += [(0.0, share * most) for share in _ACROSS]
    steps = []
    for forward, right in leans:
        for peg in (Mark("far", options.length), Mark("near", _NEAR_M)):
            lean = f"{_lean_in_words(forward, right)}, without overshooting, and read"
            steps += staff_steps(
                f"{lean if peg.name == 'far' else 'Leave the foot screws, and read'} "
                f"the {peg.name} staff.",
                Mark("1", 0.0),
                peg,
                Observation(tilt_length=forward, tilt_cross=right),
            )
    return Plan(
        f"Clamp one staff {METRES.brief(options.length)} away and one {METRES.brief(_NEAR_M)} "
        "away, nearly in line. Set the level up in the shade with one foot screw towards them, "
        "and centre its bubble. That screw leans it along the sight; the other two, turned "
        "against each other, lean it across. A screw that rises 0.29 mm leans the level by 1′ "
        "for each metre of its lever, so work out the turns beforehand. Do not tap the level.",
        steps,
    )


def _lean_in_words(forward: float, right: float) -> str:
    if forward:
        side = "towards" if forward > 0 else "away from"
        return f"Lean the level {_MINUTES.brief(abs(forward))} {side} the staffs"
    if right:
        return (
            f"Lean the level {_MINUTES.brief(abs(right))} to the {'right' if right > 0 else 'left'}"
        )
    return "Bring the level upright"


def evaluate(observations: Sequence[Observation], options: CompensatorOptions) -> Result:
    """Find what the sweeps show, and judge each effect at the end of the working range."""
    require_columns(
        observations, "target", ("tilt_length", "tilt_cross"), ("distance", "upper"), "reading"
    )
    if not any(each.station for each in observations):
        observations = [replace(each, station="1") for each in observations]
    sights = [StaffSight.of(each) for each in observations]
    leans = leans_of(observations)
    equations = equations_of(sights, leans)
    fit = fit_sights(sights, equations, precision=options.precision, drop=options.drop_outliers)

    ratios, effects = _estimates(fit, leans, options.working_range)
    limit = options.tolerance
    judged = [fit.within_tolerance(each, limit) for each in effects] if limit else []
    named = [each for each in (*ratios, *effects) if each.name in fit.solved]
    zeros = [inference.is_zero(each) for each in named]
    rows = [
        sight.row() | {"tilt_length": lean.forward, "tilt_cross": lean.right}
        for sight, lean in zip(sights, leans, strict=True)
    ]
    headings = [
        *SIGHT_HEADINGS[1:],
        Heading("tilt_length", "Forward", _MINUTES),
        Heading("tilt_cross", "Right", _MINUTES),
    ]
    return Result(
        check=CHECK.name,
        title=CHECK.title,
        dof=fit.dof,
        estimates=[*effects, *ratios, *_lever(fit), *reading_deviation(fit)],
        tests=[*judged, *zeros, *fit.scatter_tests()],
        outliers=fit.outliers,
        tables=[fit.table(headings, rows)],
        plots=_plots(fit, sights, leans),
        covariance=fit.covariance(named),
        advice=[*_advice(fit, judged, zeros), *fit.advice()],
        warnings=[*scatter_warnings(fit), *_untested(fit), *sight_warnings(sights, None)],
        notes=[
            "A lean is positive where the top of the standing axis moves towards the staff, or "
            "to the right of the sight. The leans are taken as exact.",
            "The side from which each lean was reached is taken from the order of the readings.",
        ],
    )


def _estimates(
    fit: Appraisal, leans: Sequence[Lean], working_range: float | None
) -> tuple[list[Estimate], list[Estimate]]:
    """The ratios of slope to lean, and the slopes of the sight that are judged."""
    ratios, effects = [], []
    if "compensation" in fit.solved:
        meaning = "slope of the sight over lean; positive is over-compensation"
        ratios.append(
            fit.estimate("compensation", "Compensation error", _RATIO, meaning, signed=True)
        )
        most = working_range or max(abs(lean.forward) for lean in leans)
        effects.append(_slope(fit, "slope_along", "compensation", most, "forward"))
    if "cross" in fit.solved:
        meaning = "slope of the sight over lean; positive where a lean to the right raises it"
        ratios.append(fit.estimate("cross", "Cross error", _RATIO, meaning, signed=True))
        most = working_range or max(abs(lean.right) for lean in leans)
        effects.append(_slope(fit, "slope_across", "cross", most, "right"))
    if "hysteresis" in fit.solved:
        meaning = "the gap between the two sweeps; positive where the pendulum lags"
        effects.append(fit.estimate("hysteresis", "Hysteresis", SECONDS, meaning, signed=True))
    return ratios, effects


def _slope(fit: Appraisal, name: str, ratio: str, lean: float, side: str) -> Estimate:
    label = f"Slope at {_MINUTES.text(lean)} {side}"
    return fit.estimate(
        name, label, SECONDS, "positive where the sight rises", terms={ratio: lean}, signed=True
    )


def _lever(fit: Appraisal) -> list[Estimate]:
    if "lever" not in fit.solved:
        return []
    meaning = "how far the objective stands ahead of the point that the level leans about"
    return [
        fit.estimate("lever", "Lever", Notation(Dimension.LENGTH, "mm", 0), meaning, signed=True)
    ]


def _plots(fit: Appraisal, sights: Sequence[StaffSight], leans: Sequence[Lean]) -> list[Plot]:
    """The slope of the sight to the far staff, over the lean."""
    solved, longest = fit.solved, max(sight.length for sight in sights)
    far = []
    for sight, lean, equation in zip(sights, leans, fit.fitted.equations, strict=True):
        if sight.length > longest / 2:
            rest = {name: f for name, f in equation.terms.items() if name not in _SLOPES}
            far.append((lean, (equation.observed - solved.value(rest)) / sight.length))
    plots = []
    if "compensation" in solved:
        traces = [_line(solved["compensation"], [lean.forward for lean in leans])]
        for label, forwards in (("swept forward", True), ("swept back", False)):
            own = [(e.forward, y) for e, y in far if not e.right and (e.approach > 0) == forwards]
            traces += [Trace(label, "points", *zip(*own, strict=True))] if own else []
        plots.append(Plot("Along the sight", Axis("Lean forward", _MINUTES), _SLOPE, traces))
    if "cross" in solved:
        lag = solved["hysteresis"] / 2 if "hysteresis" in solved else 0.0
        own = [(e.right, y + lag * e.approach) for e, y in far if e.right]
        traces = [_line(solved["cross"], [lean.right for lean in leans])]
        traces += [Trace("readings", "points", *zip(*own, strict=True))] if own else []
        plots.append(Plot("Across the sight", Axis("Lean to the right", _MINUTES), _SLOPE, traces))
    return plots


def _line(ratio: float, leans: Sequence[float]) -> Trace:
    ends = [min(leans), max(leans)]
    return Trace("fit", "line", ends, [ratio * end for end in ends])


def _advice(fit: Appraisal, judged: Sequence[Hypothesis], zeros: Sequence[Hypothesis]) -> list[str]:
    advice = []
    if any(test.name == "compensation_is_zero" and test.rejected for test in zeros):
        ratio = fit.solved["compensation"]
        per_setup = 2 * 30 * abs(ratio) * 120 * ARCSEC
        advice.append(
            f"The level {'over' if ratio > 0 else 'under'}-compensates. With its circular bubble "
            f"2′ out, that puts {per_setup * 1e3:.3f} mm into each set-up of 30 m sights. "
            "It cancels in two set-ups if you centre the bubble facing the same staff each time."
        )
    failed = {test.name.removesuffix("_within_tolerance") for test in judged if test.rejected}
    if failed - {"hysteresis"}:
        advice.append(
            "Have the compensator adjusted. Until then, adjust the circular bubble and centre "
            "it with care."
        )
    if "hysteresis" in failed:
        advice.append("The pendulum sticks: have it serviced. Until then, tap before each reading.")
    if not judged:
        advice.append("To judge it, give the maker's setting accuracy as --tolerance.")
    elif all(test.verdict is Verdict.PASS for test in judged):
        advice.append("The compensator needs no service.")
    return [
        *advice,
        *([] if failed else inference.advice_to_settle(judged, len(fit.fitted.equations))),
    ]


def _untested(fit: Appraisal) -> list[str]:
    missing = {
        "compensation": "With no lean along the sight, the compensation is not tested.",
        "cross": "With no lean across the sight, the cross error is not tested.",
        "hysteresis": "The leans were not reached from both sides, so hysteresis is not tested.",
    }
    warnings = [text for name, text in missing.items() if name not in fit.solved]
    if "lever" not in fit.solved and "cross_lever" not in fit.solved:
        warnings.append(
            "With no near staff, a change of height as the level leans counts as a slope of the "
            "sight. Read a second staff a few metres away at each lean."
        )
    return warnings


CHECK: Check[CompensatorOptions] = Check(
    name="compensator",
    title="Compensator of a level",
    needs="An automatic level, two clamped staffs, and 40 m of shaded ground or corridor.",
    takes="45 minutes",
    columns=("peg", "tilt_length_arcmin", "tilt_cross_arcmin", "distance_m", "reading_m"),
    options=CompensatorOptions,
    plan=plan,
    evaluate=evaluate,
    calibration=Calibration(
        parameters=("compensation", "cross", "hysteresis", "lever", "slope_*", "s0")
    ),
)
