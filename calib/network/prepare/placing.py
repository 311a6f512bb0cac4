"""Placing points in the plane one after another, from those already placed.

A position is the complex number north + i·east, so that its argument is an azimuth. Every tie to
placed points puts a new one on a ray or a circle, which covers polar points, intersections,
resections and arcs alike. Of the places where these cross, the one that suits all ties is taken.
"""

import cmath
import math
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, islice, pairwise

from calib.units.definitions import wrap

_MOST_TIES = 6  # that are crossed with each other; all of them judge the crossings


@dataclass(frozen=True, slots=True, eq=False)
class Bundle:
    """Clockwise directions from one station with a common zero: north, if they are azimuths."""

    station: str
    directions: dict[str, float]
    azimuths: bool = False


class Ties:
    """The bundles and the horizontal distances of a network, by point."""

    def __init__(self, bundles: list[Bundle], lengths: dict[tuple[str, str], float]) -> None:
        self.bundles = bundles
        self.at: dict[str, list[Bundle]] = defaultdict(list)
        self.towards: dict[str, list[Bundle]] = defaultdict(list)
        self.lengths: dict[str, dict[str, float]] = defaultdict(dict)
        for bundle in bundles:
            self.at[bundle.station].append(bundle)
            for target in bundle.directions:
                self.towards[target].append(bundle)
        for (one, other), length in lengths.items():
            self.lengths[one][other] = self.lengths[other][one] = length

    def neighbours(self, name: str) -> Iterator[str]:
        """The points that any measurement joins to this one; some may come more than once."""
        yield from self.lengths[name]
        for bundle in self.at[name]:
            yield from bundle.directions
        yield from (bundle.station for bundle in self.towards[name])


@dataclass(frozen=True, slots=True)
class _Ray:
    start: complex
    heading: complex

    def misfit(self, at: complex) -> float:
        return abs(at - self.start - abs(at - self.start) * self.heading)


@dataclass(frozen=True, slots=True)
class _Circle:
    centre: complex
    radius: float
    seen: tuple[complex, complex, float] | None = None  # two points, and the angle between them

    def misfit(self, at: complex) -> float:
        if self.seen is None:
            return abs(abs(at - self.centre) - self.radius)
        left, right, angle = self.seen
        off = wrap(cmath.phase(right - at) - cmath.phase(left - at) - angle)
        return abs(off) * min(abs(left - at), abs(right - at))


