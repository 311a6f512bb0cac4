"""The observations that a plan could gain."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from calib.errors import InputError
from calib.network.model import (
    COORDINATES,
    DISTANCES,
    IN_HEIGHT,
    IN_PLANE,
    Measurement,
    MeasurementKind,
)
from calib.network.options import NetworkOptions
from calib.network.solve.layout import PLANE, UP, NetworkLayout

_NEAREST = 10  # points to which a station is offered lines
_EITHER_WAY = (*DISTANCES, MeasurementKind.HEIGHT_DIFFERENCE)  # the same from both ends


def candidates(
    layout: NetworkLayout, options: NetworkOptions, offered: Sequence[Measurement] | None
) -> list[Measurement]:
    """The observations that could be added, each with a deviation and a number of sets.

    They are those `offered`, or else new lines to near points, no longer than the plan's longest.
    """
    for each in offered or ():
        if not _fits(each, layout):
            raise InputError(
                f"{each} does not fit the plan.",
                mend="Offer kinds that the plan has, between its points, and directions only "
                "from its stations.",
                place=each.origin,
            )
    found = _new_lines(layout) if offered is None else offered
    return [_like_the_rest(each, layout, options) for each in found]


def _length(layout: NetworkLayout, each: Measurement) -> float:
    """The horizontal distance from a measurement's station to its target."""
    return math.dist(*(layout.start[layout.index[name], PLANE] for name in each.ends[:2]))


def _fits(each: Measurement, layout: NetworkLayout) -> bool:
    """Whether a measurement adds no unknown, and leaves the datum defect as it is."""
    if each.kind not in layout.kinds or not all(name in layout.index for name in each.ends):
        return False
    measured = layout.measured[[layout.index[name] for name in each.ends]]
    if (each.kind in IN_PLANE and not measured[:, 0].all()) or (
        each.kind in IN_HEIGHT and not measured[:, UP].all()
    ):
        return False
    stations = layout.station[layout.of(MeasurementKind.DIRECTION)]
    return each.kind is not MeasurementKind.DIRECTION or layout.index[each.station] in stations


def _new_lines(layout: NetworkLayout) -> Iterator[Measurement]:
    """From each station to its nearest points, every kind that is not yet planned there."""
    rows = [each for each in layout.network.measurements if each.kind not in COORDINATES]
    longest = max(_length(layout, each) for each in rows)
    taken = {(each.kind, each.station, each.target) for each in rows}
    taken |= {(kind, target, station) for kind, station, target in taken if kind in _EITHER_WAY}
    kinds = [kind for kind in layout.kinds if kind not in (MeasurementKind.ANGLE, *COORDINATES)]
    for station in dict.fromkeys(each.station for each in rows):
        lengths = np.linalg.norm(
            (layout.start - layout.start[layout.index[station]])[:, PLANE], axis=1
        )
        near = [i for i in np.argsort(lengths, kind="stable") if lengths[i] <= longest * 1.000001]
        for other in [i for i in near if lengths[i] or not longest][: _NEAREST + 1]:
            for kind in kinds:
                target = layout.names[other]
                if target == station or (kind, station, target) in taken:
                    continue
                if _fits(each := Measurement(kind, station, target), layout):
                    taken |= {(kind, target, station)} if kind in _EITHER_WAY else set()
                    yield each


def _like_the_rest(
    each: Measurement, layout: NetworkLayout, options: NetworkOptions
) -> Measurement:
    """The measurement in its station's set, with the deviation of the line most like it."""
    length = _length(layout, each)
    alike = [other for other in layout.network.measurements if other.kind is each.kind]
    model = min(alike, key=lambda other: abs(_length(layout, other) - length))
    beside = next((other for other in alike if other.station == each.station), model)
    one_set = options.stated_std(each.kind, length) or (model.std or 0.0) * math.sqrt(model.sets)
    if each.std is not None:
        return replace(each, value=None, group=beside.group)
    std = one_set / math.sqrt(beside.sets)
    return replace(each, value=None, std=std, group=beside.group, sets=beside.sets)
