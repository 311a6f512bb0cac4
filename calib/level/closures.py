"""Sections as a network: the loops that they close, and the heights of their marks."""

import heapq
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from calib.estimation.leastsquares import Equation, adjust
from calib.estimation.snooping import Fit
from calib.level.legs import LineSection
from calib.phrase import listing

_DATUM = "\0"  # a point at height zero that is tied to every known mark; no mark has this name


@dataclass(frozen=True, slots=True)
class Closure:
    """A section, and the shortest way back from its end through earlier ones and known marks."""

    sections: Sequence[LineSection]
    misclosure: float  # the section's rise, less what the way back gives

    @property
    def length(self) -> float:
        """The length that the limit goes by: one way for a run and its return, else all round."""
        first, *others = self.sections
        total = sum(section.length for section in self.sections)
        is_return = len(others) == 1 and {others[0].start, others[0].end} == {
            first.start,
            first.end,
        }
        return total / 2 if is_return else total

    def allowed(self, in_one_km: float) -> float:
        return in_one_km * math.sqrt(self.length / 1000)

    def __str__(self) -> str:
        first, *others = self.sections
        if not others:
            return str(first)
        lines = dict.fromkeys(each.line or f"{each.start} to {each.end}" for each in others)
        return f"{first}, against {listing(lines)}"


@dataclass(frozen=True, slots=True)
class _Way:
    to: str
    rise: float
    section: LineSection | None


def closures_of(sections: Sequence[LineSection], known: Mapping[str, float]) -> list[Closure]:
    """One closure for each section whose ends were already tied, so that none repeats another."""
    ways: dict[str, list[_Way]] = {}

    def tie(start: str, end: str, rise: float, section: LineSection | None) -> None:
        ways.setdefault(start, []).append(_Way(end, rise, section))
        ways.setdefault(end, []).append(_Way(start, -rise, section))

    for mark, height in known.items():
        tie(_DATUM, mark, height, None)
    closures = []
    for section in sections:
        path = _shortest(ways, section.start, section.end)
        if path is not None:
            others = [way.section for way in path if way.section]
            closures.append(Closure([section, *others], section.rise - sum(w.rise for w in path)))
        tie(section.start, section.end, section.rise, section)
    return closures


def _shortest(ways: Mapping[str, Sequence[_Way]], start: str, end: str) -> list[_Way] | None:
    """Dijkstra's search, by length levelled."""
    best: dict[str, tuple[float, list[_Way]]] = {start: (0.0, [])}
    queue = [(0.0, start)]
    while queue:
        length, mark = heapq.heappop(queue)
        if mark == end:
            return best[end][1]
        for way in ways.get(mark, ()):
            further = length + (way.section.length if way.section else 0.0)
            if way.to not in best or further < best[way.to][0]:
                best[way.to] = (further, [*best[mark][1], way])
                heapq.heappush(queue, (further, way.to))
    return None


def held_heights(sections: Sequence[LineSection], known: Mapping[str, float]) -> dict[str, float]:
    """The known marks that were visited, and the first mark of each group that visits none.

    That one keeps the start height that the level stored, or else zero.
    """
    groups: dict[str, set[str]] = {}
    for section in sections:
        ends = (section.start, section.end)
        joined = set(ends).union(*(groups.get(mark, ()) for mark in ends))
        groups |= dict.fromkeys(joined, joined)
    held = {mark: height for mark, height in known.items() if mark in groups}
    for section in sections:
        if not groups[section.start] & held.keys():
            held[section.start] = section.legs[0].setup.backs[0].z or 0.0
    return held


def equations_of(sections: Sequence[LineSection], held: Mapping[str, float]) -> list[Equation]:
    """One for each section, weighted so that the unit of weight is one reading."""
    equations = []
    for section in sections:
        observed, terms = section.rise, dict[str, float]()
        for mark, sign in ((section.start, -1.0), (section.end, 1.0)):
            if mark in held:
                observed -= sign * held[mark]
            else:
                terms[f"height:{mark}"] = terms.get(f"height:{mark}", 0.0) + sign
        std, origin = math.sqrt(section.cofactor), section.legs[0].origin
        equations.append(Equation(observed, terms, std, origin, str(section)))
    return equations


def equally_suspect(network: Fit) -> list[str]:
    """Warn where a flagged section lies in just the same loops as others: any may be at fault."""
    if not network.suspects:
        return []
    scores = abs(adjust(network.equations).normalised)
    warnings = []
    for index in network.suspects:
        alike = [
            each.label
            for other, each in enumerate(network.equations)
            if other != index and math.isclose(scores[other], scores[index], rel_tol=1e-7)
        ]
        if alike:
            flagged = network.equations[index].label
            warnings.append(f"The error in {flagged} may as well lie in {listing(alike, 'or')}.")
    return warnings
