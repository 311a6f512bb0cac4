"""Solving a network, and the cofactors of whatever is derived from its coordinates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from calib.errors import InputError, LayoutError
from calib.estimation.dense.leastsquares import Array
from calib.estimation.sparse.dissection import Dissection, Indices
from calib.estimation.sparse.normals import Normals, Singular, dissect, undetermined, weighted
from calib.estimation.sparse.snooping import EXACT
from calib.network.model import ANGLES
from calib.network.progress import PROGRESS
from calib.network.solve.datum import (
    Datum,
    core_unknowns,
    datum_coordinates,
    held_unknowns,
    motions,
)
from calib.network.solve.layout import Mask, NetworkLayout, points_with_any
from calib.phrase import listing, phrase, plural
from calib.units.notation import METRES

_SETTLED = 1e-3  # of any measurement's deviation: what linearising may leave
_SAME_SLOPES = 1e-6  # so that the cofactors are those of the adjusted figure
_RUNAWAY = 1e7  # metres
_MOST_ITERATIONS = 30
_SUSPECT_PIVOT = 1e-7  # below this, look for points that are not tied in
_LEAST_PIVOT = 1e-13  # below this, rounding would decide the solution


@dataclass(frozen=True)
class NetworkSolution:
    """A network solved under minimum constraints, and seen in its datum. Cofactors are for σ0 = 1.

    `at` has each point's east, north and up. `design` has the derivatives by all unknowns, and
    `normals` those by the ones that are `kept`, which are all but the minimum constraints.
    """

    layout: NetworkLayout
    at: Array
    std: Array
    residuals: Array
    design: csr_array
    kept: Indices
    normals: Normals
    datum: Datum

    @property
    def dof(self) -> int:
        return len(self.std) - len(self.kept)

    @cached_property
    def squares(self) -> float:
        """The weighted sum of squared residuals."""
        return float(np.sum((self.residuals / self.std) ** 2))

    @property
    def s0(self) -> float | None:
        """The deviation of unit weight, if the residuals give one."""
        s0 = math.sqrt(self.squares / self.dof) if self.dof else 0.0
        return s0 if s0 > EXACT else None

    @property
    def datum_points(self) -> Mask:
        """Which points carry inner constraints."""
        return points_with_any(self.layout.by_point(np.abs(self.datum.gauge).sum(axis=1)))

    def in_datum(self, weights: Array | Mask, start: Array | None = None) -> "NetworkSolution":
        """The solution with inner constraints on other points, about `start` if that is given."""
        layout = self.layout
        datum = Datum.on(layout, self.datum.motions, weights)
        start = layout.start if start is None else start
        changes = layout.as_unknowns(self.at - start)
        at = self.at + layout.by_point(datum.transform(changes) - changes)
        return replace(self, at=at, datum=datum)

    def _solve(self, loads: Array) -> Array:
        """Solve the normal equations for these right-hand sides, under the minimum constraints."""
        solved = np.zeros(loads.shape)
        solved[self.kept] = self.normals.solve(loads[self.kept])
        return solved

    def cofactors_times(self, loads: Array) -> Array:
        """The cofactor matrix of the unknowns times a vector, or several."""
        return self.datum.transform(self._solve(self.datum.transposed(loads)))

    @cached_property
    def _gauged(self) -> Array:
        return self._solve(self.datum.gauge)

    def cofactors(self, left: csr_array, right: csr_array) -> Array:
        """Row by row, the cofactor of two linear functions of the unknowns."""
        found = self.normals.cofactors(left[:, self.kept], right[:, self.kept])
        if self.datum.defect:  # S·Q·Sᵀ, multiplied out so that nothing dense is formed
            moved = left @ self.datum.motions, right @ self.datum.motions
            inner = moved[0] @ (self.datum.gauge.T @ self._gauged) - left @ self._gauged
            found += np.sum(inner * moved[1] - moved[0] * (right @ self._gauged), axis=1)
        return found

    def blocks(self, functions: Sequence[csr_array]) -> Array:
        """Row by row, the cofactor matrix of several functions."""
        pairs = list(combinations_with_replacement(range(len(functions)), 2))
        left, right = (
            csr_array(sparse.vstack([functions[each] for each in side], format="csr"))
            for side in zip(*pairs, strict=True)
        )
        found = np.zeros((functions[0].shape[0], len(functions), len(functions)))
        values = self.cofactors(left, right).reshape(len(pairs), -1)
        for (one, other), each in zip(pairs, values, strict=True):
            found[:, one, other] = found[:, other, one] = each
        return found

    @cached_property
    def point_blocks(self) -> Array:
        """The 3 × 3 cofactor matrix of each point."""
        points = np.arange(len(self.at))
        return self.blocks([self.layout.select(points, axis) for axis in range(3)])


def solve(
    layout: NetworkLayout,
    std: Array | None = None,
    *,
    planned: bool = False,
    about: Array | None = None,
) -> NetworkSolution:
    """Adjust by Gauss-Newton steps. A plan has no misclosures, and stays where it is.

    With `about`, the equations are made linear at those coordinates once and for all.
    """
    std = layout.std if std is None else std
    at = layout.start if about is None else about
    if not layout.coordinates:
        raise LayoutError(
            "every point is held, so there is nothing to adjust.",
            mend="Hold fewer points, or give --free.",
            place=layout.network.name,
        )
    free_motions = motions(layout, at)
    if free_motions.shape[1] >= layout.coordinates:
        raise LayoutError(
            "these observations determine no coordinate: the datum alone would place every point.",
            mend="Add distances, or observations to further points.",
            place=layout.network.name,
        )
    chosen = datum_coordinates(layout, free_motions)
    kept = np.delete(np.arange(layout.unknowns), held_unknowns(layout, free_motions))
    computed, design = layout.equations(at)
    dissection = dissect(design[:, kept])
    for iteration in range(1, _MOST_ITERATIONS + 1):
        PROGRESS.info("Solving for %d unknowns, step %d", layout.unknowns, iteration)
        normals = _factor(layout, design, weighted(design, std)[:, kept], dissection, iteration)
        datum = Datum.on(layout, motions(layout, at), chosen)
        if planned:
            return NetworkSolution(
                layout, at, std, np.zeros(len(std)), design, kept, normals, datum
            )
        off = layout.misclosures(computed)
        step = np.zeros(layout.unknowns)
        step[kept] = -normals.solve(normals.design.T @ (off / std))
        so_far = layout.as_unknowns(at - layout.start)
        step = datum.transform(so_far + step) - so_far
        at = at + layout.by_point(step)
        if not np.all(np.abs(step) < _RUNAWAY):
            break
        # The step is the last if the equations were as good as linear over it.
        linear = computed + design[:, : layout.coordinates] @ step[: layout.coordinates]
        computed, after = layout.equations(at)
        bent = np.abs(np.sin((computed - linear) / 2)) * 2
        turned = np.abs(after.data - design.data).max() / np.abs(design.data).max()
        if about is not None or (np.all(bent < _SETTLED * std + 1e-9) and turned < _SAME_SLOPES):
            return NetworkSolution(
                layout, at, std, off + design @ step, design, kept, normals, datum
            )
        design = after
    raise _diverged(layout)


def _factor(
    layout: NetworkLayout,
    design: csr_array,
    rows: csr_array,
    dissection: Dissection,
    iteration: int,
) -> Normals:
    """The factored normal equations. Refuse a network whose equations are singular, or nearly."""
    try:
        normals = Normals(rows, dissection)
    except Singular:
        normals = None
    if iteration == 1 and (not normals or normals.least_pivot < _SUSPECT_PIVOT):
        _refuse_loose_points(layout, design)
    if normals and normals.least_pivot > _LEAST_PIVOT:
        return normals
    if iteration > 1:
        raise _diverged(layout)
    raise LayoutError(
        "the figure is too weak, or its weights are too unequal, to be solved.",
        mend="Look for a standard deviation in the wrong unit, and brace long chains of points.",
        place=layout.network.name,
    )


def _refuse_loose_points(layout: NetworkLayout, design: csr_array) -> None:
    """Hold the network by its best-measured points, and name those that can still move."""
    free_motions = motions(layout, layout.start)
    held = held_unknowns(layout, free_motions, core_unknowns(layout, free_motions))
    kept = np.delete(np.arange(layout.unknowns), held)
    # In metres across a typical sight, an orientation weighs like a coordinate.
    typical = float(np.median(layout.sight_lengths(layout.start)))
    scale = np.ones(layout.unknowns)
    scale[layout.coordinates :] = 1 / max(typical, 1.0)
    loose = np.zeros(layout.unknowns)
    loose[kept] = undetermined(csr_array(design @ sparse.diags_array(scale))[:, kept])
    if names := layout.names_of(points_with_any(layout.by_point(loose))):
        raise LayoutError(
            plural(
                len(names),
                "point {names} is not tied in: the observations leave it free to move against "
                "the rest.",
                "points {names} are not tied in: the observations leave them free to move against "
                "the rest.",
                names=listing(names),
            ),
            mend="Check the spelling of the names, then add observations or use --ignore.",
            place=layout.network.name,
            unknowns=names,
        )


def _diverged(layout: NetworkLayout) -> InputError:
    """The error for an iteration that runs away, naming the observation that fits worst."""
    off = np.abs(layout.misclosures(layout.equations(layout.start)[0]))
    off *= np.where(layout.of(*ANGLES), layout.sight_lengths(layout.start), 1.0)
    worst = layout.network.measurements[int(np.argmax(off))]
    return InputError(
        phrase(
            "the adjustment does not settle. The worst fit to the approximate coordinates is "
            "{worst}, by {misfit}.",
            worst=worst,
            misfit=METRES.brief(round(float(off.max()), 2)),
        ),
        mend="Check that observation, the names and coordinates of its points, the unit of the "
        "angles, and whether x and y are exchanged.",
        place=str(worst.origin) or layout.network.name,
    )
