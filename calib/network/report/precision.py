"""How well a network fixes its points: their ellipses, the relative ones, and scalar criteria."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from calib.estimation.dense.leastsquares import Array
from calib.network.model import ANGLES
from calib.network.report.chart import network_map
from calib.network.report.ellipses import Ellipses, confidence_factor, largest_deviations, std_of
from calib.network.report.table_builder import TableBuilder
from calib.network.solve.layout import PLANE, UP, NetworkLayout, points_with_any
from calib.network.solve.solution import NetworkSolution
from calib.phrase import listing
from calib.plot import Plot
from calib.result import Heading, Table
from calib.units.notation import METRES, MILLIMETRES, PPM, SIGHT_METRES, Cell

MOST_DENSE = 600  # coordinates up to which all eigenvalues of their covariance are computed
# A point is weak if its deviation is so many times that of the median point and observation, or so
# many times what the worst observation would add up to along a chain of all the points.
_WEAK = 15


@dataclass(frozen=True)
class NetworkPrecision:
    """A solution with its deviation of unit weight, which was stated if it has no `dof`."""

    solution: NetworkSolution
    sigma0: float = 1.0
    dof: int | None = None

    @cached_property
    def covariances(self) -> Array:
        """The covariance of each point's east, north and up."""
        return self.sigma0**2 * self.solution.point_blocks

    @cached_property
    def ellipses(self) -> Ellipses:
        return Ellipses.of(self.covariances)

    def points(self, along: float | None) -> TableBuilder:
        """The table of coordinates, their deviations and their ellipses, open to more columns."""
        layout = self.solution.layout
        table = TableBuilder("points", "Points, with standard ellipses")
        table.add("id", layout.names, "Point")
        table.add("role", _roles(self.solution), "Role")
        has = layout.marks_in_file_axes(layout.measured)
        table.add_xyz("", layout.in_file_axes(self.solution.at), "", METRES, where=has)
        table.add_xyz("s", stds_in_file_axes(layout, self.covariances), "σ", MILLIMETRES, where=has)
        placed = points_with_any(layout.free[:, PLANE])
        table.add_ellipses(self.ellipses, where=placed)
        wide = self.ellipses.scaled(confidence_factor(self.dof))
        table.add("a95", wide.a, "a 95 %", MILLIMETRES, where=placed)
        table.add("b95", wide.b, where=placed)
        if along is not None:
            table.add("along", self.ellipses.along(along), "σ along", MILLIMETRES, where=placed)
        return table

    def lines(self) -> Table:
        """The relative ellipse of every pair of points that an observation joins."""
        layout, at = self.solution.layout, self.solution.at
        one, other = layout.lines.T
        differences = [layout.select(other, axis) - layout.select(one, axis) for axis in range(3)]
        ellipses = Ellipses.of(self.sigma0**2 * self.solution.blocks(differences[PLANE]))
        rises = self.sigma0 * std_of(self.solution.cofactors(differences[UP], differences[UP]))
        east, north, _ = (at[other] - at[one]).T
        length, azimuth = np.hypot(east, north), np.arctan2(east, north)
        placed, _, levelled = (layout.measured[one] & layout.measured[other]).T
        placed = placed & (length > 0)
        table = TableBuilder("lines", "Relative standard ellipses")
        table.add("from", (layout.names[each] for each in one), "From")
        table.add("to", (layout.names[each] for each in other), "To")
        table.add("length", length, "Length", SIGHT_METRES, where=placed)
        table.add_ellipses(ellipses, where=placed)
        along, across = ellipses.along(azimuth), ellipses.along(azimuth + math.pi / 2)
        table.add("along", along, "σ along", MILLIMETRES, where=placed)
        table.add("across", across, "σ across", MILLIMETRES, where=placed)
        table.add("relative", along / np.where(placed, length, 1), "σ/length", PPM, where=placed)
        table.add("sz", rises, "σΔz", MILLIMETRES, where=levelled)
        return table.build()

    def criteria(self) -> Table:
        """Scalar measures of the covariance of all coordinates, each as a length."""
        solution = self.solution
        count = solution.layout.coordinates
        trace = float(np.einsum("pii->", solution.point_blocks))
        found = [("trace", "Root of the mean variance (trace)", trace / count)]
        values = _eigenvalues(solution)
        found.append(("largest", "Root of the largest eigenvalue", float(values[-1])))
        if count <= MOST_DENSE:
            found += [
                ("smallest", "Root of the smallest eigenvalue", values[0]),
                ("spread", "Root of the spread of the eigenvalues", values[-1] - values[0]),
                (
                    "determinant",
                    "Root of their geometric mean (determinant)",
                    _geometric_mean(values),
                ),
                ("norm", "Root of the Frobenius norm", float(np.linalg.norm(values))),
            ]
        rows: list[dict[str, Cell]] = [
            {"criterion": name, "label": label, "value": self.sigma0 * math.sqrt(max(value, 0))}
            for name, label, value in found
        ]
        headings = [Heading("label", "Criterion"), Heading("value", "Value", MILLIMETRES)]
        title = "Scalar criteria"
        if count <= MOST_DENSE:
            title += f" (condition number {values[-1] / values[0]:.3g})"
        return Table("criteria", title, headings, rows)

    def map(self, *, pedal: bool) -> list[Plot]:
        """The network with its 95 % ellipses, or with the pedal curves of the standard ones."""
        ellipses = self.ellipses.scaled(1 if pedal else confidence_factor(self.dof))
        label = "pedal curve" if pedal else "95 % ellipse"
        return network_map(self.solution.layout, self.solution.at, ellipses, label, pedal=pedal)

    def warnings(self) -> list[str]:
        """A warning about the points that are tied in, but only just."""
        layout, worst = self.solution.layout, largest_deviations(self.covariances)
        usual = float(np.median(worst[layout.free.any(axis=1)]))
        lengths = layout.sight_lengths(self.solution.at)
        blur = self.sigma0 * self.solution.std * np.where(layout.of(*ANGLES), lengths, 1.0)
        limit = _WEAK * max(usual, float(np.median(blur)))
        limit = min(limit, _WEAK * float(blur.max()) * len(worst))
        weak = layout.names_of(worst > limit)
        if not weak:
            return []
        return [f"The figure is weak at {listing(weak)}: add sights that cross the present ones."]


