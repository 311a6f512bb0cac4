"""The datum: the motions that no measurement sees, and the constraints that remove them."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from calib.errors import LayoutError
from calib.estimation.dense.leastsquares import Array
from calib.estimation.sparse.dissection import Indices
from calib.network.model import COORDINATES, DISTANCES, MeasurementKind
from calib.network.solve.layout import PLANE, UP, Mask, NetworkLayout, points_with_any
from calib.phrase import listing

_RANK = 1e-7  # a singular value below this is rounding


def motions(layout: NetworkLayout, at: Array) -> Array:
    """The changes of the unknowns, one to a column, that leave every measurement as it is."""
    kinds = set(layout.kinds) - set(COORDINATES)
    placed = layout.measured[:, 0]
    arms = at - (at[placed].mean(axis=0) if placed.any() else 0.0)
    size = float(np.abs(arms[placed, PLANE]).max(initial=1.0))
    arms /= size
    found = [(np.broadcast_to(axis, at.shape), 0.0) for axis in np.eye(3)]
    if MeasurementKind.AZIMUTH not in kinds:
        found.append((np.cross(arms, np.eye(3)[UP]), layout.sense / size))
    if not kinds & set(DISTANCES) and not kinds >= {
        MeasurementKind.ZENITH,
        MeasurementKind.HEIGHT_DIFFERENCE,
    }:
        found.append((arms * [1, 1, MeasurementKind.ZENITH in kinds], 0.0))
    if kinds == {MeasurementKind.SLOPE_DISTANCE}:
        found += [(np.cross(arms, axis), 0.0) for axis in np.eye(3)[PLANE]]
    found = [(move, turn) for move, turn in found if move[layout.measured].any()]
    moves = np.stack([move for move, _ in found], axis=-1)
    turns = np.tile([turn for _, turn in found], (layout.orientations, 1))

    anchored = layout.fixed.copy()
    for kind, axis in zip(COORDINATES, layout.axes, strict=True):
        anchored[layout.target[layout.of(kind)], np.argmax(np.abs(axis))] = True
    _, strengths, mixes = np.linalg.svd(_triangle(moves[anchored]))
    left: Array = mixes[np.count_nonzero(strengths > _RANK) :].T
    every: Array = np.vstack([moves[layout.free], turns])
    return every @ left


def _triangle(rows: Array) -> Array:
    """A square matrix with the null space and the singular values of a tall one."""
    return np.asarray(np.linalg.qr(np.vstack([rows, np.zeros((rows.shape[1],) * 2)]), mode="r"))


def held_unknowns(
    layout: NetworkLayout, free_motions: Array, among: Indices | None = None
) -> Indices:
    """Minimum constraints: coordinates, as far apart as may be, that stop the motions."""
    among = np.arange(layout.coordinates) if among is None else among
    if not free_motions.size:
        return among[:0]
    _, pivots = linalg.qr(free_motions[among].T, mode="r", pivoting=True)
    return among[pivots[: free_motions.shape[1]]]


def core_unknowns(layout: NetworkLayout, free_motions: Array) -> Indices:
    """The coordinates of the best-measured point and of enough neighbours to stop the motions."""
    ties = np.bincount(layout.lines.ravel(), minlength=len(layout.names))
    neighbours = np.zeros(len(ties))
    chosen = np.zeros(len(ties), dtype=bool)
    while True:
        best = np.argmax(np.where(chosen, -1, neighbours * (ties.max() + 1) + ties))
        chosen[best] = True
        neighbours[layout.lines[(layout.lines == best).any(axis=1)].ravel()] += 1
        columns = layout.column[layout.free & chosen[:, None]]
        if chosen.all() or stops_all_motion(free_motions[columns]):
            return columns


def stops_all_motion(rows: Array) -> bool:
    """Whether holding the coordinates of these rows of the motions leaves no motion."""
    return not rows.shape[1] or bool(np.linalg.svd(_triangle(rows), compute_uv=False)[-1] > _RANK)


@dataclass(frozen=True, slots=True)
class Datum:
    """The S-transformation S = I − H·Bᵀ into inner constraints on chosen coordinates."""

    motions: Array  # H
    gauge: Array  # B: how much of each motion a change of the unknowns holds

    @classmethod
    def on(cls, layout: NetworkLayout, free_motions: Array, weights: Array | Mask) -> "Datum":
        """The datum with the least weighted sum of squared changes; weights are by point."""
        constraints = np.zeros(free_motions.shape)
        own = slice(layout.coordinates)
        constraints[own] = free_motions[own] * weights[layout.free][:, None]
        if not stops_all_motion(free_motions[own][weights[layout.free] > 0]):
            names = layout.names_of(points_with_any(weights))
            raise LayoutError(
                f"the datum is not settled: the network can still shift, turn or change its "
                f"scale about {listing(names)}.",
                mend="Put more points in the datum, or give --free to use them all.",
                place=layout.network.name,
            )
        return cls(free_motions, constraints @ np.linalg.inv(free_motions.T @ constraints))

    @property
    def defect(self) -> int:
        """The number of motions that only the constraints stop."""
        return int(self.motions.shape[1])

    def transform(self, changes: Array) -> Array:
        """Bring changes of the unknowns into this datum: S times them."""
        return changes - self.motions @ (self.gauge.T @ changes)

    def transposed(self, loads: Array) -> Array:
        """Sᵀ times a vector, or several."""
        return loads - self.gauge @ (self.motions.T @ loads)


def datum_coordinates(layout: NetworkLayout, free_motions: Array) -> Mask:
    """The coordinates chosen for inner constraints; all, in a dimension where none is chosen."""
    chosen = layout.datum.copy()
    if not stops_all_motion(free_motions[layout.column[chosen]]):
        for axes in (PLANE, UP):
            if not chosen[:, axes].any():
                chosen[:, axes] = layout.free[:, axes]
    return chosen
