"""Strain in the plane: d = d₀ + E·r, fitted to the displacements of a few points at a time.

With u east and v north, dilation is (∂u/∂E + ∂v/∂N)/2, pure shear (∂u/∂E − ∂v/∂N)/2, simple shear
(∂u/∂N + ∂v/∂E)/2, and rotation (∂u/∂N − ∂v/∂E)/2, which is positive clockwise.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from calib.estimation.dense.leastsquares import Array
from calib.network.compare.epochs import Epochs
from calib.network.report.ellipses import f_limit, std_of
from calib.network.report.table_builder import TableBuilder
from calib.network.solve.layout import PLANE
from calib.result import Table
from calib.units.notation import DEGREES, PPM, SECONDS

STRAIN_NOTE = (
    "Strain comes from the separate adjustments. Stretching is positive, e1 is the greatest, and "
    "rotation is clockwise against the stable points. Pure shear stretches east and shortens "
    "north; simple shear stretches north-east."
)
_MOST_NEIGHBOURS = 8
_FLATTEST = 1e-3  # width over length, below which points count as in line


def strain_tables(epochs: Epochs) -> list[Table]:
    """Strain in each Delaunay triangle, and around each point. The epochs share a datum."""
    one, other = (
        each.layout.measured[epochs.places(each), 0] for each in (epochs.first, epochs.second)
    )
    placed = np.flatnonzero(one & other)
    at = epochs.first.at[epochs.places(epochs.first), PLANE]
    if not _has_area(at[placed]):
        return []
    from scipy.spatial import Delaunay  # slow to load, and needed only here

    corners = placed[Delaunay(at[placed] - at[placed].mean(axis=0)).simplices]
    triangles = [each for each in sorted(np.sort(corners).tolist()) if _has_area(at[each])]
    by_triangle = TableBuilder("triangle_strain", "Strain in each triangle")
    for corner, key in enumerate(("first", "second", "third")):
        by_triangle.add(key, (epochs.names[each[corner]] for each in triangles), "Corner")
    around = [each for each in _neighbourhoods(epochs, at, placed.tolist()) if _has_area(at[each])]
    by_point = TableBuilder("point_strain", "Strain around each point, over the points tied to it")
    by_point.add("id", (epochs.names[each[0]] for each in around), "Point")
    parts = ((by_triangle, triangles), (by_point, around))
    return [_strain(table, groups, epochs, at) for table, groups in parts if groups]


def _has_area(points: Array) -> bool:
    """Whether the points are at least three, and not in line."""
    if len(points) < 3:
        return False
    length, width = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return bool(width > _FLATTEST * length)


def _neighbourhoods(epochs: Epochs, at: Array, placed: Sequence[int]) -> list[list[int]]:
    """Each point, and then the nearest of those that an observation joins it to."""
    layout = epochs.first.layout
    common = {layout.index[epochs.names[each]]: each for each in placed}
    tied: dict[int, list[int]] = {each: [] for each in placed}
    for one, other in layout.lines.tolist():
        if one in common and other in common:
            tied[common[one]].append(common[other])
            tied[common[other]].append(common[one])
    places = at.tolist()
    return [
        [point, *sorted(others, key=lambda i: math.dist(places[i], places[point]))][
            : 1 + _MOST_NEIGHBOURS
        ]
        for point, others in tied.items()
    ]


def _strain(table: TableBuilder, groups: Sequence[list[int]], epochs: Epochs, at: Array) -> Table:
    """Complete a table with the strain of each group of points, its deviations and its test."""
    slopes = np.hstack([np.linalg.pinv(at[each] - at[each].mean(axis=0)) for each in groups])
    members, bounds = np.concatenate(groups), np.cumsum([0, *map(len, groups)])
    east, north = (
        csr_array((each / 2, members, bounds), (len(groups), len(at))) for each in slopes
    )
    functions = [
        [(0, east), (1, north)],
        [(0, east), (1, -north)],
        [(0, north), (1, east)],
        [(0, north), (1, -east)],
    ]
    moves = epochs.differences
    values = np.column_stack([sum(by @ moves[:, axis] for axis, by in each) for each in functions])
    covariance = epochs.variance * epochs.blocks(functions[:3])
    dilation, pure, simple, rotation = values.T
    shear, twice = np.hypot(pure, simple), np.arctan2(simple, pure)

    def std(of_dilation: float, of_pure: float | Array, of_simple: float | Array) -> Array:
        slope = np.column_stack(np.broadcast_arrays(of_dilation, of_pure, of_simple, shear)[:3])
        return std_of(np.einsum("pi,pij,pj->p", slope, covariance, slope))

    cosine, sine = np.cos(twice), np.sin(twice)
    for key, label, value, deviation in (
        ("dilation", "Dilation", dilation, std(1, 0, 0)),
        ("pure_shear", "", pure, std(0, 1, 0)),
        ("simple_shear", "", simple, std(0, 0, 1)),
        ("shear", "Shear", shear, std(0, cosine, sine)),
        ("e1", "e1", dilation + shear, std(1, cosine, sine)),
        ("e2", "e2", dilation - shear, std(1, -cosine, -sine)),
    ):
        table.add(key, value, label, PPM)
        table.add(f"{key}_std", deviation, "σ" * (key in ("dilation", "shear")), PPM)
    table.add("azimuth", (math.pi - twice) / 2 % math.pi, "Azimuth of e1", DEGREES)
    turn = std(0, -sine, cosine) / np.maximum(2 * shear, 1e-30)
    table.add("azimuth_std", np.minimum(turn, math.pi / math.sqrt(12)))  # at worst, any direction
    table.add("rotation", rotation, "Rotation", SECONDS)
    turning = epochs.variance * epochs.blocks(functions[3:])[:, 0, 0]
    table.add("rotation_std", std_of(turning), "σ", SECONDS)
    weights = np.linalg.pinv(covariance, 1e-10, hermitian=True)
    ranks = np.rint(np.einsum("pij,pji->p", weights, covariance)).astype(int)
    limits = np.array([rank * f_limit(rank, epochs.dof) if rank else np.inf for rank in range(4)])
    squares = np.einsum("pi,pij,pj->p", values[:, :3], weights, values[:, :3])
    table.add("strained", squares > limits[ranks], "Strained")
    return table.build()
