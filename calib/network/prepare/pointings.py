"""Raw pointings as a network's measurements, through the station adjustment of `sets`."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from calib.angle.stations import StationFit, reduce_stations
from calib.errors import InputError
from calib.network.model import ANGLES, Measurement, MeasurementKind, Network
from calib.observation import Observation
from calib.phrase import listing
from calib.result import Outlier
from calib.units.notation import MILLIMETRES, SECONDS

_FIELDS = {
    MeasurementKind.DIRECTION: "directions",
    MeasurementKind.ZENITH: "zeniths",
    MeasurementKind.SLOPE_DISTANCE: "slope_distances",
    MeasurementKind.DISTANCE: "distances",
}


def reduced(
    network: Network, is_stated: Callable[[MeasurementKind], bool], *, drop: bool
) -> Network:
    """One mean for each kind, set-up and target.

    A kind whose deviation the user has not stated takes the scatter of the sets, pooled over all
    stations. `drop` leaves out the pointings that do not fit their own sets.
    """
    warnings, notes = list(network.warnings), list(network.notes)
    stations = reduce_stations(_usable(network, warnings, notes), drop=drop)
    measurements: list[Measurement] = []
    outliers: list[Outlier] = []
    for kind, field in _FIELDS.items():
        shown = SECONDS if kind in ANGLES else MILLIMETRES
        found = [(n, s.setup, each) for n, s in enumerate(stations) if (each := getattr(s, field))]
        pooled = None if is_stated(kind) else _pooled([each for _, _, each in found])
        if pooled:
            notes.append(
                f"Each {kind.words} is weighted by the scatter of the sets, {shown.text(pooled)} "
                "in one set. That leaves out centering, and what all sets have in common."
            )
        for number, setup, reduction in found:
            outliers += reduction.fitted.outliers(shown)
            sloped = stations[number].slope_distances if kind is MeasurementKind.DISTANCE else None
            derived = {mean.target for mean in sloped.means} if sloped else set()
            for mean in reduction.means:
                if mean.target in derived:  # worked out by the instrument, not measured again
                    continue
                own = mean.first.angle_std if kind in ANGLES else mean.first.std
                std = own or pooled
                measurements.append(
                    Measurement(
                        kind,
                        mean.first.name("station"),
                        mean.target,
                        mean.value,
                        std / math.sqrt(mean.weight) if std else None,
                        group=f"set-up {number}",
                        instrument_height=setup.instrument_height or 0.0,
                        target_height=mean.first.target_height or 0.0,
                        sets=mean.weight,
                        origin=mean.first.origin,
                    )
                )
    return replace(
        network,
        measurements=[*network.measurements, *measurements],
        pointings=(),
        outliers=outliers,
        warnings=warnings,
        notes=notes,
    )


def _usable(network: Network, warnings: list[str], notes: list[str]) -> list[Observation]:
    usable, unused = [], []
    for each in network.pointings:
        measured = (each.hz, each.v, each.slope_distance, each.distance)
        if each.set_aside is not None:
            notes.append(f"{each.origin} was set aside: {each.set_aside}")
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
    return usable


def _pooled(reductions: Sequence[StationFit]) -> float | None:
    dof = sum(each.dof for each in reductions)
    squares = sum(each.dof * (each.s or 0.0) ** 2 for each in reductions)
    return math.sqrt(squares / dof) if dof else None
