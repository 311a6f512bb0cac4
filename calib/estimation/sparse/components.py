"""The likelihood of variance components on sparse normal equations.

With M = W·P⊥, the components' normal matrix ½·tr(Qᵢ·M·Qⱼ·M) is minus half the derivative of
tr(Qᵢ·M) by σⱼ². That trace needs only the redundancy numbers, so a small step in each component
gives the whole matrix, and M is never formed.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from calib.estimation.dense.components import Likelihood
from calib.estimation.dense.leastsquares import Array
from calib.estimation.sparse.dissection import Dissection
from calib.estimation.sparse.normals import Normals, Singular, weighted

_STEP = 1e-3  # of an observation's variance; the normal matrix is good to as much
_APART = 5 * _STEP


class SparseLikelihood(Likelihood):
    """The likelihood of variance components, for a large and sparse design.

    The residuals are misclosures + design·x, and their variances are stated + σ²·patterns.

    `patterns` has a row of variances for each component. `on_step` is told of each iteration.
    """

    def __init__(
        self,
        design: csr_array,
        dissection: Dissection,
        misclosures: Array,
        stated: Array,
        patterns: Array,
        on_step: Callable[[], None] = lambda: None,
    ) -> None:
        self._design, self._dissection, self._misclosures = design, dissection, misclosures
        self._stated, self._patterns, self._on_step = stated, patterns, on_step
        self._latest: tuple[bytes, Normals] | None = None

    def spread(self, variances: Array) -> Array:
        """The variance of each observation."""
        return self._stated + variances @ self._patterns

    def _factor(self, spread: Array) -> Normals:
        if not self._latest or self._latest[0] != spread.tobytes():
            self._latest = None  # so that two factors are never held at once
            rows = weighted(self._design, np.sqrt(spread))
            self._latest = spread.tobytes(), Normals(rows, self._dissection)
        return self._latest[1]

    def _squares(self, spread: Array) -> Array:
        normals, white = self._factor(spread), self._misclosures / np.sqrt(spread)
        residuals: Array = white - normals.design @ normals.solve(normals.design.T @ white)
        return residuals**2

    def _traces(self, spread: Array) -> Array:
        return self._patterns @ (self._factor(spread).redundancy / spread)

    def deviance(self, variances: Array) -> float:
        spread = self.spread(variances)
        try:
            determinant = self._factor(spread).log_determinant
        except Singular:
            return np.inf
        return float(np.log(spread).sum() + determinant + self._squares(spread).sum())

    def normals(self, variances: Array) -> tuple[Array, Array]:
        self._on_step()
        spread = self.spread(variances)
        traces = self._traces(spread)
        slope = (self._patterns @ (self._squares(spread) / spread) - traces) / 2
        steps = _STEP / (self._patterns / spread).max(axis=1)
        changes = np.array(
            [
                (traces - self._traces(spread + step * pattern)) / step
                for step, pattern in zip(steps, self._patterns, strict=True)
            ]
        )
        normal = (changes + changes.T) / 4
        return normal, normal @ variances + slope

    def separates(self, variances: Array) -> bool:
        """Whether the residuals can tell the components apart."""
        normal = self.normals(variances)[0]
        sizes = np.sqrt(np.abs(np.diag(normal)))
        return bool(sizes.all() and np.linalg.eigvalsh(normal / np.outer(sizes, sizes))[0] > _APART)
