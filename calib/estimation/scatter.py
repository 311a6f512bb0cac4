"""The scatter of repeated readings, and what one series adds to another's."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from scipy import special

from calib.estimation.distributions import CONFIDENCE, chi2_quantile, coverage_factor, f_quantile
from calib.estimation.inference import deviation_std
from calib.result import Estimate
from calib.units.notation import Notation

_RISK = 1 - CONFIDENCE
_LEAST_TAIL = 1e-6  # the approximation of a margin is not made for less
_CONTRADICTION = 0.001  # a whole that is smaller than its part by so rare a chance
_HALVINGS = 24


@dataclass(frozen=True, slots=True)
class Scatter:
    """The standard deviation of a series."""

    std: float
    dof: int


def added_deviation(
    name: str, label: str, whole: Scatter, part: Scatter, notation: Notation, meaning: str
) -> Estimate:
    """The deviation √(whole² − part²). If that is negative the data only bound it from above."""
    first, second = whole.std**2, part.std**2
    low, high = _interval(whole, part)
    interval = (math.sqrt(low), math.sqrt(high))
    if first <= second:
        return Estimate(name, label, 0.0, None, notation, "too small to show; a bound", interval)
    value = math.sqrt(first - second)
    spread = math.sqrt(2 * first**2 / whole.dof + 2 * second**2 / part.dof)
    std = deviation_std(value, spread)
    return Estimate(name, label, value, std, notation, meaning, interval)


def _interval(whole: Scatter, part: Scatter) -> tuple[float, float]:
    """The 95 % interval of the added variance.

    Each limit is the modified large-sample one of Ting, Burdick, Graybill, Jeyaratnam and Lu
    (1990). No upper limit lies below a variance of zero, so equal tails would cover 97.5 % there.
    After Feldman and Cousins (1998), the risk moves to the lower limit as the variance nears zero.
    """
    difference = whole.std**2 - part.std**2
    noise = min(whole.std, part.std) ** 2 * math.sqrt(2 / whole.dof + 2 / part.dof)
    near = coverage_factor(None)

    def upper_tail(variance: float) -> float:
        distance = min(variance / noise, near)
        tail = special.ndtr(-(near**2 + distance**2) / (2 * distance)) if distance else 0.0
        return max(float(tail), _LEAST_TAIL)

    def too_small(variance: float) -> bool:
        return variance < difference - _margin(whole, part, _RISK - upper_tail(variance))

    def not_too_large(variance: float) -> bool:
        return variance <= difference + _margin(part, whole, upper_tail(variance))

    most = whole.std**2 * whole.dof / chi2_quantile(_RISK / 2, whole.dof)
    if difference + _margin(part, whole, _CONTRADICTION) <= 0:
        return 0.0, most  # the model fails; all that is sure is that the whole bounds it
    value = max(difference, 0.0)
    return last_where(too_small, 0.0, value), last_where(not_too_large, value, most)


def last_where(holds: Callable[[float], bool], low: float, high: float) -> float:
    """Where a condition ceases to hold between two bounds; `low` if it never does hold."""
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


def _margin(falling: Scatter, rising: Scatter, tail: float) -> float:
    """How far the variance of `falling` less that of `rising` may lie below its estimate."""
    down = 1 - falling.dof / chi2_quantile(1 - tail, falling.dof)
    up = rising.dof / chi2_quantile(tail, rising.dof) - 1
    f = f_quantile(1 - tail, falling.dof, rising.dof)
    cross = ((f - 1) ** 2 - (down * f) ** 2 - up**2) / f
    first, second = falling.std**2, rising.std**2
    return math.sqrt(max((down * first) ** 2 + (up * second) ** 2 + cross * first * second, 0))
