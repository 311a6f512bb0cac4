"""Variance components: how much of the residuals each kind of error explains.

The covariance of the observations is Σ = Q₀ + Σₖ σₖ²Qₖ. Q₀ holds the equations' shared errors,
which are stated and stay as they are. Each Qₖ is diagonal, and its σₖ² is estimated by iterated
least squares (LS-VCE), whose fixed point is the restricted maximum of the likelihood.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from calib.errors import LayoutError
from calib.estimation.dense.leastsquares import Array, Equation, matrix_of
from calib.estimation.distributions import coverage_factor
from calib.phrase import listing

# Gains in deviance that no longer matter: to an estimate, and to the edge of its interval.
_SETTLED, _SETTLED_EDGE = 1e-7, 3e-3
_MOST_STEPS = 50


class Likelihood(ABC):
    """How likely the residuals are, for any values of the variances."""

    @abstractmethod
    def deviance(self, variances: Array) -> float:
        """Minus twice the restricted log-likelihood, but for a constant."""

    @abstractmethod
    def normals(self, variances: Array) -> tuple[Array, Array]:
        """The normal equations of the variances, with weights from their present values."""

    def settle(self, start: Array, least: Array, held: int | None = None) -> tuple[Array, float]:
        """The likeliest variances and their deviance. Component `held` stays at its start."""
        variances, deviance = start, self.deviance(start)
        for _ in range(_MOST_STEPS):
            step = _bounded(*self.normals(variances), variances, least, held) - variances
            for share in (1.0, 0.5, 0.1):  # with few misclosures a whole step can overshoot
                if (gain := deviance - self.deviance(variances + share * step)) >= 0:
                    variances, deviance = variances + share * step, deviance - gain
                    break
            if not gain > (_SETTLED if held is None else _SETTLED_EDGE):
                break
        return variances, deviance


def _bounded(normal: Array, right: Array, now: Array, least: Array, held: int | None) -> Array:
    """Solve the normal equations, holding each component that would fall below its least."""
    free = np.arange(len(now)) != held
    values = now.copy()
    while free.any():
        rest = right[free] - normal[free][:, ~free] @ values[~free]
        values[free] = np.linalg.solve(normal[free][:, free], rest)
        shortfall = np.where(free, (least - values) * np.sqrt(np.diag(normal)), 0.0)
        if shortfall.max() <= 0:
            break
        worst = int(np.argmax(shortfall))
        free[worst], values[worst] = False, least[worst]
    return values


class Components:
    """The likeliest variances, sought from `start`. None falls below its entry in `least`.

    Give the `redundancy` if it is small, and the intervals allow for that.
    """

    def __init__(
        self,
        likelihood: Likelihood,
        names: Sequence[str],
        start: Array,
        least: Array,
        redundancy: float = math.inf,
    ) -> None:
        # With few misclosures, each further component makes the likelihood ratio run larger than
        # χ². This is a correction of Bartlett's form, whose size comes from simulated baselines.
        self._edge = coverage_factor(None) * math.sqrt(1 + 2 * (len(names) - 1) / redundancy)
        self._likelihood = likelihood
        self._names = list(names)
        self._least = least
        self._variances, self._deviance = likelihood.settle(np.maximum(start, least), least)
        normal, _ = likelihood.normals(self._variances)
        self.covariance: Array = np.linalg.inv(normal).astype(np.float64)  # of the variances

    def deviation(self, name: str) -> float:
        """The estimate of σ."""
        return math.sqrt(self._variances[self._names.index(name)])

    def is_held(self, name: str) -> bool:
        """Whether the data would put the component below its least, so that they only bound it."""
        index = self._names.index(name)
        return bool(self._variances[index] <= self._least[index] * (1 + 1e-9))

    def variance_std(self, name: str) -> float:
        """The standard uncertainty of σ²."""
        index = self._names.index(name)
        return math.sqrt(self.covariance[index, index])

    def dof(self, name: str) -> float:
        """The degrees of freedom of a sample variance that is as well known (Satterthwaite)."""
        return 2 * (self.deviation(name) ** 2 / self.variance_std(name)) ** 2

    def interval(self, name: str) -> tuple[float, float]:
        """The 95 % interval of σ from its profile likelihood, which stays sound near zero."""
        index, best = self._names.index(name), self.deviation(name)
        least, reach = math.sqrt(self._least[index]), math.sqrt(self.variance_std(name))
        excess = self._excess(index, least) if best > least else 0.0
        low = self._crossing(index, least, excess) if excess > 0 else least
        while (excess := self._excess(index, best + reach)) < 0:
            reach *= 3
        return low, self._crossing(index, best + reach, excess)

    def _excess(self, index: int, deviation: float) -> float:
        """How far beyond the edge of its interval a deviation lies, in standard units."""
        start = self._variances.copy()
        start[index] = deviation**2
        _, deviance = self._likelihood.settle(start, self._least, index)
        return math.sqrt(max(deviance - self._deviance, 0.0)) - self._edge

    def _crossing(self, index: int, outside: float, excess: float) -> float:
        """The interval's edge towards a deviation beyond it, by the Illinois false position."""
        old, new = (math.sqrt(self._variances[index]), -self._edge), (outside, excess)
        for _ in range(_MOST_STEPS):
            if abs(new[1]) < 0.005:
                break
            # The excess is bounded here, because it soars where a needed component nears zero.
            weights = [min(abs(each[1]), 2 * self._edge) for each in (old, new)]
            trial = (old[0] * weights[1] + new[0] * weights[0]) / sum(weights)
            excess = self._excess(index, trial)
            old, new = new if excess * new[1] < 0 else (old[0], old[1] / 2), (trial, excess)
        return new[0]


