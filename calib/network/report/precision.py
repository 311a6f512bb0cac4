"""How well a network fixes its points: ellipses, scalar criteria, and the words for its datum."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from calib.estimation.leastsquares import Array
from calib.network.model import ANGLES, COORDINATES, MeasurementKind
from calib.network.report.chart import network_map
from calib.network.report.ellipses import Ellipses, confidence_factor, root
from calib.network.report.table_builder import BEARING, TableBuilder
from calib.network.solve.layout import PLANE, UP, Mask, NetworkLayout, in_any
from calib.network.solve.solution import NetworkSolution
from calib.phrase import listing
from calib.plot import Plot
from calib.result import Heading, Table
from calib.units.notation import METRES, MILLIMETRES, PPM, SIGHT_METRES, Cell

MOST_DENSE = 600  # coordinates up to which all eigenvalues of their covariance are computed
_WEAK = 15  # times what the median point has, or what the observations would give a chain of all
_COMPASS = {"e": "east", "n": "north", "w": "west", "s": "south"}


@dataclass(frozen=True)
class NetworkPrecision:
    """A solution with the deviation of unit weight, which rests on `dof` or was stated (None)."""

    solution: NetworkSolution
    sigma0: float = 1.0
    dof: int | None = None

    @cached_property
    def covariances(self) -> Array:
        return self.sigma0**2 * self.solution.point_blocks

    @cached_property
    def ellipses(self) -> Ellipses:
        return Ellipses.of(self.covariances)

    @property
    def worst(self) -> Array:
        """Each point's major semi-axis, or the deviation of its height if that is larger."""
        return np.maximum(self.ellipses.a, root(self.covariances[:, UP, UP]))

    def points(self, title: str, along: float | None) -> TableBuilder:
        """Coordinates, their deviations and their ellipses."""
        layout = self.solution.layout
        table = TableBuilder("points", title)
        table.add("id", layout.names, "Point")
        table.add("role", _roles(self.solution), "Role")
        has = layout.measured @ np.abs(layout.axes.T) > 0
        values = self.solution.at @ layout.axes.T
        stds = root(np.einsum("ai,pij,aj->pa", layout.axes, self.covariances, layout.axes))
        for axis, name in enumerate("xyz"):
            table.add(name, values[:, axis], name, METRES, where=has[:, axis])
        for axis, name in enumerate("xyz"):
            table.add(f"s{name}", stds[:, axis], f"σ{name}", MILLIMETRES, where=has[:, axis])
        placed = in_any(layout.free[:, PLANE])
        add_ellipses(table, self.ellipses, placed)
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
        rises = self.sigma0 * root(self.solution.cofactors(differences[UP], differences[UP]))
        east, north, _ = (at[other] - at[one]).T
        length, azimuth = np.hypot(east, north), np.arctan2(east, north)
        placed, _, levelled = (layout.measured[one] & layout.measured[other]).T
        placed = placed & (length > 0)
        table = TableBuilder("lines", "Relative standard ellipses")
        table.add("from", (layout.names[each] for each in one), "From")
        table.add("to", (layout.names[each] for each in other), "To")
        table.add("length", length, "Length", SIGHT_METRES, where=placed)
        add_ellipses(table, ellipses, placed)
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
                ("determinant", "Root of their geometric mean (determinant)", _geometric(values)),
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
        """Points that are tied in, but only just."""
        layout, worst = self.solution.layout, self.worst
        usual = float(np.median(worst[layout.free.any(axis=1)]))
        ends = self.solution.at[layout.station], self.solution.at[layout.target]
        lengths = np.linalg.norm(ends[1] - ends[0], axis=1)
        blur = self.sigma0 * self.solution.std * np.where(layout.of(*ANGLES), lengths, 1.0)
        limit = _WEAK * max(usual, float(np.median(blur)))
        limit = min(limit, _WEAK * float(blur.max()) * len(worst))
        weak = [layout.names[each] for each in np.flatnonzero(worst > limit)]
        if not weak:
            return []
        return [f"The figure is weak at {listing(weak)}: add sights that cross the present ones."]


def _geometric(values: Array) -> float:
    return float(np.exp(np.mean(np.log(values))))


def add_ellipses(table: TableBuilder, ellipses: Ellipses, where: Mask) -> None:
    """The columns of standard ellipses."""
    table.add("a", ellipses.a, "a", MILLIMETRES, where=where)
    table.add("b", ellipses.b, "b", MILLIMETRES, where=where)
    table.add("azimuth", ellipses.azimuth, "Azimuth of a", BEARING, where=where)


def _eigenvalues(solution: NetworkSolution) -> Array:
    """Those of the coordinates' cofactors that the datum does not make zero; or the largest."""
    count, unknowns = solution.layout.coordinates, solution.layout.unknowns
    if count <= MOST_DENSE:
        every = np.linalg.eigvalsh(solution.times(np.eye(unknowns, count))[:count])
        values: Array = every[solution.datum.defect :].astype(np.float64)
        return np.maximum(values, float(values[-1]) * 1e-16)

    def times(loads: Array) -> Array:
        return solution.times(np.append(loads, np.zeros(unknowns - count)))[:count]

    operator = LinearOperator((count, count), times, dtype=np.float64)
    start = np.random.default_rng(0).normal(size=count)
    return np.asarray(eigsh(operator, 1, v0=start, ncv=12, tol=1e-4, return_eigenvectors=False))


def _in_datum(solution: NetworkSolution) -> Mask:
    gauged: Mask = in_any(solution.layout.by_point(np.abs(solution.datum.gauge).sum(axis=1)))
    return gauged


def _roles(solution: NetworkSolution) -> list[str]:
    layout = solution.layout
    roles = np.where(_in_datum(solution), "datum", "adjusted").astype(object)
    roles[layout.target[layout.of(*COORDINATES)]] = "weighted"
    for point in np.flatnonzero(in_any(layout.fixed)):
        held = layout.fixed[point] @ np.abs(layout.axes.T) > 0
        letters = "".join(axis for axis, is_held in zip("xyz", held, strict=True) if is_held)
        roles[point] = f"fixed {letters}" if layout.free[point].any() else "fixed"
    return list(roles)


def datum_note(solution: NetworkSolution) -> str:
    """What holds the network."""
    layout = solution.layout

    def names(chosen: Mask) -> str:
        if chosen.all():
            return "all points"
        return listing(layout.names[each] for each in np.flatnonzero(chosen))

    weighted = np.isin(np.arange(len(layout.names)), layout.target[layout.of(*COORDINATES)])
    parts = [f"{names(held)} fixed"] if (held := in_any(layout.fixed)).any() else []
    parts += [f"{names(weighted)} weighted"] if weighted.any() else []
    if defect := solution.datum.defect:
        parts.append(f"inner constraints on {names(_in_datum(solution))} for a defect of {defect}")
    return f"Datum: {'; '.join(parts)}. Coordinates and ellipses depend on it."


def frame_notes(layout: NetworkLayout, refraction: float) -> list[str]:
    """The axes, and what is assumed of the earth."""
    notes = []
    if layout.measured[:, PLANE].any():
        x, y = (_COMPASS[axis] for axis in layout.network.axes)
        notes.append(f"x points {x} and y {y}. Azimuths in tables run clockwise from north.")
    if MeasurementKind.ZENITH in layout.kinds:
        notes.append(
            "Zenith angles are taken as they are, without curvature or refraction."
            if refraction == 1
            else f"Zenith angles allow for curvature, and for refraction with k = {refraction:g}."
        )
    return notes
