"""How well the EDM measures: the scatter of its lines, and that scatter as a mm + b ppm."""

import math
from collections.abc import Sequence
from dataclasses import replace

from calib.edm.model.solution import LEAST_DOF, OWN, LineSolution
from calib.estimation import inference
from calib.estimation.variance_components import Components
from calib.options import Accuracy
from calib.result import Estimate, Heading, Result, Table
from calib.units.notation import MILLIMETRES, NUMBER, PPM, SIGHT_METRES, Notation

_SCATTER_ADVICE = {
    False: "The lines scatter less than stated, which is no fault. The uncertainties follow them, "
    "but never below what a baseline or a budget states.",
    True: "The lines scatter more than stated. Look at the centering, the weather and any cyclic "
    "error before blaming the instrument.",
}
_MEANING = "one line's standard deviation is √(a² + (b × distance)²)"


def with_scatter(result: Result, solution: LineSolution) -> Result:
    """The result with `s0`, and with the test of a stated precision."""
    appraisal = solution.appraisal
    if not solution.dof:
        return replace(result, warnings=[*result.warnings, *appraisal.warnings()])
    scatter, tests, warnings = solution.scatter, appraisal.scatter_tests(), appraisal.warnings()
    advice = [_SCATTER_ADVICE[test.statistic > test.limit] for test in tests if test.rejected]
    label, notation, meaning = "Deviation of one line", MILLIMETRES, ""
    if solution.weighting.stated:
        label, notation = "Scatter over stated", NUMBER
        meaning = "1 where the lines scatter as their weights say"
    if (dof := round(scatter.dof(OWN), 6)) >= 1:
        s0 = inference.deviation_estimate(
            "s0", label, scatter.deviation(OWN), notation, dof=dof, meaning=meaning
        )
    else:  # the baseline's own errors hide it
        s0 = _component(scatter, OWN, "s0", label, notation, meaning)
    if solution.scatter_hidden:
        source = "the stated accuracy" if solution.weighting.stated else "half its upper bound"
        warnings.append(
            f"The stated uncertainties hide the scatter of so few lines, which is taken as "
            f"{source}."
        )
    return replace(
        result,
        estimates=[*result.estimates, s0],
        tests=[*result.tests, *tests],
        advice=[*result.advice, *advice],
        warnings=[*result.warnings, *warnings],
    )


def with_precision(
    result: Result, solution: LineSolution, distances: Sequence[float], maker: Accuracy | None
) -> Result:
    """The result with a and b, beside the maker's figure, if the lines can tell them apart."""
    if solution.reweighted:
        note = "The lines are weighted by their own precision; its uncertainty is included."
        result = replace(result, notes=[*result.notes, note])
    elif solution.weighting.lengths:
        warning = (
            f"--reweight is not used: it needs {LEAST_DOF} redundant lines or more, of different "
            "lengths, whose scatter shows beside the stated uncertainties."
        )
        result = replace(result, warnings=[*result.warnings, warning])
    lengths = [distances[index] for index in solution.used]
    if not (parts := solution.weighting.two_parts(solution.scattering(), lengths)):
        return result
    a = _component(parts, "a", "precision_constant", "Precision a", MILLIMETRES, _MEANING)
    b = _component(parts, "b", "precision_proportional", "Precision b", PPM, _MEANING)
    notes = [
        f"{each.label} is too small to show in these lines; its interval bounds it."
        for each in (a, b)
        if each.std is None
    ]
    if solution.weighting.stated and not solution.reweighted:
        notes.append(
            "The intervals assume that the stated weights of short and long lines are in the right "
            "proportion. --reweight does without that assumption."
        )
    tables = [_beside(a, b, maker, lengths)] if maker else []
    advice = []
    if not (solution.weighting.stated or solution.reweighted) and b.interval and b.interval[0] > 0:
        advice.append(
            "The scatter grows with the distance: weight the lines with --accuracy or --reweight."
        )
    return replace(
        result,
        estimates=[*result.estimates, a, b],
        advice=[*result.advice, *advice],
        tables=[*result.tables, *tables],
        notes=[*result.notes, *notes],
    )


def _component(
    parts: Components, part: str, name: str, label: str, notation: Notation, meaning: str
) -> Estimate:
    value, spread = parts.deviation(part), parts.variance_std(part)
    # Near zero the linear rule, spread / 2σ, grows without bound; √spread is the scale there.
    std = None if parts.is_held(part) else min(spread / (2 * value), math.sqrt(spread))
    return Estimate(name, label, value, std, notation, meaning, parts.interval(part))


def _beside(a: Estimate, b: Estimate, maker: Accuracy, lengths: Sequence[float]) -> Table:
    found = f"{MILLIMETRES.text(a.value)} and {PPM.text(b.value)}"
    return Table(
        "precision",
        f"Precision of one line: {found} found, {maker} stated",
        [
            Heading("distance", "Distance", SIGHT_METRES),
            Heading("found", "Found", MILLIMETRES),
            Heading("stated", "Stated", MILLIMETRES),
        ],
        [
            {"distance": at, "found": math.hypot(a.value, b.value * at), "stated": maker.at(at)}
            for at in (min(lengths), (min(lengths) + max(lengths)) / 2, max(lengths))
        ],
    )
