"""`edm-baseline`: an EDM's corrections on a known baseline, or the survey of an unknown one."""

from collections.abc import Sequence
from dataclasses import replace

from calib.calibration import Calibration, Trait
from calib.declaration import Check
from calib.edm import fieldwork
from calib.edm.applying import DISTANCES
from calib.edm.baseline.baseline_file import read_baseline
from calib.edm.baseline.pillars import Baseline
from calib.edm.checks.edm_baseline import analysis
from calib.edm.checks.edm_baseline.calibration import calibrate
from calib.edm.checks.edm_baseline.options import BaselineOptions
from calib.edm.checks.edm_baseline.survey import survey
from calib.edm.model import cyclic
from calib.edm.model.budget_file import read_budget
from calib.estimation import inference
from calib.observation import Observation
from calib.procedure import Plan
from calib.result import Result, Verdict
from calib.units.notation import MILLIMETRES, PPM


def _baseline(options: BaselineOptions) -> Baseline:
    baseline = read_baseline(options.baseline)
    return (baseline.unsurveyed() if options.survey else baseline).at_height(
        options.reference_height
    )


def plan(options: BaselineOptions) -> Plan:
    """Every line that the baseline offers, with one set-up on each pillar."""
    # What the evaluation would refuse is refused before the field work.
    read_budget(options.budget)
    if options.cyclic not in ("auto", "0"):
        cyclic.require_period(options.period)
    baseline = _baseline(options)
    places = read_baseline(options.baseline).places()
    places = places or fieldwork.named_pillars(options.pillars, list(baseline.pillars))
    pairs = fieldwork.observing_order(list(places), both_ways=options.both_ways)
    return fieldwork.field_plan(pairs, places, baseline, options, options.repeats)


def evaluate(observations: Sequence[Observation], options: BaselineOptions) -> Result:
    """Calibrate the EDM if the distances are known, and survey the line if they are not."""
    baseline = _baseline(options)
    result = (calibrate if baseline.pairs else survey)(observations, baseline, options)
    lines = len({(each.station, each.target) for each in observations})
    own = _advice(result, lines)
    # A blunder that is still in comes first, since it may be the cause of all the rest.
    advice = [*result.advice, *own] if result.outliers else [*own, *result.advice]
    return replace(result, advice=advice)


def _advice(result: Result, lines: int) -> list[str]:
    significant = {test.name for test in result.tests if test.rejected}
    # A blunder swells the uncertainties, and so hides errors and keeps a verdict open.
    clean = all(each.dropped for each in result.outliers)
    advice = inference.advice_to_settle(result.tests, lines) if clean else []
    if advice and (stated := _stated_share(result)) > 0.5:
        advice = [
            f"More lines will hardly settle this: {stated:.0%} of the variance is stated, and does "
            "not average down. Improve the largest sources of the budget."
        ]
    if result.verdict is Verdict.FAIL:
        advice.append("Correct the distances, or have the instrument serviced, before further use.")
    if "zero_is_zero" in significant:
        advice.append(
            f"Add {MILLIMETRES.text(result['zero'].value, signed=True)} to the prism constant that "
            "was set during this check. It holds for this instrument with this prism."
        )
    if "scale_is_zero" in significant:
        advice.append(
            f"Check the thermometer and the barometer first: 1 °C or 3.5 hPa makes 1 ppm. If they "
            f"are right, add {PPM.text(result['scale'].value, signed=True)} to the scale."
        )
    if any(name.startswith("cyclic") for name in significant):
        advice.append(
            "The cyclic error is significant, and no setting of the instrument removes it. Apply "
            "it in the office; edm-cyclic confirms it on a rail."
        )
    if not any(test.name == "zero_is_zero" for test in result.tests):
        advice.append("Give the EDM's --accuracy, or measure more lines, before you act on this.")
    elif clean and not any(name.endswith("_is_zero") for name in significant):
        advice.append("No correction differs significantly from zero, so none need be applied.")
    return advice


def _stated_share(result: Result) -> float:
    """The share of the budget's variance that more lines would not lessen."""
    rows = [row for table in result.tables if table.name == "budget" for row in table.rows]
    rows = [row for row in rows if row["distance"] == rows[-1]["distance"]]
    return sum(float(row["variance_share"] or 0) for row in rows if not row["averages_down"])


CHECK: Check[BaselineOptions] = Check(
    name=analysis.NAME,
    title=analysis.TITLE,
    needs="A total station or EDM, a prism, and a line of three or more pillars or tripods.",
    takes="2 to 3 hours",
    columns=("from", "to", "distance_m"),
    options=BaselineOptions,
    plan=plan,
    evaluate=evaluate,
    calibration=Calibration(
        parameters=("zero", "scale", "cyclic*", "s0", "precision_*"),
        baseline_parameters=("chainage:*",),
        corrections=(DISTANCES,),
        traits={Trait.DISTANCE: "s0"},
    ),
)