def components(
    equations: Sequence[Equation],
    patterns: Mapping[str, Sequence[float]],
    least: Mapping[str, float],
) -> Components:
    """The variance components of a set of equations, whose own `std` is not used.

    `patterns` gives, for each component, the deviation that one unit of it gives each equation.
    No component's deviation falls below its entry in `least`, or below zero; together those must
    leave every equation some variance.
    """
    left = _misclosures(equations, patterns)
    shapes = left.cofactors.reshape(len(patterns), -1)
    sizes = np.linalg.norm(shapes, axis=1, keepdims=True)
    if not sizes.all() or np.linalg.matrix_rank(shapes / sizes, tol=1e-6) < len(patterns):
        raise LayoutError(
            f"these observations cannot determine the variance of {listing(patterns)}.",
            mend="Add redundant observations, in which those parts differ in size.",
            unknowns=list(patterns),
        )
    # Each component starts as if it explained an equal share of the misclosures.
    start = left.values @ left.values / np.einsum("kii->k", left.cofactors) / len(patterns)
    floors = np.array([least.get(name, 0.0) ** 2 for name in patterns])
    return Components(left, list(patterns), start, floors, len(left.values))


@dataclass(frozen=True, slots=True)
class _Misclosures(Likelihood):
    """What is left of the observations once the unknowns are eliminated, with its cofactors."""

    values: Array
    stated: Array
    cofactors: Array  # one matrix for each component

    def _covariance(self, variances: Array) -> Array:
        return self.stated + self.cofactors.T @ variances

    def deviance(self, variances: Array) -> float:
        covariance = self._covariance(variances)
        sign, log_determinant = np.linalg.slogdet(covariance)
        if sign <= 0:
            return math.inf
        return float(log_determinant + self.values @ np.linalg.solve(covariance, self.values))

    def normals(self, variances: Array) -> tuple[Array, Array]:
        weights = np.linalg.inv(self._covariance(variances))
        weighted, products = weights @ self.values, weights @ self.cofactors
        explained = np.einsum("kij,ji->k", products, weights @ self.stated)
        right = self.cofactors @ weighted @ weighted - explained
        return np.einsum("kij,lji->kl", products, products) / 2, right / 2


def _misclosures(
    equations: Sequence[Equation], patterns: Mapping[str, Sequence[float]]
) -> _Misclosures:
    unknowns, design = matrix_of([equation.terms for equation in equations])
    basis, _ = np.linalg.qr(design / np.linalg.norm(design, axis=0), mode="complete")
    conditions = basis[:, len(unknowns) :].T
    shared = conditions @ matrix_of([equation.shared for equation in equations])[1]
    own = [conditions * np.asarray(pattern) for pattern in patterns.values()]
    return _Misclosures(
        conditions @ np.array([equation.observed for equation in equations]),
        shared @ shared.T,
        np.array([each @ each.T for each in own]),
    )
