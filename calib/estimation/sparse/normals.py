"""Sparse normal equations: solutions, and chosen entries of the inverse without the rest of it.

The factor is multifrontal Cholesky. The entries of the inverse come from Takahashi's recurrence,
front by front from the root, so all the arithmetic is on small dense blocks.
"""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse import csr_array

from calib.errors import InputError
from calib.estimation.dense.leastsquares import Array
from calib.estimation.sparse.dissection import Dissection, Indices

MOST_ENTRIES = 100_000_000  # of the factor: 0.8 GB
_WIDE = 150  # a function of more unknowns than this is cheaper by a solution than by entries
_PAIRS_AT_ONCE = 500_000
_CELLS_AT_ONCE = 50_000  # so few functions times unknowns are also quickest by solutions


class Singular(ArithmeticError):
    """The normal equations have no Cholesky factor."""


def structure(matrix: csr_array) -> csr_array:
    """Ones wherever a matrix has an entry, also one that happens to be zero."""
    return csr_array((np.ones(matrix.nnz), matrix.indices, matrix.indptr), shape=matrix.shape)


def weighted(design: csr_array, std: Array) -> csr_array:
    """The design with rows of unit variance."""
    values = design.data / np.repeat(std, np.diff(design.indptr))
    return csr_array((values, design.indices, design.indptr), shape=design.shape)


def dissect(design: csr_array) -> Dissection:
    """An order in which any two unknowns that share a row of the design meet in a front."""
    rows = structure(design)
    return _dissect(csr_array(rows.T @ rows))


def _dissect(links: csr_array) -> Dissection:
    links = structure(csr_array(links + sparse.eye_array(links.shape[0], format="csr")))
    dissection = Dissection(links)
    if dissection.entries > MOST_ENTRIES:
        raise InputError(
            "this network is too closely knit for its size: solving it would take over 1 GB.",
            mend="Adjust it in parts, or leave out the longest sights across it.",
        )
    return dissection


