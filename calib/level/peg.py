"""`peg`: the collimation of a level and, where the layout gives it, the refraction."""

from collections.abc import Sequence
from dataclasses import dataclass

from calib.calibration import Calibration, Trait
from calib.declaration import Check
from calib.earth import EARTH_RADIUS, REFRACTION
from calib.estimation import inference
from calib.estimation.appraisal import Appraisal
from calib.level.collimation import determines, is_reversed, peg_equations
from calib.level.corrections import COLLIMATION
from calib.level.layouts import LAYOUTS
from calib.level.limits import LIMITS, LIMITS_FILE, Limits, built_in_names, chosen_limits
from calib.level.sight_fit import (
    PRECISION,
    REFRACTION_STD,
    AssumedRefraction,
    advice_to_settle,
    fit_sights,
    peg_heights,
    reading_deviation,
    refraction_notes,
    scatter_warnings,
)
from calib.level.sights import (
    CURVATURE,
    SIGHT_HEADINGS,
    STADIA_FACTOR,
    StaffSight,
    sight_warnings,
)
from calib.level.stored_peg_tests import find_test
from calib.observation import Observation, require_columns
from calib.options import ANGLE, DROP_OUTLIERS, RATIO, Choice, Count, Flag, Measure, option
from calib.plot import Axis, Plot, Trace
from calib.procedure import Plan
from calib.result import Estimate, Hypothesis, Result, Verdict
from calib.units.columns import Row
from calib.units.definitions import ARCSEC, Dimension
from calib.units.notation import MILLIMETRES, NUMBER, SECONDS, SIGHT_METRES, STAFF_METRES, Notation

_C_FACTOR = Notation(Dimension.RATIO, "1", 4)
_RISES = "positive where the sight rises"
_MOST_STORED = 100 * ARCSEC  # a Leica DNA refuses more


@dataclass(frozen=True, kw_only=True)
class PegOptions:
    """The options of `peg`."""

    layout: str = option(
        Choice(tuple(LAYOUTS)), "Where pegs and level stand.", "middle-end", planning=True
    )
    repeats: int = option(Count(most=50), "Readings of each sight.", "3", planning=True)
    wires: bool = option(Flag(), "Read all three wires of an optical level.", planning=True)
    tolerance: float | None = option(ANGLE, "Largest collimation allowed, such as 10arcsec.")
    limits: str | None = LIMITS.field(names=built_in_names("collimation"))
    stored_collimation: float | None = option(
        Measure(Dimension.ANGLE), "The collimation that a digital level had stored during the test."
    )
    precision: float | None = PRECISION.field()
    limits_file: tuple[Row, ...] | None = LIMITS_FILE.field()
    curvature: str | None = CURVATURE.field()
    refraction: float | None = option(
        RATIO,
        f"Hold the refraction coefficient k at this value. Without it, k is estimated if the "
        f"layout allows, and else taken as {REFRACTION} (0 for corrected readings).",
        advanced=True,
    )
    refraction_std: float | None = REFRACTION_STD.field()
    stadia_factor: float = STADIA_FACTOR.field()
    test: int | None = option(
        Count(), "Which of a file's tests to use, if not the latest.", advanced=True
    )
    earth_radius: float = EARTH_RADIUS.field()
    drop_outliers: bool = DROP_OUTLIERS.field(what="readings")


def _limits(options: PegOptions) -> Limits:
    return chosen_limits(
        options.limits, options.limits_file, collimation=options.tolerance, mean_collimation=None
    )


def plan(options: PegOptions) -> Plan:
    """The chosen layout."""
    _limits(options)  # a mistyped name is refused before the field work, not after it
    return LAYOUTS[options.layout].plan(options.repeats, wires=options.wires)