def stds_in_file_axes(layout: NetworkLayout, covariances: Array) -> Array:
    """Each point's deviations in x, y and z, from its covariance of east, north and up."""
    return std_of(np.einsum("ai,pij,aj->pa", layout.axes, covariances, layout.axes))


def _geometric_mean(values: Array) -> float:
    return float(np.exp(np.mean(np.log(values))))


def _eigenvalues(solution: NetworkSolution) -> Array:
    """The eigenvalues of the coordinates' cofactors, rising, without the datum's zeros.

    Of a large network, only the largest is given.
    """
    count, unknowns = solution.layout.coordinates, solution.layout.unknowns
    if count <= MOST_DENSE:
        every = np.linalg.eigvalsh(solution.cofactors_times(np.eye(unknowns, count))[:count])
        values: Array = every[solution.datum.defect :].astype(np.float64)
        return np.maximum(values, float(values[-1]) * 1e-16)

    def times(loads: Array) -> Array:
        return solution.cofactors_times(np.append(loads, np.zeros(unknowns - count)))[:count]

    operator = LinearOperator((count, count), times, dtype=np.float64)
    start = np.random.default_rng(0).normal(size=count)
    return np.asarray(eigsh(operator, 1, v0=start, ncv=12, tol=1e-4, return_eigenvectors=False))


def _roles(solution: NetworkSolution) -> list[str]:
    """How each point enters: as fixed, weighted, part of the datum, or merely adjusted."""
    layout = solution.layout
    roles = np.where(solution.datum_points, "datum", "adjusted").astype(object)
    roles[layout.weighted] = "weighted"
    for point in np.flatnonzero(points_with_any(layout.fixed)):
        held = layout.marks_in_file_axes(layout.fixed[point])
        letters = "".join(axis for axis, is_held in zip("xyz", held, strict=True) if is_held)
        roles[point] = f"fixed {letters}" if layout.free[point].any() else "fixed"
    return list(roles)
