"""The least-squares engine: linear observation equations with named unknowns.

An equation reads `observed + residual = Σ coefficient × unknown`, so a residual is the adjusted
value less the observed one.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from calib.errors import LayoutError
from calib.observation import NOWHERE, Origin
from calib.phrase import listing

Array = NDArray[np.float64]
Combination = Mapping[str, float]

_RANK_TOLERANCE = 1e-9
_UNCHECKED = 1e-9  # a redundancy number below this means that nothing controls the observation


@dataclass(frozen=True, slots=True)
class Equation:
    """One observation of a linear combination of unknowns.

    `shared` gives the errors that it has in common with other equations: the effect on it of one
    standard deviation of each named, independent source.
    """

    observed: float
    terms: Combination
    std: float = 1.0
    origin: Origin = NOWHERE
    label: str = ""
    shared: Combination = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Adjustment:
    """A solved system.

    `s0` is the standard deviation of unit weight that the residuals give, if they give one.
    `sigma0` is the one behind the uncertainties, and `estimated` says whether that is `s0`.
    """

    equations: Sequence[Equation]
    names: Sequence[str]
    values: Array
    root: Array  # G, such that the unknowns' cofactor matrix is G·Gᵀ
    residuals: Array
    redundancy: Array
    normalised: Array  # residuals over their own deviation, for unit σ0; zero where unchecked
    blunder_cofactor: Array  # the deviation of a blunder estimated in each equation, for unit σ0
    dof: int
    s0: float | None
    sigma0: float
    estimated: bool

    def __contains__(self, name: object) -> bool:
        return name in self.names

    def __getitem__(self, name: str) -> float:
        return float(self.values[self.names.index(name)])

    @property
    def cofactor(self) -> Array:
        """The covariance of the unknowns for unit σ0."""
        return self.root @ self.root.T

    def _row(self, terms: Combination) -> Array:
        row = np.zeros(len(self.names))
        for name, coefficient in terms.items():
            row[self.names.index(name)] = coefficient
        return row

    def value(self, terms: Combination) -> float:
        """A linear combination of the unknowns."""
        return float(self._row(terms) @ self.values)

    def unit_weight_std(self, terms: Combination) -> float:
        """The deviation of a combination for unit σ0: a property of the layout alone."""
        return float(np.linalg.norm(self._row(terms) @ self.root))

    def std(self, terms: Combination) -> float:
        """The standard uncertainty of a combination, correlations included."""
        return self.sigma0 * self.unit_weight_std(terms)


def adjust(equations: Sequence[Equation], *, prior: float = 1.0, floor: float = 0.0) -> Adjustment:
    """Solve by weighted least squares, or refuse and name the unknowns that are not determined.

    Uncertainties come from the residuals. Where there are none they come from `prior`, the stated
    deviation of unit weight. They never come from less than `floor`: readings that agree to their
    last digit are not thereby exact.
    """
    names, design = matrix_of([equation.terms for equation in equations])
    observed = np.array([equation.observed for equation in equations])
    whitener = _Whitener(equations)
    basis, inverse = _decompose(whitener.apply(design), names)
    values = inverse @ (basis.T @ whitener.apply(observed[:, None])[:, 0])
    # One refinement recovers the digits that large observed values cost.
    values -= inverse @ (basis.T @ whitener.apply((design @ values - observed)[:, None])[:, 0])
    residuals = design @ values - observed
    white = whitener.apply(residuals[:, None])

    weighted_basis = whitener.apply_transposed(basis)
    redundancy = 1 - np.einsum("ij,ij->i", design @ inverse, weighted_basis)
    checked = np.abs(redundancy) > _UNCHECKED
    control = whitener.weights() - np.einsum("ij,ij->i", weighted_basis, weighted_basis)
    blunder_cofactor = np.full(len(equations), np.inf)
    blunder_cofactor[checked] = 1 / np.sqrt(np.abs(control[checked]))
    normalised = whitener.apply_transposed(white)[:, 0] * np.where(checked, blunder_cofactor, 0)

    dof = len(equations) - len(names)
    s0 = math.sqrt(float(np.sum(white**2)) / dof) if dof else None
    estimated = s0 is not None and s0 >= floor and s0 > 0
    return Adjustment(
        equations=equations,
        names=names,
        values=values,
        root=inverse,
        residuals=residuals,
        redundancy=np.where(checked, redundancy, 0.0),
        normalised=normalised,
        blunder_cofactor=blunder_cofactor,
        dof=dof,
        s0=s0,
        sigma0=prior if s0 is None else max(s0, floor) or prior,
        estimated=estimated,
    )


def without(equations: Sequence[Equation], unknown: str, value: float = 0.0) -> list[Equation]:
    """The same equations with one unknown held at a value."""
    return [
        replace(
            equation,
            observed=equation.observed - value * equation.terms.get(unknown, 0.0),
            terms={name: factor for name, factor in equation.terms.items() if name != unknown},
        )
        for equation in equations
    ]


def response_to(equations: Sequence[Equation], held: str) -> dict[str, float]:
    """How far each other unknown moves if the value at which one is held grows by 1."""
    solved = adjust(without([replace(each, observed=0.0) for each in equations], held, 1.0))
    return {name: solved[name] for name in solved.names}


def matrix_of(rows: Sequence[Combination]) -> tuple[list[str], Array]:
    """The names in rows of named coefficients, and the rows as a matrix with those columns."""
    names = list(dict.fromkeys(name for row in rows for name in row))
    column = {name: index for index, name in enumerate(names)}
    matrix = np.zeros((len(rows), len(names)))
    for index, row in enumerate(rows):
        for name, coefficient in row.items():
            matrix[index, column[name]] = coefficient
    return names, matrix


def _decompose(design: Array, names: Sequence[str]) -> tuple[Array, Array]:
    """An orthonormal basis U of the design A, and G with A·G = U, so that (AᵀA)⁻¹ = G·Gᵀ."""
    # Columns are scaled alike, so that rank does not depend on the units of the unknowns.
    norms = np.linalg.norm(design, axis=0)
    norms[norms == 0] = 1.0
    short = len(design) < len(names)
    basis, singular, rotation = np.linalg.svd(design / norms, full_matrices=short)
    rank = int(np.sum(singular > _RANK_TOLERANCE))
    if rank < len(names):
        loose = np.linalg.norm(rotation[rank:], axis=0) > 1e-6
        unknowns = [name for name, is_loose in zip(names, loose, strict=True) if is_loose]
        raise LayoutError(
            f"these observations cannot determine {listing(unknowns)}.",
            mend="Add observations that tie them to the rest.",
            unknowns=unknowns,
        )
    return basis, rotation.T / singular / norms[:, None]


class _Whitener:
    """W with WᵀW = Σ⁻¹, where Σ = diag(std²) + S·Sᵀ and S holds the shared errors.

    W is a diagonal matrix corrected in the few directions of S, so no matrix of observations by
    observations is ever formed.
    """

    def __init__(self, equations: Sequence[Equation]) -> None:
        self._std: Array = np.array([[equation.std] for equation in equations])
        sources, shared = matrix_of([equation.shared for equation in equations])
        self._directions: Array = shared
        self._shrink: Array = np.zeros((0, 1))
        if sources:
            self._directions, singular, _ = linalg.svd(shared / self._std, full_matrices=False)
            self._shrink = (1 - 1 / np.sqrt(1 + singular**2))[:, None]

    def _decorrelate(self, matrix: Array) -> Array:
        return matrix - self._directions @ (self._shrink * (self._directions.T @ matrix))

    def apply(self, matrix: Array) -> Array:
        return self._decorrelate(matrix / self._std)

    def apply_transposed(self, matrix: Array) -> Array:
        return self._decorrelate(matrix) / self._std

    def weights(self) -> Array:
        """The diagonal of Σ⁻¹."""
        lost = self._directions**2 @ (self._shrink * (2 - self._shrink))
        return np.ravel((1 - lost) / self._std**2)
