"""Approximate coordinates for the points that have none."""

import cmath
import math
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import replace

from calib.errors import InputError, LayoutError
from calib.network.model import (
    COMPASS,
    COORDINATES,
    IN_HEIGHT,
    IN_PLANE,
    Measurement,
    MeasurementKind,
    Network,
    NetworkPoint,
)
from calib.network.prepare.placing import Bundle, PlacedFigure, Ties
from calib.network.progress import PROGRESS
from calib.phrase import listing


def approximated(network: Network) -> Network:
    """The network with a value for every coordinate that its measurements bear on."""
    points, notes = dict(network.points), list(network.notes)
    for each in network.measurements:
        if each.kind in COORDINATES and getattr(points[each.target], each.kind) is None:
            points[each.target] = _at_weighted_coordinates(
                points[each.target], network.measurements
            )
    unplaced = _lacking(network, points, IN_PLANE, "x")
    unlevelled = _lacking(network, points, IN_HEIGHT, "z")
    measured = [each for each in network.measurements if each.value is not None]
    if unplaced:
        PROGRESS.info("Computing approximate coordinates")
        axes = [complex(*reversed(COMPASS[axis])) for axis in network.axes]
        known = {
            name: point.x * axes[0] + point.y * axes[1]
            for name, point in points.items()
            if point.x is not None and point.y is not None
        }
        placed = _place(_ties(measured, network.clockwise), known, unplaced, notes)
        _refuse_unplaced([name for name in unplaced if name not in placed], "position", network)
        for name in unplaced:
            x, y = ((placed[name] / axis).real for axis in axes)
            points[name] = replace(points[name], x=x, y=y)
    if unlevelled:
        heights = {name: point.z for name, point in points.items() if point.z is not None}
        if not heights:
            heights[unlevelled[0]] = 0.0
            notes.append(f"No height is given, so they are local, with {unlevelled[0]} near zero.")
        _carry_heights(network.measurements, points, heights)
        _refuse_unplaced([name for name in unlevelled if name not in heights], "height", network)
        points |= {name: replace(points[name], z=heights[name]) for name in unlevelled}
    return replace(network, points=points, notes=notes)


def _at_weighted_coordinates(
    point: NetworkPoint, measurements: Sequence[Measurement]
) -> NetworkPoint:
    """The point at the coordinates that are given as its measurements."""
    given = {
        m.kind: m.value for m in measurements if m.kind in COORDINATES and m.target == point.name
    }
    x, y, z = (given.get(kind, getattr(point, kind)) for kind in COORDINATES)
    return replace(point, x=x, y=y, z=z)


def _lacking(
    network: Network, points: dict[str, NetworkPoint], kinds: Sequence[MeasurementKind], axis: str
) -> list[str]:
    """The points that these kinds of measurement name, and that have no such coordinate yet."""
    if all(getattr(point, axis) is not None for point in points.values()):
        return []
    named = {name for each in network.measurements if each.kind in kinds for name in each.ends}
    lacking = [name for name in points if name in named and getattr(points[name], axis) is None]
    for point in map(points.__getitem__, lacking):
        if set(point.fixed) & set("xy" if axis == "x" else "z"):
            raise InputError(
                f"point {point.name} is to be held, but has no {axis}.",
                mend="Give its coordinates in the file or with --points.",
                place=str(point.origin) or network.name,
            )
    return lacking


def _refuse_unplaced(names: Sequence[str], what: str, network: Network) -> None:
    if names:
        raise LayoutError(
            f"the observations give no {what}, or more than one, for {listing(names)}.",
            mend="Check the spelling of the names. Then add observations that tie them in, give "
            "approximate coordinates (a plan needs them all), or leave them out with --ignore.",
            place=network.name,
            unknowns=names,
        )


def _values_by_line(
    measured: Sequence[Measurement], kind: MeasurementKind
) -> dict[tuple[str, str], float]:
    return {(m.station, m.target): m.value for m in measured if m.kind is kind and m.value}


def _ties(measured: Sequence[Measurement], clockwise: bool) -> Ties:
    """What the measurements say in the plane, as clockwise directions and level distances."""
    zeniths, rises = (
        _values_by_line(measured, MeasurementKind.ZENITH),
        _values_by_line(measured, MeasurementKind.HEIGHT_DIFFERENCE),
    )
    lengths = {}
    for line, slope in _values_by_line(measured, MeasurementKind.SLOPE_DISTANCE).items():
        if zenith := zeniths.get(line) or zeniths.get(line[::-1]):
            lengths[line] = slope * abs(math.sin(zenith))
        else:
            rise = rises.get(line) or rises.get(line[::-1]) or 0.0
            lengths[line] = math.sqrt(max(slope**2 - rise**2, 0.0))
    sets: dict[tuple[str, str | None], dict[str, float]] = defaultdict(dict)
    for number, each in enumerate(measured):
        value = (each.value or 0.0) * (1 if clockwise else -1)
        if each.kind is MeasurementKind.AZIMUTH:
            sets[each.station, None][each.target] = value
        elif each.kind is MeasurementKind.DIRECTION:
            sets[each.station, f"set {each.group}"][each.target] = value
        elif each.backsight is not None:
            sets[each.station, f"angle {number}"] = {each.backsight: 0.0, each.target: value}
    return Ties(_bundles(sets), lengths | _values_by_line(measured, MeasurementKind.DISTANCE))