class PlacedFigure:
    """Points placed in one system of coordinates, which may be a temporary one.

    Azimuths hold only in a figure that is `oriented`, and distances only in one that is `scaled`.
    """

    def __init__(
        self, ties: Ties, placed: dict[str, complex], *, oriented: bool, scaled: bool = True
    ) -> None:
        self.placed = dict(placed)
        self.scaled = scaled
        self.may_be_mirrored = False
        self._ties = ties
        self._zeros = {each: 0.0 for each in ties.bundles if each.azimuths and oriented}

    def grow(self, *, either_side: bool = False) -> None:
        """Place all that can be placed. With `either_side`, a third point may choose its side."""
        waiting = deque(
            dict.fromkeys(each for name in self.placed for each in self._ties.neighbours(name))
        )
        while waiting:
            name = waiting.popleft()
            if name in self.placed or not (places := self._places(name)):
                continue
            if len(places) > 1:
                if not either_side or len(self.placed) > 2:
                    continue
                self.may_be_mirrored = True
            self.placed[name] = places[0]
            waiting.extend(self._ties.neighbours(name))
            for bundle in self._ties.towards[name]:
                if bundle not in self._zeros and self._zero(bundle) is not None:
                    waiting.extend(bundle.directions)

    def _zero(self, bundle: Bundle) -> float | None:
        """A bundle's orientation: by a sight back if there is one, lest errors of position grow."""
        if bundle in self._zeros:
            return self._zeros[bundle]
        station, sights = bundle.station, bundle.directions
        zeros = [
            self._zeros[back] + back.directions[station] + math.pi - sights[back.station]
            for back in self._ties.towards[station]
            if back in self._zeros and back.station in sights
        ]
        if not zeros and station in self.placed:
            lines = {n: self.placed[n] - self.placed[station] for n in sights if n in self.placed}
            longest = sorted(lines, key=lambda name: -abs(lines[name]))[:3]
            zeros = [cmath.phase(lines[name]) - sights[name] for name in longest]
        if zeros:  # the one nearest to the others, which a blunder is not
            self._zeros[bundle] = min(
                zeros, key=lambda zero: sum(abs(wrap(zero - other)) for other in zeros[:9])
            )
        return self._zeros.get(bundle)

    def _loci(self, name: str) -> Iterator[_Ray | _Circle]:
        """The rays and circles on which a point's ties to placed points put it."""
        placed = self.placed
        for bundle in self._ties.towards[name]:
            if bundle.station in placed and (zero := self._zero(bundle)) is not None:
                yield _Ray(placed[bundle.station], cmath.rect(1, zero + bundle.directions[name]))
        if self.scaled:
            lengths = self._ties.lengths[name].items()
            yield from (_Circle(placed[other], each) for other, each in lengths if other in placed)
        for bundle in self._ties.at[name]:
            seen = [(placed[n], each) for n, each in bundle.directions.items() if n in placed]
            if (zero := self._zero(bundle)) is not None:
                yield from (_Ray(at, -cmath.rect(1, zero + each)) for at, each in seen)
                continue
            for (left, first), (right, second) in pairwise(seen):
                if abs(math.sin(angle := second - first)) > 1e-3:
                    centre = (left + right) / 2 + 0.5j * (right - left) / math.tan(angle)
                    yield _Circle(centre, abs(left - centre), (left, right, angle))

    def _places(self, name: str) -> list[complex]:
        """Where a point may be: nowhere yet, in one place, or in two that suit equally."""
        loci = list(self._loci(name))
        rays = [each for each in loci if isinstance(each, _Ray)]
        circles = [each for each in loci if isinstance(each, _Circle)]
        polar = (
            ray.start + circle.radius * ray.heading
            for ray in rays
            for circle in circles
            if circle.centre == ray.start
        )
        known = [self.placed[each] for each in self._ties.neighbours(name) if each in self.placed]
        crossed: list[_Ray | _Circle] = [*rays[:_MOST_TIES], *circles[:_MOST_TIES]]
        places = list(islice(polar, _MOST_TIES)) or [
            at
            for pair in combinations(crossed, 2)
            for at in _crossings(*pair)
            if min(abs(at - each) for each in known) > 1e-3
        ]
        if not places:
            return []
        misfits = {at: sum(each.misfit(at) for each in loci) for at in places}
        best = min(misfits, key=misfits.__getitem__)
        reach = min(abs(best - each) for each in known)
        rivals = [
            at
            for at, misfit in misfits.items()
            if abs(at - best) > max(0.05 * reach, 20 * misfits[best])
            and misfit < 3 * misfits[best] + 1e-4 * reach
        ]
        return [best, *rivals[:1]]


def _crossings(one: _Ray | _Circle, other: _Ray | _Circle) -> list[complex]:
    """Where two loci meet. Of a ray and a circle, the ray comes first."""
    if isinstance(other, _Ray):
        assert isinstance(one, _Ray)
        sine = (one.heading / other.heading).imag
        if abs(sine) < 1e-3:
            return []
        return [one.start + one.heading * ((other.start - one.start) / other.heading).imag / sine]
    if isinstance(one, _Ray):
        centre = (other.centre - one.start) / one.heading
        half = math.sqrt(max(other.radius**2 - centre.imag**2, 0.0))
        runs = (centre.real + half, centre.real - half)
        return [one.start + run * one.heading for run in runs if run > 0]
    base = other.centre - one.centre
    if abs(base) < 1e-3 * min(one.radius, other.radius):
        return []
    foot = (one.radius**2 - other.radius**2 + abs(base) ** 2) / (2 * abs(base))
    half = math.sqrt(max(one.radius**2 - foot**2, 0.0))
    return [one.centre + base / abs(base) * complex(foot, side) for side in (half, -half)]