class Normals:
    """The factored normal equations N = AᵀA of a design A whose rows have unit variance.

    `least_pivot` is the least share of an unknown's weight that those before it do not explain:
    it is near zero where N is near singular.
    """

    def __init__(self, design: csr_array, dissection: Dissection | None = None) -> None:
        self.design = design
        self.dissection = dissection or dissect(design)
        self._widened: Normals | None = None
        self._blocks: list[tuple[Array, Array]] = []  # of each front: L⁻¹, and L⁻¹·N(own, border)
        self.least_pivot = 1.0
        ordered = design[:, self.dissection.order]
        normal = csr_array(ordered.T @ ordered)
        diagonal = normal.diagonal()
        updates: dict[int, Array] = {}
        for index, front in enumerate(self.dissection.fronts):
            own = front.size
            block = np.zeros((own + len(front.border),) * 2)
            entries, rows, columns = self._upper(normal, index)
            block[rows, columns] = normal.data[entries]
            for child in front.children:
                at = front.places(self.dissection.fronts[child].border)
                block[np.ix_(at, at)] += updates.pop(child)
            weights = diagonal[front.start : front.stop]
            inverse = self._inverse_factor(block[:own, :own], weights)
            coupling = inverse @ block[:own, own:]
            updates[index] = block[own:, own:] - coupling.T @ coupling
            self._blocks.append((inverse, coupling))

    def _upper(self, ordered: csr_array, index: int) -> tuple[Indices, Indices, Indices]:
        """The entries that a front owns: their numbers, and their rows and columns in its block."""
        front = self.dissection.fronts[index]
        bounds = ordered.indptr[front.start : front.stop + 1]
        rows = np.repeat(np.arange(front.size), np.diff(bounds))
        columns = ordered.indices[bounds[0] : bounds[-1]].astype(np.intp)
        ours = np.flatnonzero(columns >= front.start)
        return bounds[0] + ours, rows[ours], front.places(columns[ours])

    def _inverse_factor(self, block: Array, weights: Array) -> Array:
        if not block.size:
            return block
        factor, failed = lapack.dpotrf(block, lower=1, clean=1)
        if failed:
            raise Singular
        self.least_pivot = min(self.least_pivot, float(np.min(np.diag(factor) ** 2 / weights)))
        inverse: Array = lapack.dtrtri(factor, lower=1)[0]
        return inverse

    @property
    def log_determinant(self) -> float:
        return -2 * sum(float(np.log(np.diag(inverse)).sum()) for inverse, _ in self._blocks)

    def solve(self, right: Array) -> Array:
        """N⁻¹ times a vector, or times several side by side."""
        values = right[self.dissection.order].astype(float)
        steps = list(zip(self.dissection.fronts, self._blocks, strict=True))
        for front, (inverse, coupling) in steps:
            own = slice(front.start, front.stop)
            values[own] = inverse @ values[own]
            values[front.border] -= coupling.T @ values[own]
        for front, (inverse, coupling) in reversed(steps):
            own = slice(front.start, front.stop)
            values[own] = inverse.T @ (values[own] - coupling @ values[front.border])
        return values[self.dissection.place]

    @cached_property
    def _selected(self) -> csr_array:
        """The entries of N⁻¹ between linked unknowns, in order: at least the upper triangle."""
        order, fronts = self.dissection.order, self.dissection.fronts
        selected = self.dissection.links[order][:, order]
        selected.sort_indices()
        borders = {len(fronts) - 1: np.zeros((0, 0))}
        for index in reversed(range(len(fronts))):
            inverse, coupling = self._blocks[index]
            border = borders.pop(index)
            gain = inverse.T @ coupling
            cross = -gain @ border
            block = np.block([[inverse.T @ inverse - cross @ gain.T, cross], [cross.T, border]])
            entries, rows, columns = self._upper(selected, index)
            selected.data[entries] = block[rows, columns]
            for child in fronts[index].children:
                at = fronts[index].places(fronts[child].border)
                borders[child] = block[np.ix_(at, at)]
        return selected

    @cached_property
    def redundancy(self) -> Array:
        """The redundancy number of each row of the design."""
        return np.clip(1 - self.cofactors(self.design, self.design), 0.0, 1.0)

    def cofactors(self, left: csr_array, right: csr_array) -> Array:
        """The diagonal of left·N⁻¹·rightᵀ: row by row, the cofactor of two linear functions."""
        if math.prod(left.shape) <= _CELLS_AT_ONCE:
            return self._by_solutions(left, right)
        wide = np.maximum(np.diff(left.indptr), np.diff(right.indptr)) > _WIDE
        found = np.zeros(len(wide))
        for row in np.flatnonzero(wide):
            found[row] = self._by_solutions(left[[row]], right[[row]])[0]
        narrow = np.flatnonzero(~wide)
        left, right = left[narrow], right[narrow]
        found[narrow] = self._reaching(left, right)._by_entries(left, right)
        return found

    def _by_solutions(self, left: csr_array, right: csr_array) -> Array:
        return np.asarray(np.einsum("ij,ji->i", left.toarray(), self.solve(right.toarray().T)))

    def _reaching(self, left: csr_array, right: csr_array) -> "Normals":
        """These equations, in an order that gives the entries which the functions need."""
        normals = self._widened or self
        links = normals.dissection.links
        needed = structure(left).T @ structure(right)
        if (links + needed).nnz > links.nnz:
            wider = _dissect(csr_array(links + needed + needed.T))
            normals = self._widened = Normals(self.design, wider)
        return normals

    def _by_entries(self, left: csr_array, right: csr_array) -> Array:
        place, count = self.dissection.place, left.shape[0]
        found = np.zeros(count)
        pairs = np.diff(left.indptr) * np.diff(right.indptr)
        if not pairs.any():
            return found
        step = max(1, _PAIRS_AT_ONCE // int(pairs.max()))
        for start in range(0, count, step):
            chunk = pairs[start : start + step]
            if not chunk.any():
                continue
            rows = np.repeat(np.arange(start, start + len(chunk)), chunk)
            within = np.arange(len(rows)) - np.repeat(np.cumsum(chunk) - chunk, chunk)
            ahead, aside = np.divmod(within, right.indptr[rows + 1] - right.indptr[rows])
            first, second = left.indptr[rows] + ahead, right.indptr[rows] + aside
            one, other = place[left.indices[first]], place[right.indices[second]]
            entries = self._selected[np.minimum(one, other), np.maximum(one, other)]
            products = left.data[first] * right.data[second] * entries
            found[start : start + step] = np.bincount(rows - start, products, len(chunk))
        return found


def undetermined(design: csr_array) -> NDArray[np.bool_]:
    """The unknowns that a design leaves free to move, whatever the weights of its rows."""
    lengths = np.sqrt(design.power(2).sum(axis=1))
    design = csr_array(sparse.diags_array(1 / np.where(lengths, lengths, 1.0)) @ design)
    lengths = np.sqrt(design.power(2).sum(axis=0))
    # A coefficient of rounding size is no tie, and scaling must not make it one.
    design = csr_array(design @ sparse.diags_array(1 / np.maximum(lengths, 1e-4)))
    anchor = sparse.eye_array(design.shape[1], format="csr") * 10**-5.5
    normals = Normals(csr_array(sparse.vstack([design, anchor], format="csr")))
    # Inverse iteration leaves only what the observations do not resist.
    motion = np.random.default_rng(0).normal(size=(design.shape[1], 3))
    for _ in range(8):
        motion = normals.solve(motion)
        motion /= np.linalg.norm(motion, axis=0)
    if np.linalg.norm(design @ motion) > 1e-7:
        return np.zeros(design.shape[1], dtype=bool)
    loose: NDArray[np.bool_] = np.abs(motion).max(axis=1) > 1e-5 * np.abs(motion).max()
    return loose
