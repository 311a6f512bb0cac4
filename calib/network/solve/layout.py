"""A network as arrays, and its observation equations.

Coordinates are east, north and up here, whatever the file's axes. The unknowns are the
coordinates that are measured and not fixed, and then one orientation for each set of directions.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from calib.errors import InputError
from calib.estimation.dense.leastsquares import Array
from calib.estimation.sparse.dissection import Indices
from calib.network.model import (
    ANGLES,
    BEARINGS,
    COMPASS,
    COORDINATES,
    IN_HEIGHT,
    IN_PLANE,
    MeasurementKind,
    Network,
    NetworkPoint,
)

Mask = NDArray[np.bool_]
PLANE, UP = slice(0, 2), 2
_CODES = {kind: code for code, kind in enumerate(MeasurementKind)}
_SHORTEST = 1e-6  # metres; two points nearer than this have no direction between them


class NetworkLayout:
    """A prepared network as arrays. `bending` is what a metre of sight adds to a zenith angle.

    By measurement: `station`, `target` and `backsight` number its points, and it has a `std` and
    an `observed` value. By point and axis: `start` has the approximate coordinates; the masks
    `measured`, `fixed`, `free` and `datum` tell their roles; and `column` numbers the free ones as
    unknowns, with -1 for the others. `coordinates`, `orientations` and `unknowns` are counts.
    """

    def __init__(self, network: Network, bending: float = 0.0) -> None:
        self.network, self.bending = network, bending
        self.names = list(network.points)
        self.index = index = {name: number for number, name in enumerate(self.names)}
        points, rows = network.points.values(), network.measurements
        self.axes: Array = np.eye(3)  # its rows are the file's x, y and z
        self.axes[PLANE, PLANE] = [COMPASS[axis] for axis in network.axes]
        self.start: Array = np.array([[p.x or 0.0, p.y or 0.0, p.z or 0.0] for p in points])
        self.start = self.start @ self.axes
        self.sense = 1.0 if network.clockwise else -1.0

        self._kinds = np.array([_CODES[each.kind] for each in rows])
        self.station: Indices = np.array([index[each.station] for each in rows])
        self.target: Indices = np.array([index[each.target] for each in rows])
        self.backsight: Indices = np.array([index[m.backsight or m.target] for m in rows])
        self.std: Array = np.array([each.std for each in rows], dtype=float)
        self._lift = np.array([each.target_height - each.instrument_height for each in rows])
        self.observed: Array = np.array([each.value or 0.0 for each in rows])
        # A zenith angle read in the second face counts as its mirror image.
        zeniths = self.of(MeasurementKind.ZENITH)
        self.observed[zeniths] = np.abs(_wrap(self.observed[zeniths]))
        groups: dict[tuple[str, str], int] = {}
        sets = [
            (each.station, each.group) for each in rows if each.kind is MeasurementKind.DIRECTION
        ]
        self.group = np.array([groups.setdefault(key, len(groups)) for key in sets], dtype=np.intp)
        self.orientations = len(groups)

        self.measured: Mask = np.zeros(self.start.shape, dtype=bool)
        for axes, kinds in ((PLANE, IN_PLANE), (UP, IN_HEIGHT)):
            for ends in (self.station, self.target, self.backsight):
                self.measured[ends[self.of(*kinds)], axes] = True
        self.fixed = self._marked(each.fixed for each in points)
        self.free: Mask = self.measured & ~self.fixed
        self.datum = self._marked(each.datum for each in points) & self.free
        self.coordinates = int(self.free.sum())
        self.unknowns = self.coordinates + self.orientations
        self.column: Indices = np.full(self.start.shape, -1)
        self.column[self.free] = np.arange(self.coordinates)

    def _marked(self, letters: Iterable[str]) -> Mask:
        """The measured coordinates that each point's letters, in the file's axes, name."""
        marks = np.array([[axis in each for axis in "xyz"] for each in letters])
        marked: Mask = (marks @ np.abs(self.axes) > 0) & self.measured
        return marked

    def of(self, *kinds: MeasurementKind) -> Mask:
        """Which measurements are of these kinds."""
        wanted = np.array([kind in kinds for kind in MeasurementKind])
        chosen: Mask = wanted[self._kinds]
        return chosen

    @cached_property
    def kinds(self) -> list[MeasurementKind]:
        """The kinds that the network has."""
        return [kind for kind in MeasurementKind if self.of(kind).any()]

    @cached_property
    def lines(self) -> Indices:
        """The pairs of points that a measurement joins, each once."""
        ends = np.concatenate([self.target, self.backsight]), np.tile(self.station, 2)
        low, high = np.minimum(*ends), np.maximum(*ends)
        keys = np.unique((low * len(self.names) + high)[low != high])
        return np.column_stack(np.divmod(keys, len(self.names)))

    @cached_property
    def weighted(self) -> Mask:
        """Which points have a given coordinate that enters as a measurement."""
        return np.isin(np.arange(len(self.names)), self.target[self.of(*COORDINATES)])

    def names_of(self, points: Mask) -> list[str]:
        """The names of the chosen points."""
        return [self.names[each] for each in np.flatnonzero(points)]

    def in_file_axes(self, vectors: Array) -> Array:
        """Vectors of east, north and up as the file's x, y and z."""
        return vectors @ self.axes.T

    def marks_in_file_axes(self, marks: Mask) -> Mask:
        """Marks on east, north and up as marks on the file's x, y and z."""
        return marks @ np.abs(self.axes.T) > 0

    def points_at(self, at: Array) -> dict[str, NetworkPoint]:
        """The network's points moved to these positions. A coordinate that one lacks stays so."""
        places = zip(self.network.points.values(), self.in_file_axes(at).tolist(), strict=True)
        return {
            point.name: replace(
                point,
                x=None if point.x is None else x,
                y=None if point.y is None else y,
                z=None if point.z is None else z,
            )
            for point, (x, y, z) in places
        }

    def sight_lengths(self, at: Array) -> Array:
        """The distance from each measurement's station to its target, with the points here."""
        lengths: Array = np.linalg.norm(at[self.target] - at[self.station], axis=1)
        return lengths

    def select(self, points: Indices, axis: int) -> csr_array:
        """The functions of the unknowns that are one coordinate of these points."""
        columns = self.column[points, axis]
        rows = np.flatnonzero(columns >= 0)
        entries = np.ones(len(rows)), (rows, columns[rows])
        return csr_array(entries, shape=(len(columns), self.unknowns))

    def by_point(self, unknowns: Array) -> Array:
        """Values of the unknowns as east, north and up of each point."""
        spread = np.zeros(self.start.shape)
        spread[self.free] = unknowns[: self.coordinates]
        return spread

    def as_unknowns(self, moves: Array) -> Array:
        """Moves of the points as changes of the unknowns. It is the reverse of `by_point`."""
        return np.append(moves[self.free], np.zeros(self.orientations))

    def misclosures(self, computed: Array) -> Array:
        """Computed less observed, with each set of directions turned to fit."""
        off = computed - self.observed
        directions = self.of(MeasurementKind.DIRECTION)
        weights = self.std[directions] ** -2
        turns = (
            np.bincount(self.group, weights * part(off[directions])) for part in (np.sin, np.cos)
        )
        off[directions] -= np.arctan2(*turns)[self.group]
        return np.where(self.of(*ANGLES), _wrap(off), off)

    def equations(self, at: Array) -> tuple[Array, csr_array]:
        """What the measurements would be with the points here, and their derivatives."""
        line = at[self.target] - at[self.station]
        rise = line[:, UP] + self._lift
        level = np.hypot(line[:, 0], line[:, 1])
        slope = np.hypot(level, rise)
        self._refuse_coincident(np.where(self.of(MeasurementKind.SLOPE_DISTANCE), slope, level))
        computed, ahead, behind = np.zeros(len(line)), np.zeros(line.shape), np.zeros(line.shape)

        rows = self.of(*BEARINGS)
        computed[rows], ahead[rows, PLANE] = self._bearings(line[rows])
        if (rows := self.of(MeasurementKind.ANGLE)).any():
            back = at[self.backsight] - at[self.station]
            self._refuse_coincident(np.hypot(back[:, 0], back[:, 1]), rows)
            bearings, gradients = self._bearings(back[rows])
            computed[rows] -= bearings
            behind[rows, PLANE] = -gradients
        rows = self.of(MeasurementKind.DISTANCE)
        computed[rows], ahead[rows, PLANE] = level[rows], line[rows, PLANE] / level[rows, None]
        rows = self.of(MeasurementKind.SLOPE_DISTANCE)
        computed[rows] = slope[rows]
        ahead[rows] = np.column_stack([line[rows, PLANE], rise[rows]]) / slope[rows, None]
        rows = self.of(MeasurementKind.ZENITH)
        computed[rows] = np.arctan2(level[rows], rise[rows]) + self.bending * level[rows]
        outward = (rise[rows] / slope[rows] ** 2 + self.bending) / level[rows]
        ahead[rows, PLANE] = line[rows, PLANE] * outward[:, None]
        ahead[rows, UP] = -level[rows] / slope[rows] ** 2
        rows = self.of(MeasurementKind.HEIGHT_DIFFERENCE)
        computed[rows], ahead[rows, UP] = line[rows, UP], 1.0
        here = -ahead - behind
        for kind, axis in zip(COORDINATES, self.axes, strict=True):
            rows = self.of(kind)
            computed[rows], ahead[rows] = at[self.target[rows]] @ axis, axis

        values = np.column_stack([here, ahead, behind, np.full(len(line), -1.0)])
        used, columns, bounds = self._pattern
        return computed, csr_array((values[used], columns, bounds), (len(line), self.unknowns))

    def _bearings(self, lines: Array) -> tuple[Array, Array]:
        """The bearing of each line, and its derivatives by the far end's east and north."""
        east, north = lines[:, 0], lines[:, 1]
        gradients = np.column_stack([north, -east]) / (east**2 + north**2)[:, None]
        return self.sense * np.arctan2(east, north), self.sense * gradients

    @cached_property
    def _pattern(self) -> tuple[Mask, Indices, Indices]:
        """Which derivatives by station, target, backsight and orientation there are, and where."""
        bears = np.column_stack([self.of(*IN_PLANE), self.of(*IN_PLANE), self.of(*IN_HEIGHT)])
        ends = (
            (self.station, ~self.of(*COORDINATES)),
            (self.target, self.of(*MeasurementKind)),
            (self.backsight, self.of(MeasurementKind.ANGLE)),
        )
        orientation = np.full(len(bears), -1)
        orientation[self.of(MeasurementKind.DIRECTION)] = self.coordinates + self.group
        parts = [np.where(bears & has[:, None], self.column[end], -1) for end, has in ends]
        columns = np.column_stack([*parts, orientation])
        used = columns >= 0
        return used, columns[used], np.concatenate([[0], np.cumsum(used.sum(axis=1))])

    def _refuse_coincident(self, lengths: Array, rows: Mask | None = None) -> None:
        rows = ~self.of(MeasurementKind.HEIGHT_DIFFERENCE, *COORDINATES) if rows is None else rows
        for row in np.flatnonzero(rows & (lengths < _SHORTEST))[:1]:
            each = self.network.measurements[row]
            raise InputError(
                f"{each} joins points that have the same x and y.",
                mend="Correct their coordinates. Enter a plumb sight as a height difference.",
                place=each.origin,
            )


def points_with_any(marks: Mask | Array) -> Mask:
    """The points that have any of their coordinates marked."""
    return np.asarray(marks.any(axis=1))


def _wrap(angles: Array) -> Array:
    return (angles + math.pi) % math.tau - math.pi
