"""From a network as stated, and the options, to one that can be adjusted."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from calib.errors import InputError, suggest
from calib.network.model import (
    COORDINATES,
    SPATIAL,
    Measurement,
    MeasurementKind,
    Network,
    NetworkPoint,
    check_size,
)
from calib.network.options import NetworkOptions
from calib.network.prepare.approximate import approximated
from calib.network.tables import with_points
from calib.phrase import listing

# The option that states the deviation of each kind, where that is not --angle-std.
_STD_FLAGS = {
    MeasurementKind.DISTANCE: "--accuracy",
    MeasurementKind.SLOPE_DISTANCE: "--accuracy",
    MeasurementKind.HEIGHT_DIFFERENCE: "--height-std",
}


def prepare(
    network: Network,
    options: NetworkOptions,
    *,
    planned: bool = False,
    drop: bool = False,
    earlier_points: Mapping[str, NetworkPoint] | None = None,
) -> Network:
    """The network with its datum chosen, every point placed and every measurement weighted.

    `drop` leaves out raw pointings that do not fit their sets. Points that are among the
    `earlier_points`, of another epoch, take their coordinates from there.
    """
    if network.pointings:
        # Only a raw file needs the station adjustment, so no other waits for it to load.
        from calib.network.prepare.pointings import with_pointings_reduced

        network = with_pointings_reduced(
            network, lambda kind: bool(options.stated_std(kind, 1.0)), drop=drop
        )
    if options.points:
        network = with_points(network, options.points)
    if options.ignore:
        network = _without_points(network, options.ignore)
    network = _with_chosen_datum(_with_observed_points(network), options)
    if earlier_points:
        network = _with_earlier_coordinates(network, earlier_points)
    if not planned:
        _require_values(network)
    network = approximated(network)
    return replace(
        network, measurements=[_with_std(each, network, options) for each in network.measurements]
    )


def known_point(name: str, points: Collection[str], flag: str) -> str:
    """The name that an option gives, which is refused unless a point has it."""
    if name not in points:
        raise InputError(
            f"no observation names a point '{name}'.", mend=suggest(name, points), place=flag
        )
    return name


def _require_values(network: Network) -> None:
    for each in network.measurements:
        if each.value is None:
            raise InputError(
                f"{each} has no value.",
                mend="Fill it in. For a plan, use fieldcheck network design.",
                place=each.origin,
            )


def _without_points(network: Network, names: Collection[str]) -> Network:
    """The network without these points and the observations that name them."""
    kept = [each for each in network.measurements if set(names).isdisjoint(each.ends)]
    named = {name for each in network.measurements for name in each.ends} | network.points.keys()
    notes, warnings = list(network.notes), list(network.warnings)
    if found := [name for name in names if name in named]:
        notes.append(f"Left out on request, with their observations: {listing(found)}.")
    # Of two epochs one may lack the point, so this is no error.
    if unknown := [name for name in names if name not in named]:
        warnings.append(f"{network.name} has no point {listing(unknown, 'or')} to leave out.")
    points = {name: point for name, point in network.points.items() if name not in names}
    return replace(network, points=points, measurements=kept, notes=notes, warnings=warnings)


def _with_observed_points(network: Network) -> Network:
    """The network with exactly the points that its observations name."""
    sights = [each for each in network.measurements if each.kind not in COORDINATES]
    if not sights:
        raise InputError(
            "this network has no observations.",
            mend="Give rows with 'from', 'to' and a value, and the points with --points.",
            place=network.name,
        )
    named = dict.fromkeys(name for each in sights for name in each.ends)
    check_size(len(named), len(network.measurements), network.name)
    points = {name: point for name, point in network.points.items() if name in named}
    points |= {name: NetworkPoint(name) for name in named if name not in points}
    warnings = list(network.warnings)
    if idle := [name for name in network.points if name not in named]:
        warnings.append(f"Not tied in by any observation, and left out: {listing(idle)}.")
    measurements = [each for each in network.measurements if each.target in named]
    return replace(network, points=points, measurements=measurements, warnings=warnings)


def _with_earlier_coordinates(
    network: Network, earlier_points: Mapping[str, NetworkPoint]
) -> Network:
    """The network starting from an earlier epoch's coordinates, and holding what that holds."""
    points, differing = dict(network.points), []
    for name in filter(earlier_points.__contains__, network.points):
        own, earlier = points[name], earlier_points[name]
        if set(own.fixed) != set(earlier.fixed) or any(
            getattr(own, axis) != getattr(earlier, axis) for axis in own.fixed
        ):
            differing.append(name)
        plane = own if earlier.x is None else earlier
        points[name] = replace(
            earlier, x=plane.x, y=plane.y, z=own.z if earlier.z is None else earlier.z
        )
    warnings = list(network.warnings)
    if differing:
        warnings.append(f"The epochs hold {listing(differing)} differently; the first is followed.")
    return replace(network, points=points, warnings=warnings)


def _with_chosen_datum(network: Network, options: NetworkOptions) -> Network:
    """The network in the datum that the options choose, if they choose one."""
    if not (options.free or options.fixed or options.datum):
        return network
    if options.free and (options.fixed or options.datum):
        raise InputError(
            "this chooses the datum twice.",
            mend="Give --free alone, or --fixed and --datum without it.",
            place="--free",
        )
    fixed = _chosen_coordinates(options.fixed, network, "--fixed")
    datum = _chosen_coordinates(options.datum, network, "--datum")
    return with_datum(network, fixed, datum)


def with_datum(network: Network, fixed: dict[str, str], datum: dict[str, str]) -> Network:
    """The network with another datum in place of its own, weighted points included.

    `fixed` and `datum` give letters of "xyz" by point.
    """
    points = {
        name: replace(point, fixed=fixed.get(name, ""), datum=datum.get(name, ""))
        for name, point in network.points.items()
    }
    sights = [each for each in network.measurements if each.kind not in COORDINATES]
    notes = list(network.notes)
    if len(sights) < len(network.measurements):
        notes.append("The weights of the given coordinates are not used in this datum.")
    return replace(network, points=points, measurements=sights, notes=notes)


def _chosen_coordinates(words: Sequence[str], network: Network, flag: str) -> dict[str, str]:
    """The letters of the coordinates that an option names, by point: "B:y" gives B the letter y."""
    chosen: dict[str, str] = {}
    for word in words:
        name, _, letters = word.rpartition(":")
        if word in network.points or not letters or not name or set(letters) - set("xyz"):
            point = network.points[known_point(word, network.points, flag)]
            given = "xy" * (point.x is not None) + "z" * (point.z is not None)
            name, letters = word, given if flag == "--fixed" and given else "xyz"
        chosen[name] = chosen.get(known_point(name, network.points, flag), "") + letters
    return chosen


def _with_std(each: Measurement, network: Network, options: NetworkOptions) -> Measurement:
    """The measurement with its own deviation, or else with the one that the options give."""
    if each.std is not None:
        return each
    std = options.stated_std(each.kind, _length(each, network))
    if std is None:
        raise InputError(
            f"{each} has no standard deviation.",
            mend=f"State it in the file, or give {_STD_FLAGS.get(each.kind, '--angle-std')}.",
            place=each.origin,
        )
    return replace(each, std=std / math.sqrt(each.sets))


def _length(each: Measurement, network: Network) -> float:
    """The length that a deviation depends on: as measured, or in a plan from the coordinates."""
    if each.value is not None:
        return each.value
    ends = network.points[each.station], network.points[each.target]
    axes = "xyz" if each.kind in SPATIAL else "xy"
    return math.dist(*([getattr(end, axis) or 0.0 for axis in axes] for end in ends))