def evaluate(observations: Sequence[Observation], options: PegOptions) -> Result:
    """Find the collimation, and judge it if a tolerance is given."""
    limits = _limits(options)
    observations, found = find_test(observations, options.test)
    require_columns(observations, "station", "target", ("distance", "upper"), "reading")
    sights = [
        StaffSight.of(each, options.curvature, options.stadia_factor) for each in observations
    ]
    equations = peg_equations(sights, options.earth_radius)
    free = options.refraction is None and determines(equations, "refraction")
    fit = fit_sights(
        sights,
        equations,
        assumed=None
        if free
        else AssumedRefraction.of(sights, options.refraction, options.refraction_std),
        precision=options.precision,
        drop=options.drop_outliers,
    )

    collimation = fit.estimate("collimation", "Collimation error", SECONDS, _RISES, signed=True)
    target = _target_reading(sights, fit, options.earth_radius)
    estimates = [collimation, *_derived(sights, fit, options), *_site(sights, fit), target]
    judged = {
        each.name: fit.within_tolerance(each, limits.values[each.name])
        for each in estimates
        if each.name in limits.values
    }
    is_zero = inference.is_zero(collimation)
    lengths = [sight.length for sight in sights]
    return Result(
        check=CHECK.name,
        title=CHECK.title,
        dof=fit.dof,
        estimates=[*estimates, *reading_deviation(fit)],
        tests=[*judged.values(), is_zero, *fit.scatter_tests()],
        outliers=fit.outliers,
        tables=[fit.table(SIGHT_HEADINGS, [sight.row() for sight in sights])],
        plots=[
            _plot(sights, fit, limits.values.get("collimation")),
            fit.plot(Axis("Sight length", SIGHT_METRES), lengths),
        ],
        covariance=fit.covariance(estimates),
        advice=[
            *_advice(
                {each.name: each for each in estimates}, judged.get("collimation", is_zero), fit
            ),
            *_mean_advice(judged.get("mean_collimation"), fit),
            *fit.advice(),
        ],
        warnings=[*scatter_warnings(fit), *sight_warnings(sights, options.curvature)],
        notes=[*_notes(sights, fit), *limits.note(), *found],
    )


def _derived(sights: Sequence[StaffSight], fit: Appraisal, options: PegOptions) -> list[Estimate]:
    """The collimation in the other forms that this level and these readings call for."""
    estimates = []
    if "mean_collimation" in fit.solved:
        estimates.append(
            fit.estimate("mean_collimation", "Mean of I and II", SECONDS, _RISES, signed=True)
        )
    if any(len(sight.wires) == 3 for sight in sights):
        meaning = "a correction for each unit of stadia interval; positive where the sight falls"
        terms = {"collimation": -options.stadia_factor}
        estimates.append(
            fit.estimate("c_factor", "C-factor", _C_FACTOR, meaning, terms=terms, signed=True)
        )
    if (stored := options.stored_collimation) is not None:
        meaning = f"the stored {SECONDS.text(stored, signed=True)} plus the error, in Leica's sign"
        label, terms = "Collimation to store", {"collimation": 1.0}
        estimates.append(
            fit.estimate(
                "new_collimation", label, SECONDS, meaning, terms=terms, offset=stored, signed=True
            )
        )
    return estimates


def _site(sights: Sequence[StaffSight], fit: Appraisal) -> list[Estimate]:
    heights = peg_heights(fit, sights)
    if fit.held:
        return heights
    meaning = "earth radius over ray radius; positive where the ray bends down"
    return [
        fit.estimate("refraction", "Refraction coefficient k", NUMBER, meaning, signed=True),
        *heights,
    ]


def _target_reading(sights: Sequence[StaffSight], fit: Appraisal, radius: float) -> Estimate:
    """What a level without collimation would read on the far peg from the last set-up."""
    far = max((each for each in sights if each.setup == sights[-1].setup), key=lambda s: s.length)
    drop = far.drop(radius)
    terms = {f"setup:{far.setup}": 1.0, "refraction": -drop}
    if far.peg != sights[0].peg:  # the first peg is the datum
        terms[f"height:{far.peg}"] = -1.0
    return fit.estimate(
        "target_reading",
        "Reading to set",
        STAFF_METRES,
        f"on peg {far.peg} from set-up {far.setup}",
        terms=terms,
        offset=0.0 if far.curvature_applied else drop,
    )


