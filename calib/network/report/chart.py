"""The map of a network. A large one is thinned, so that any face can draw it."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from calib.estimation.dense.leastsquares import Array
from calib.estimation.sparse.dissection import Indices
from calib.network.report.ellipses import Ellipses
from calib.network.solve.layout import PLANE, Mask, NetworkLayout
from calib.plot import Axis, Plot, Trace
from calib.units.definitions import Dimension
from calib.units.notation import Notation

MOST_DOTS, MOST_NAMES, MOST_FIGURES, MOST_LINES = 2000, 60, 60, 400
_LARGEST = 5  # ellipses or vectors that thinning spares
_MAP_METRES = Notation(Dimension.LENGTH, "m", 0)


def network_map(
    layout: NetworkLayout,
    at: Array,
    ellipses: Ellipses,
    label: str,
    *,
    vectors: Array | None = None,
    flagged: Mask | None = None,
    flag: str = "",
    pedal: bool = False,
) -> list[Plot]:
    """The map of points, sights, ellipses and vectors; none if the points have no positions.

    `label` is the legend of the ellipses, and `flag` that of the `flagged` points.
    """
    placed = np.array([each.x is not None for each in layout.network.points.values()])
    at = at[:, PLANE]
    if not placed.any() or not np.ptp(at[placed], axis=0).any():
        return []
    flagged = np.zeros(len(at), dtype=bool) if flagged is None else flagged
    vectors = np.zeros(at.shape) if vectors is None else vectors[:, PLANE]
    lengths = np.linalg.norm(vectors, axis=1)
    sizes = np.maximum(ellipses.a, lengths)
    notable = flagged | (sizes >= np.sort(sizes)[-_LARGEST:][0])
    drawn = _thinned(placed & (sizes > 0), notable, MOST_FIGURES)

    traces = []
    lines = layout.lines[placed[layout.lines].all(axis=1)]
    if len(lines) <= MOST_LINES:
        traces += _labelled("line of sight", "bound", [at[walk] for walk in _walks(lines)])
    title = "Map"
    if len(drawn):
        room = float(np.ptp(at[placed], axis=0).max()) / max(9.0, 2.5 * math.sqrt(len(drawn)))
        scale = _round_down(room / float(sizes[drawn].max()))
        shapes = [at[i] + scale * ellipses.outline(i, pedal=pedal) for i in drawn if ellipses.a[i]]
        traces += _labelled(label, "line", shapes)
        arrows = [at[i] + _arrow(scale * vectors[i]) for i in drawn if lengths[i]]
        traces += _labelled("displacement", "line", arrows)
        what = f"{label}s and displacements" if arrows else f"{label}s"
        title += f", with {what} enlarged {scale:,.10g} times"
        if len(drawn) < (count := np.count_nonzero(placed & (sizes > 0))):
            title += f" (at {len(drawn)} of {count} points)"

    held = layout.fixed.any(axis=1)
    dots = np.isin(np.arange(len(at)), [*_thinned(placed, flagged | held, MOST_DOTS), *drawn])
    for name, chosen in (("point", ~held & ~flagged), ("fixed", held & ~flagged), (flag, flagged)):
        if len(members := np.flatnonzero(chosen & dots)):
            names = [layout.names[i] for i in members] if len(members) <= MOST_NAMES else []
            x, y = at[members].T.tolist()
            traces.append(Trace(name, "flagged" if name == flag else "points", x, y, names))
    axes = Axis("East", _MAP_METRES), Axis("North", _MAP_METRES)
    return [Plot(title, *axes, traces, is_map=True)]


def _thinned(chosen: Mask, first: Mask, most: int) -> Indices:
    """Draw a seeded sample of the chosen, of at most that size, preferring those in `first`."""
    members = np.random.default_rng(0).permutation(np.flatnonzero(chosen))
    return np.sort(members[np.argsort(~first[members], kind="stable")][:most])


def _labelled(label: str, style: Literal["line", "bound"], shapes: Sequence[Array]) -> list[Trace]:
    """A trace for each shape, with one entry in the legend for them all."""
    return [
        Trace("" if number else label, style, shape[:, 0].tolist(), shape[:, 1].tolist())
        for number, shape in enumerate(shapes)
    ]


def _walks(lines: Indices) -> list[list[int]]:
    """Walks that together cover every line, doubling back so that each part takes only one."""
    untrodden: dict[int, set[int]] = {}
    for one, other in lines.tolist():
        untrodden.setdefault(one, set()).add(other)
        untrodden.setdefault(other, set()).add(one)
    walks = []
    for start in untrodden:
        walk, way_back = [], [start]
        while way_back:
            walk.append(here := way_back[-1])
            if untrodden[here]:
                way_back.append(there := untrodden[here].pop())
                untrodden[there].remove(here)
            else:
                way_back.pop()
        walks += [walk] if len(walk) > 1 else []
    return walks


def _arrow(vector: Array) -> Array:
    """The outline of an arrow from the origin."""
    shape = complex(*vector) * np.array([0, 1, 0.82 + 0.07j, 0.82 - 0.07j, 1])
    return np.column_stack([shape.real, shape.imag])


def _round_down(value: float) -> float:
    """The nearest lower number that is 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return max((step * power for step in (2, 5) if step * power <= value), default=power)
