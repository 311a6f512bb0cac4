"""Estimates with their 95 % intervals, tests of them, and verdicts against a tolerance."""

import math
from collections.abc import Iterable
from dataclasses import replace

from calib.estimation.budget.terms import Budget
from calib.estimation.distributions import CONFIDENCE, chi2_quantile, coverage_factor
from calib.phrase import phrase
from calib.result import Estimate, Hypothesis, Verdict
from calib.units.notation import Notation

_TAIL = (1 - CONFIDENCE) / 2


def normal_estimate(
    name: str,
    label: str,
    value: float,
    std: float,
    notation: Notation,
    *,
    dof: float | None,
    meaning: str = "",
    signed: bool = False,
) -> Estimate:
    """An estimate with a normal error, whose deviation rests on `dof` or was stated (None)."""
    value, std = float(value), float(std)
    margin = coverage_factor(dof) * std
    interval = (value - margin, value + margin)
    return Estimate(name, label, value, std, notation, meaning, interval, dof or None, signed)


def budgeted_estimate(
    name: str,
    label: str,
    value: float,
    budget: Budget,
    notation: Notation,
    meaning: str = "",
    *,
    signed: bool = False,
) -> Estimate:
    """An estimate with the uncertainty and the degrees of freedom that its budget gives."""
    return normal_estimate(
        name, label, value, budget.std, notation, dof=budget.dof, meaning=meaning, signed=signed
    )


def rescaled(estimate: Estimate, factor: float) -> Estimate:
    """The estimate times an exact, positive factor, with its uncertainty and its interval."""
    ends = estimate.interval
    return replace(
        estimate,
        value=estimate.value * factor,
        std=estimate.std and estimate.std * factor,
        interval=ends and (ends[0] * factor, ends[1] * factor),
    )


def no_better_than(estimate: Estimate, least: float) -> Estimate:
    """The estimate, its interval widened to the least expanded uncertainty that may be stated."""
    if estimate.expanded >= least:
        return estimate
    return replace(estimate, interval=(estimate.value - least, estimate.value + least))


def deviation_estimate(
    name: str, label: str, value: float, notation: Notation, *, dof: float, meaning: str = ""
) -> Estimate:
    """An experimental standard deviation, with its χ² interval."""
    value = float(value)
    low, high = (value * math.sqrt(dof / chi2_quantile(p, dof)) for p in (1 - _TAIL, _TAIL))
    std = value / math.sqrt(2 * dof)
    return Estimate(name, label, value, std, notation, meaning, (low, high), dof)


def deviation_std(deviation: float, variance_std: float) -> float:
    """The standard uncertainty of a deviation, from that of its square.

    Near zero the linear rule, u / 2σ, grows without bound; √u is the scale there.
    """
    return min(variance_std / (2 * deviation), math.sqrt(variance_std))


def is_zero(estimate: Estimate) -> Hypothesis:
    """The two-sided t-test of whether an estimate is zero."""
    assert estimate.std, "only an estimate with an uncertainty can be tested"
    statistic, limit = abs(estimate.value) / estimate.std, coverage_factor(estimate.dof)
    label = phrase("{what} is zero (t-test)", what=estimate.label)
    return Hypothesis(f"{estimate.name}_is_zero", label, statistic, limit, statistic > limit)


def global_test(variance_factor: float, dof: int) -> Hypothesis:
    """The two-sided χ² test of whether the scatter is as stated. The limit is the nearer one."""
    statistic = float(dof * variance_factor)
    low, high = chi2_quantile(_TAIL, dof), chi2_quantile(1 - _TAIL, dof)
    return Hypothesis(
        "global",
        f"The scatter is as stated (χ², {'upper' if variance_factor >= 1 else 'lower'} limit)",
        statistic,
        high if variance_factor >= 1 else low,
        not low <= statistic <= high,
    )


def within_tolerance(estimate: Estimate, tolerance: float) -> Hypothesis:
    """Pass if the whole 95 % interval is within ± the tolerance, and fail if none of it is."""
    low, high = estimate.interval or (estimate.value, estimate.value)
    if -tolerance <= low and high <= tolerance:
        verdict = Verdict.PASS
    elif low > tolerance or high < -tolerance:
        verdict = Verdict.FAIL
    else:
        verdict = Verdict.INCONCLUSIVE
    towards_limit = (abs(estimate.value) < tolerance) == (estimate.value >= 0)
    return Hypothesis(
        f"{estimate.name}_within_tolerance",
        phrase("{what} is within tolerance", what=estimate.label),
        abs(estimate.value),
        tolerance,
        verdict is Verdict.FAIL,
        estimate.notation,
        verdict,
        margin=high - estimate.value if towards_limit else estimate.value - low,
    )


def effort_to_settle(tests: Iterable[Hypothesis]) -> float | None:
    """How many times as many observations would settle the inconclusive tests, if any are.

    This assumes that the estimates stay where they are, and that margins shrink with the root of
    the number of observations.
    """
    efforts = [
        (test.margin / gap) ** 2 if (gap := abs(test.limit - test.statistic)) else math.inf
        for test in tests
        if test.verdict is Verdict.INCONCLUSIVE and test.margin is not None
    ]
    return max(efforts, default=None)


def advice_to_settle(tests: Iterable[Hypothesis], observations: int) -> list[str]:
    """What to do about an inconclusive verdict, if there is one."""
    effort = effort_to_settle(tests)
    if effort is None:
        return []
    if effort > 20:
        return [
            "Repeating will hardly settle this: the estimate is too near the limit for its "
            "uncertainty. Use a stronger layout, or treat the instrument as outside its limit."
        ]
    more = max(1, math.ceil((effort - 1) * observations))
    return [f"About {more} more observations like these should settle the verdict."]