def _plot(sights: Sequence[StaffSight], fit: Appraisal, tolerance: float | None) -> Plot:
    """Each reading less what a level without collimation would have read."""
    errors = []
    for equation in fit.fitted.equations:
        site = {name: f for name, f in equation.terms.items() if not name.endswith("collimation")}
        errors.append(equation.observed - fit.solved.value(site))
    lengths = [sight.length for sight in sights]
    ends = [0.0, max(lengths)]
    traces = [
        Trace("readings", "points", lengths, errors),
        Trace("collimation", "line", ends, [0.0, ends[1] * fit.solved["collimation"]]),
    ]
    if tolerance:
        traces.append(Trace("tolerance", "bound", ends, [0.0, ends[1] * tolerance]))
        traces.append(Trace("", "bound", ends, [0.0, -ends[1] * tolerance]))
    return Plot(
        "Line of sight", Axis("Sight length", SIGHT_METRES), Axis("Error", MILLIMETRES), traces
    )


def _advice(estimates: dict[str, Estimate], test: Hypothesis, fit: Appraisal) -> list[str]:
    collimation = estimates["collimation"].value
    effect = (
        f"The sight {'rises' if collimation > 0 else 'falls'} "
        f"{MILLIMETRES.text(abs(collimation) * 30)} in 30 m ({abs(collimation) * 1e3:.3f} mm/m)."
    )
    adjust = _adjustment(estimates["target_reading"], estimates.get("new_collimation"))
    if test.verdict is Verdict.FAIL:
        return [effect, f"Adjust it: {adjust}"]
    if test.verdict is Verdict.PASS:
        return [effect, "No adjustment is needed. Keep backsights and foresights equal."]
    if test.verdict is Verdict.INCONCLUSIVE:
        return [effect, *advice_to_settle(fit, test, {"collimation": 1.0})]
    return [effect, f"To adjust it, {adjust}"] if test.rejected else [effect]


def _adjustment(target: Estimate, new: Estimate | None) -> str:
    if new is None:
        return (
            f"leave the level where it stands, and set the reticle to read "
            f"{STAFF_METRES.text(target.value)} {target.meaning} (a digital level stores the "
            "correction through its own check programme). Then repeat the test."
        )
    value = SECONDS.text(new.value, signed=True)
    if abs(new.value) > _MOST_STORED:
        return (
            f"{value} is more than a Leica level will store. Repeat the test, or have it serviced."
        )
    return f"store {value} as the level's collimation. Then repeat the test."


def _mean_advice(test: Hypothesis | None, fit: Appraisal) -> list[str]:
    if test and test.rejected:
        return ["The mean of both positions is not level. Have the level serviced."]
    return advice_to_settle(fit, test, {"mean_collimation": 1.0}) if test else []


def _notes(sights: Sequence[StaffSight], fit: Appraisal) -> list[str]:
    notes = ["Collimation is an error: reading less truth, over the length of the sight."]
    if is_reversed(sights):
        unchecked = "" if "mean_collimation" in fit.solved else ", if the mean of I and II is level"
        notes.append(f"The collimation is that of position I{unchecked}.")
    if any(len(sight.wires) == 3 for sight in sights):
        notes.append("Where three wires were read, their mean is the reading.")
    if any(sight.curvature_applied for sight in sights):
        notes.append("Curvature is not removed again from readings that the level has corrected.")
    return [*notes, *refraction_notes(fit, "collimation", "collimation")]


CHECK: Check[PegOptions] = Check(
    name="peg",
    title="Peg test",
    needs="A level, one staff, and two or three pegs on nearly flat ground.",
    takes="15 to 30 minutes",
    columns=("setup", "peg", "distance_m", "reading_m"),
    options=PegOptions,
    plan=plan,
    evaluate=evaluate,
    calibration=Calibration(
        parameters=("collimation", "mean_collimation", "new_collimation", "c_factor", "s0"),
        corrections=(COLLIMATION,),
        traits={Trait.STAFF_READING: "s0", Trait.LEVEL_COLLIMATION: "collimation"},
    ),
)