def _bundles(sets: dict[tuple[str, str | None], dict[str, float]]) -> list[Bundle]:
    """Join into one bundle all of a station's sets, angles and azimuths that share targets."""
    stations: dict[str, list[Bundle]] = defaultdict(list)
    for (station, group), directions in sets.items():
        bundle, apart = Bundle(station, directions, azimuths=group is None), []
        for other in stations[station]:
            common = next((name for name in other.directions if name in bundle.directions), None)
            if common is None:
                apart.append(other)
                continue
            kept, turned = (bundle, other) if bundle.azimuths else (other, bundle)
            turn = kept.directions[common] - turned.directions[common]
            added = {name: each + turn for name, each in turned.directions.items()}
            bundle = Bundle(station, added | kept.directions, kept.azimuths)
        stations[station] = [*apart, bundle]
    return [bundle for bundles in stations.values() for bundle in bundles]


def _place(
    ties: Ties, known: dict[str, complex], wanted: Sequence[str], notes: list[str]
) -> dict[str, complex]:
    """Grow from the known points; where that stops, grow a figure apart and fit it onto them."""
    growing = PlacedFigure(ties, known, oriented=True)
    growing.grow()
    tried: set[str] = set()
    for name in wanted:
        if name in growing.placed or name in tried or not (local := _local_figure(ties, name)):
            continue
        tried |= local.placed.keys()
        if fitted := _fitted_onto(local, growing.placed, ties, notes):
            growing.placed = fitted | growing.placed
            growing.grow()
    return growing.placed


def _local_figure(ties: Ties, name: str) -> PlacedFigure | None:
    """A figure grown from a point and one neighbour, in coordinates of its own."""
    other = next(ties.neighbours(name), None)
    if other is None:
        return None
    length = ties.lengths[name].get(other)
    growing = PlacedFigure(
        ties, {name: 0j, other: length or 100.0}, oriented=False, scaled=bool(length)
    )
    growing.grow(either_side=True)
    return growing


def _fitted_onto(
    local: PlacedFigure, known: dict[str, complex], ties: Ties, notes: list[str]
) -> dict[str, complex] | None:
    """A figure moved, turned and scaled onto the known points, if they settle where it lies."""
    figure = local.placed
    common = [name for name in figure if name in known]
    if len(common) > 1:
        mirrored = {name: at.conjugate() for name, at in figure.items()}
        fits = [_helmert_fit(each, known, common) for each in (figure, mirrored)]
        if not local.may_be_mirrored:
            return fits[0][1]
        (least, best), (most, _) = sorted(fits, key=lambda fit: fit[0])
        return best if most > 3 * least + 1e-3 else None
    if len(common) < len(known):
        return None
    turns = list(_turns_to_north(figure, ties))
    anchor = common[0] if common else next(iter(figure))
    notes.append(
        f"Too few coordinates are given, so they are local: the figure hangs from {anchor}"
        + ("" if turns else ", and its north is arbitrary")
        + (". It may be a mirror image." if local.may_be_mirrored else ".")
    )
    turn, start = turns[0] if turns else 1, known.get(anchor, 0j)
    return {name: start + (at - figure[anchor]) * turn for name, at in figure.items()}


def _turns_to_north(figure: dict[str, complex], ties: Ties) -> Iterator[complex]:
    """For each observed azimuth, the turn that would bring the figure into line with it."""
    for bundle in ties.bundles:
        if bundle.azimuths and bundle.station in figure:
            for target in filter(figure.__contains__, bundle.directions):
                local = cmath.phase(figure[target] - figure[bundle.station])
                yield cmath.rect(1, bundle.directions[target] - local)


def _helmert_fit(
    figure: dict[str, complex], known: dict[str, complex], common: Sequence[str]
) -> tuple[float, dict[str, complex]]:
    """The misfit of a Helmert transformation, and the figure after it."""
    here, there = (sum(each[name] for name in common) / len(common) for each in (figure, known))
    factor = sum((known[n] - there) * (figure[n] - here).conjugate() for n in common)
    factor /= sum(abs(figure[name] - here) ** 2 for name in common) or 1.0
    moved = {name: there + factor * (at - here) for name, at in figure.items()}
    return max(abs(moved[name] - known[name]) for name in common), moved


def _carry_heights(
    measurements: Sequence[Measurement], points: dict[str, NetworkPoint], heights: dict[str, float]
) -> None:
    """Add to `heights` every point that a chain of height differences reaches from them."""
    slopes = _values_by_line(measurements, MeasurementKind.SLOPE_DISTANCE)
    rises: dict[str, dict[str, float]] = defaultdict(dict)
    for each in measurements:
        if each.kind is MeasurementKind.HEIGHT_DIFFERENCE:
            rise = each.value or 0.0  # a levelling plan does not depend on the heights
        elif each.kind is MeasurementKind.ZENITH and each.value and math.sin(each.value):
            ends = [(points[name].x or 0.0, points[name].y or 0.0) for name in each.ends]
            level = math.dist(*ends) / abs(math.sin(each.value))
            rise = slopes.get((each.station, each.target), level) * math.cos(each.value)
            rise += each.instrument_height - each.target_height
        else:
            continue
        rises[each.station][each.target], rises[each.target][each.station] = rise, -rise
    waiting = deque(heights)
    while waiting:
        name = waiting.popleft()
        for other, rise in rises[name].items():
            if other not in heights:
                heights[other] = heights[name] + rise
                waiting.append(other)
