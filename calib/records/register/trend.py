"""Whether a parameter has drifted or jumped: value = level + drift × time + jump, by weights."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calib.estimation.distributions import CONFIDENCE, chi2_quantile, coverage_factor, t_quantile

Vector = NDArray[np.float64]
LEVEL, DRIFT, JUMP = range(3)
_HORIZON = 20.0  # years


@dataclass(frozen=True, slots=True)
class Course:
    """A fitted course. Time is in years after the last check, and the level is that of then."""

    terms: Vector
    covariance: Vector
    dof: int | None  # None where the checks' own uncertainties are trusted
    misfit: float  # χ²
    wanders: bool  # the checks scatter more than their own uncertainties allow
    drifts: bool
    split: int | None  # the index of the first check after the jump

    def term(self, which: int) -> tuple[float, float]:
        """A term and its standard uncertainty."""
        return float(self.terms[which]), math.sqrt(self.covariance[which, which])

    def at(self, time: float, *, before_jump: bool = False) -> float:
        return float(self.terms @ [1.0, time, -float(before_jump)])

    def reaches(self, tolerance: float) -> tuple[float | None, float | None]:
        """When the line, and when its band, first meets ± the tolerance; None if not for long."""
        times = np.arange(0, _HORIZON, 1 / 365.25)
        rows = np.column_stack([np.ones_like(times), times, np.zeros_like(times)])
        size = np.abs(rows @ self.terms)
        band = coverage_factor(self.dof) * np.sqrt(np.sum(rows @ self.covariance * rows, axis=1))
        line, edge = (times[each >= tolerance] for each in (size, size + band))
        return (float(line[0]) if len(line) else None), (float(edge[0]) if len(edge) else None)


@dataclass(frozen=True, slots=True)
class Trend:
    """The course that describes the checks, and the test of the likeliest jump."""

    course: Course
    jump_statistic: float
    jump_limit: float


def find_trend(times: Sequence[float], values: Sequence[float], stds: Sequence[float]) -> Trend:
    """The trend of two or more checks, in order of time. A drift needs three different days."""
    t, y, std = (np.array(each, dtype=float) for each in (times, values, stds))
    # The smallest of many estimated deviations are small by luck, and would take too much weight.
    std = np.maximum(std, np.sqrt(std * np.median(std)))
    days = len(set(times))
    steady = _fit(t, y, std, drifts=days >= 3)
    # On three days a line with a jump fits anything, so a line that fails gives way to the jump.
    drifts = days > 3 or (days == 3 and not steady.wanders)
    jumps = (_fit(t, y, std, drifts=drifts, split=split) for split in range(1, len(t)))
    jump = min(jumps, key=lambda course: course.misfit)
    size, size_std = jump.term(JUMP)
    statistic = abs(size) / size_std
    # The jump was sought between every two checks, and the limit allows for that many tries.
    confidence = CONFIDENCE ** (1 / (len(t) - 1))
    limit = t_quantile((1 + confidence) / 2, jump.dof if jump.wanders else None)
    return Trend(jump if statistic > limit else steady, statistic, limit)


def _fit(t: Vector, y: Vector, std: Vector, *, drifts: bool, split: int | None = None) -> Course:
    # A daily check gives a thousand fits of a thousand points, so this skips the general engine.
    before = np.arange(len(t)) < (split or 0)
    design = np.column_stack([np.ones_like(t), (t - t[-1]) * drifts, -1.0 * before])
    weights = std.min() / std
    inverse = np.linalg.pinv(design * weights[:, None])
    terms = inverse @ (y * weights)
    misfit = float(np.sum(((design @ terms - y) / std) ** 2))
    dof = len(t) - 1 - drifts - (split is not None)
    wanders = dof > 0 and misfit > chi2_quantile(CONFIDENCE, dof)
    covariance = inverse @ inverse.T * std.min() ** 2 * max(1.0, misfit / dof if dof else 0.0)
    # The best of many jumps fits too well, so the drift beside it is judged by the scatter.
    trusted = not wanders and not (split and dof)
    return Course(terms, covariance, None if trusted else dof, misfit, wanders, drifts, split)
