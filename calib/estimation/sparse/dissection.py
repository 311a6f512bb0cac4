"""An order of elimination that keeps the factor of sparse normal equations small.

This is nested dissection: a few unknowns that cut the rest in two are eliminated last, and each
half is treated likewise. The result is a tree of small dense blocks, called fronts.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array

Indices = NDArray[np.intp]

_LEAF = 96  # below this many unknowns, a dense block is quicker than another cut
_HUB = 20  # an unknown with this many times the usual number of links joins everything up


@dataclass(frozen=True, slots=True)
class Front:
    """Unknowns that are eliminated together, by their place in the order."""

    start: int
    stop: int
    border: Indices  # the later unknowns that these are linked to by then
    children: tuple[int, ...]

    @property
    def size(self) -> int:
        return self.stop - self.start

    def places(self, unknowns: Indices) -> Indices:
        """Where unknowns stand in this front's block: its own first, and then its border."""
        on_border = self.size + np.searchsorted(self.border, unknowns)
        return np.where(unknowns < self.stop, unknowns - self.start, on_border)


class Dissection:
    """The order and the fronts for a symmetric pattern of links. Children come before parents."""

    def __init__(self, links: csr_array) -> None:
        self.links = links
        self._blocks: list[tuple[Indices, tuple[int, ...]]] = []
        degrees = np.diff(links.indptr)
        hubs = degrees > max(_LEAF, _HUB * float(np.median(degrees))) if degrees.size else degrees
        self._split(links, np.arange(len(degrees)), hubs.astype(bool))
        self.order: Indices = np.concatenate([block for block, _ in self._blocks])
        self.place: Indices = np.argsort(self.order)
        self.fronts: list[Front] = []
        ordered = links[self.order]
        start = 0
        for block, children in self._blocks:
            stop = start + len(block)
            linked = self.place[ordered.indices[ordered.indptr[start] : ordered.indptr[stop]]]
            reach = np.concatenate([linked, *(self.fronts[child].border for child in children)])
            self.fronts.append(Front(start, stop, np.unique(reach[reach >= stop]), children))
            start = stop

    @property
    def entries(self) -> int:
        """How many numbers the factor holds."""
        return sum(each.size * (each.size + len(each.border)) for each in self.fronts)

    def _add(self, unknowns: Indices, children: tuple[int, ...] = ()) -> int:
        self._blocks.append((unknowns, children))
        return len(self._blocks) - 1

    def _split(self, graph: csr_array, unknowns: Indices, cut: NDArray[np.bool_]) -> int:
        """Put the cut after the pieces that it leaves. Small pieces share a front."""
        rest = np.flatnonzero(~cut)
        graph = graph[rest][:, rest]
        # On a symmetric pattern strong components are the plain ones, and need no transpose.
        _, labels = csgraph.connected_components(graph, connection="strong")
        pieces = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
        children = []
        small: list[int] = []
        for piece in pieces:
            if len(piece) > _LEAF:
                part = graph[piece][:, piece]
                children.append(self._split(part, unknowns[rest[piece]], _separator(part)))
                continue
            if len(small) + len(piece) > _LEAF:
                children.append(self._add(unknowns[rest[small]]))
                small = []
            small += piece.tolist()
        if small:
            children.append(self._add(unknowns[rest[small]]))
        return self._add(unknowns[cut], tuple(children))


def _separator(graph: csr_array) -> NDArray[np.bool_]:
    """The ring around a far unknown that is thinnest for what it parts; all, if none parts any."""
    far = csgraph.breadth_first_order(graph, 0, return_predecessors=False)[-1]
    order, parents = csgraph.breadth_first_order(graph, far)
    parent_places = np.argsort(order)[parents[order[1:]]]
    ends = [1]
    while ends[-1] < len(order):
        ends.append(1 + int(np.searchsorted(parent_places, ends[-1])))
    cut = np.ones(len(order), dtype=bool)
    if len(ends) > 2:
        starts, stops = np.array(ends[:-2]), np.array(ends[1:-1])
        best = np.argmin((stops - starts) / (starts * (len(order) - stops)))
        cut[order[: starts[best]]] = cut[order[stops[best] :]] = False
    return cut
