"""An EDM's zero, scale and cyclic corrections, on a baseline whose distances are known."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from calib.edm import correction
from calib.edm.baseline.pillars import Baseline
from calib.edm.checks.edm_baseline.analysis import BaselineAnalysis, analyse
from calib.edm.checks.edm_baseline.options import BaselineOptions
from calib.edm.model.equations import known_baseline_equations, refuse_wrong_pillars
from calib.edm.reduction.lines import MeasuredLine, reduce_lines
from calib.errors import InputError
from calib.estimation.budget_tables import full_table
from calib.observation import Observation
from calib.plot import Trace
from calib.result import Estimate, Result, Table
from calib.units.notation import METRES, PPM, SIGHT_METRES


def calibrate(
    observations: Sequence[Observation], baseline: Baseline, options: BaselineOptions
) -> Result:
    """Find the corrections, and judge them if a tolerance is given."""
    if options.scale_correction is not None:
        raise InputError(
            "on a known baseline the scale correction is found, and not given.",
            mend="Leave this option out, or add --survey to survey the baseline anew.",
            place="--scale-correction",
        )
    reduction = reduce_lines(observations, options, baseline, accuracy=options.accuracy)
    lines = reduction.lines
    known = [baseline.between(each.station, each.target, each.origin).distance for each in lines]
    if not options.drop_outliers:
        refuse_wrong_pillars(lines, known)
    equations = partial(known_baseline_equations, lines, known)
    analysis = analyse(reduction, baseline, options, equations, lambda: list(baseline.places()))
    fit = analysis.solution.appraisal
    meaning = "times the measured distance, and added"
    scale = fit.estimate("scale", "Scale correction", PPM, meaning, signed=True)
    result = analysis.result([scale])

    shortest, longest = min(known), max(known)
    judged = []
    if options.tolerance:
        test = correction.tolerance_test(result, options.tolerance, shortest, longest)
        judged.append(fit.judged(test))
    smooth = [
        truth - line.distance - analysis.selection.value_at(line.mean.measured)
        for line, truth in zip(lines, known, strict=True)
    ]
    plot = correction.correction_plot(result, Trace("lines", "points", known, smooth))
    beyond = (
        f"The correction at {METRES.brief(at)} is extrapolated: the lines run from "
        f"{SIGHT_METRES.text(shortest)} to {SIGHT_METRES.text(longest)}."
        for at in options.at
        if not 0.9 * shortest <= at <= 1.1 * longest
    )
    return replace(
        result,
        estimates=[*result.estimates, *(correction.correction(result, at) for at in options.at)],
        tests=[*judged, *result.tests],
        tables=[*_tables(result, analysis, shortest, longest), *result.tables],
        plots=[*result.plots[:1], plot, *result.plots[1:]],
        warnings=[*result.warnings, *_corrected_twice(scale, lines), *beyond],
        notes=[*result.notes, *_notes(analysis, baseline)],
    )


def _tables(
    result: Result, analysis: BaselineAnalysis, shortest: float, longest: float
) -> Iterator[Table]:
    at, budget = analysis.options.at, analysis.budget
    # Round distances, because a cyclic term changes within the digits that are not printed.
    distances = [round(each, 0) for each in correction.spread(shortest, longest, 6)]
    yield correction.correction_table(result, sorted({*distances, *at}))
    if len(budget.effects) > 1:
        budgets = [(d, budget.of(correction.terms_at(result, d))) for d in at or distances[-1:]]
        yield full_table("the correction", budgets)


def _corrected_twice(scale: Estimate, lines: Sequence[MeasuredLine]) -> Iterator[str]:
    """A scale that just undoes the weather's correction says that the instrument had made it."""
    weather = sum(line.mean.atmosphere for line in lines) / sum(line.distance for line in lines)
    clear = abs(weather) > max(5e-6, 4 * (scale.std or 0.0))
    if clear and abs(scale.value + weather) < 0.2 * abs(weather):
        yield (
            f"The scale correction all but undoes the {PPM.text(weather, signed=True)} that the "
            "weather gave. If the instrument had already applied it, give --atmosphere applied."
        )


def _notes(analysis: BaselineAnalysis, baseline: Baseline) -> Iterator[str]:
    if any(known.errors for known in baseline.pairs.values()):
        yield "The baseline's stated uncertainty is carried into the result."
    elif not analysis.options.budget:
        yield "The baseline's distances are taken as exact."
    if analysis.budget.least:
        yield f"No correction's expanded uncertainty is stated below {analysis.budget.least}."
