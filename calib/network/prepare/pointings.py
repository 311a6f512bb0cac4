"""Raw pointings as a network's measurements, through the station adjustment of `sets`."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from calib.angle.stations import ReducedStation, reduce_stations
from calib.errors import InputError
from calib.estimation.appraisal import appraise, pool
from calib.estimation.claims import Rules
from calib.network.model import ANGLES, Measurement, MeasurementKind, Network
from calib.phrase import listing, phrase
from calib.result import Outlier

# The field of a reduced station that holds the adjustment of each kind.
_FIELDS = {
    MeasurementKind.DIRECTION: "directions",
    MeasurementKind.ZENITH: "zeniths",
    MeasurementKind.SLOPE_DISTANCE: "slope_distances",
    MeasurementKind.DISTANCE: "distances",
}


def with_pointings_reduced(
    network: Network, is_stated: Callable[[MeasurementKind], bool], *, drop: bool
) -> Network:
    """The network with one mean for each kind, set-up and target, in place of its pointings.

    A kind whose deviation the user has not stated takes the scatter of the sets, pooled over all
    stations. `drop` leaves out the pointings that do not fit their own sets.
    """
    network = _with_usable_pointings(network)
    stations = reduce_stations(network.pointings, drop=drop)
    measurements, notes = list(network.measurements), list(network.notes)
    outliers: list[Outlier] = []
    for kind, field in _FIELDS.items():
        rules = Rules(notation=kind.residual_notation)
        fits = [
            appraise(found.fitted, rules) for each in stations if (found := getattr(each, field))
        ]
        outliers += [outlier for each in fits for outlier in each.outliers]
        pooled = pool(fits).s if any(each.dof for each in fits) and not is_stated(kind) else None
        if pooled:
            notes.append(
                phrase(
                    "Each {kind} is weighted by the scatter of the sets, {std} in one set. "
                    "That leaves out centering, and what all sets have in common.",
                    kind=kind.words,
                    std=kind.residual_notation.amount(pooled),
                )
            )
        for number, station in enumerate(stations):
            measurements += _means(station, kind, f"set-up {number}", pooled)
    return replace(network, measurements=measurements, pointings=(), outliers=outliers, notes=notes)


def _means(
    station: ReducedStation, kind: MeasurementKind, group: str, pooled: float | None
) -> Iterator[Measurement]:
    """A set-up's means of one kind. `pooled` is the deviation in one set of any that state none."""
    found = getattr(station, _FIELDS[kind])
    # Beside a slope distance, a level one was worked out by the instrument, not measured again.
    sloped = station.slope_distances if kind is MeasurementKind.DISTANCE else None
    derived = {mean.target for mean in sloped.means} if sloped else set()
    for mean in found.means if found else ():
        if mean.target in derived:
            continue
        std = (mean.first.angle_std if kind in ANGLES else mean.first.std) or pooled
        yield Measurement(
            kind,
            mean.first.name("station"),
            mean.target,
            mean.value,
            std / math.sqrt(mean.weight) if std else None,
            group=group,
            instrument_height=station.setup.instrument_height or 0.0,
            target_height=mean.first.target_height or 0.0,
            sets=mean.weight,
            origin=mean.first.origin,
        )


def _with_usable_pointings(network: Network) -> Network:
    """The network with only those pointings that join two named points, and word of the others."""
    warnings, notes = list(network.warnings), list(network.notes)
    usable, unused = [], []
    for each in network.pointings:
        measured = (each.hz, each.v, each.slope_distance, each.distance)
        if each.set_aside is not None:
            notes.append(f"{each.origin} was set aside: " + each.set_aside)
        elif each.station and each.target and each.reading is None and measured.count(None) < 4:
            usable.append(each)
        else:
            unused.append(each.origin.line)
    if not usable:
        raise InputError(
            "this file has no pointing of a total station that names its station and its target.",
            mend="Export it with fieldcheck read --csv, and fill in those names. Give levelling "
            "as a table with the columns from, to and dh_m.",
            place=network.name,
        )
    if unused:
        warnings.append(
            f"{network.name}: not used, as it is no pointing from a named station to a named "
            f"target: line {listing(unused)}."
        )
    if any(each.atmosphere_applied is False for each in usable):
        warnings.append("Some distances are not corrected for the atmosphere, and are used so.")
    return replace(network, pointings=usable, warnings=warnings, notes=notes)
