"""What a calibration on a known baseline and the survey of an unknown one have in common."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from calib.edm.air.velocity import usual_velocity
from calib.edm.baseline.pillars import Baseline
from calib.edm.checks.edm_baseline.options import BaselineOptions
from calib.edm.checks.edm_baseline.precision import with_precision, with_scatter
from calib.edm.correction import DISTANCE_AXIS
from calib.edm.model import cyclic, influences
from calib.edm.model.budget_file import read_budget
from calib.edm.model.solution import LineSolution, Weighting, solve
from calib.edm.reduction.lines import LINE_HEADINGS, MeasuredLine, ReducedLines
from calib.estimation import inference
from calib.estimation.claims import Basis
from calib.estimation.joint_budget import JointBudget
from calib.estimation.leastsquares import Equation
from calib.result import Estimate, Result
from calib.units.notation import METRES, MILLIMETRES

NAME, TITLE = "edm-baseline", "EDM baseline"


@dataclass(frozen=True, slots=True)
class BaselineAnalysis:
    """The lines of a baseline, solved."""

    reduction: ReducedLines
    selection: cyclic.CyclicSelection
    budget: JointBudget
    options: BaselineOptions

    @property
    def solution(self) -> LineSolution:
        return self.selection.solution

    def result(self, others: Sequence[Estimate]) -> Result:
        """The zero and the other estimates, with cyclic terms, scatter and residuals."""
        lines, solution = self.reduction.lines, self.solution
        zero = zero_estimate(solution)
        testable = () if solution.appraisal.basis is Basis.UNCHECKED else (zero, *others)
        formula = "true = measured + zero + scale × measured"
        formula += " + cyclic terms" if cyclic.orders_in(solution) else ""
        result = replace(
            fit_result(NAME, TITLE, solution, lines),
            estimates=[zero, *others],
            tests=[inference.is_zero(each) for each in testable if each.signed],
            covariance=self.budget.for_result(),
            notes=[f"Zero and scale are corrections: {formula}."],
        )
        result = self.selection.shown_in(result, [line.mean.measured for line in lines])
        distances = [line.distance for line in lines]
        result = with_scatter(result, solution)
        result = with_precision(result, solution, distances, self.options.accuracy)
        return self.reduction.shown_in(result)


def analyse(
    reduction: ReducedLines,
    baseline: Baseline,
    options: BaselineOptions,
    equations: Callable[[float | None, int], Sequence[Equation]],
    order: Callable[[], Sequence[str]],
) -> BaselineAnalysis:
    """Solve the `equations` for a unit length and a number of cyclic orders.

    The `order` of the pillars is asked for only if needed: a list of pairs may not fix one.
    """
    lines, stated = reduction.lines, read_budget(options.budget)
    acting = influences.of_baseline(lines, baseline)
    if stated.sources:
        ordered = order() if any(each.affects == "position" for each in stated.sources) else ()
        acting += influences.of_budget(lines, stated.sources, usual_velocity(options), ordered)
    weighting = Weighting(
        reduction.rounding_std, lines[0].std is not None, acting, options.drop_outliers
    )
    if options.reweight:
        weighting = replace(weighting, lengths=[line.distance for line in lines])
    selection = cyclic.select(
        lambda orders: solve(equations(options.period, orders), weighting),
        options.cyclic,
        options.period,
        [line.mean.measured for line in lines],
    )
    budget = replace(selection.solution.budget, least=stated.least)
    return BaselineAnalysis(reduction, selection, budget, options)


def zero_estimate(solution: LineSolution) -> Estimate:
    """The zero correction."""
    meaning = "added to every measured distance"
    return solution.appraisal.estimate("zero", "Zero correction", MILLIMETRES, meaning, signed=True)


def chainage_estimates(solution: LineSolution, order: Sequence[str]) -> list[Estimate]:
    """The chainage of each pillar but the first."""
    meaning = f"from pillar {order[0]}"
    return [
        solution.appraisal.estimate(f"chainage:{name}", f"Chainage of {name}", METRES, meaning)
        for name in order[1:]
    ]


def fit_result(
    name: str, title: str, solution: LineSolution, lines: Sequence[MeasuredLine]
) -> Result:
    """A result with the residuals and the outliers of the lines, and no estimates yet."""
    fit = solution.appraisal
    residuals = fit.plot(DISTANCE_AXIS, [line.distance for line in lines])
    return Result(
        check=name,
        title=title,
        dof=solution.dof,
        estimates=(),
        outliers=fit.outliers,
        tables=[fit.table(LINE_HEADINGS, [line.row() for line in lines])],
        plots=[residuals] if solution.dof else [],
        covariance=fit.budget.for_result(),
        advice=fit.advice(),
    )
