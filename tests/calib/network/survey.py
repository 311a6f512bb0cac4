"""Simulated surveys, written from plain geometry. Places are (east, north, up)."""

import math
import random
from itertools import combinations, permutations

import numpy as np

from calib.network.model import ANGLES, Measurement, MeasurementKind, Network, NetworkPoint
from calib.observation import Origin
from tests.support import ARCSEC

MM = 1e-3
PILLARS = {
    "A": (0.0, 0.0, 100.0),
    "B": (410.0, 30.0, 112.0),
    "C": (460.0, 380.0, 95.0),
    "D": (-20.0, 330.0, 131.0),
    "E": (190.0, 150.0, 104.0),
    "F": (240.0, 520.0, 120.0),
    "G": (-150.0, 140.0, 90.0),
}


def true_value(kind, station, target, backsight=None, lift=0.0):
    east, north, up = (to - at for at, to in zip(station, target, strict=True))
    if kind == "angle":
        return true_value("azimuth", station, target) - true_value("azimuth", station, backsight)
    return {
        "direction": math.atan2(east, north),
        "azimuth": math.atan2(east, north),
        "distance": math.hypot(east, north),
        "slope_distance": math.hypot(east, north, up + lift),
        "zenith": math.pi / 2 - math.atan2(up + lift, math.hypot(east, north)),
        "height_difference": up,
    }[kind]


def all_sights(names, *kinds):
    """Angles both ways between all the points, and lengths one way."""
    return [
        (kind, *pair)
        for kind in kinds
        for pair in (permutations if kind in ANGLES else combinations)(names, 2)
    ]


def survey(places, sights, *, seed=1, noise=1.0, lift=0.0, given=None, fixed="", rough=0.03):
    """Measure (kind, from, to[, backsight]) with stated deviations of 1″ and 1 mm.

    `noise` is the true deviation over the stated one, or a function of kind and value that gives
    it. Points that are `given` (all, unless named) and not `fixed` are off by about `rough`.
    """
    random_, scatter = random.Random(seed), random.Random(0)
    zeros = {name: random_.uniform(0, math.tau) for name in places}
    measurements = []
    for line, (kind, *names) in enumerate(sights, 1):
        value = true_value(kind, *(places[name] for name in names), lift=lift)
        std = ARCSEC if kind in ANGLES else MM
        value += random_.gauss(0, std * (noise(kind, value) if callable(noise) else noise))
        if kind in ANGLES:
            value = (value - zeros[names[0]] * (kind == "direction")) % math.tau
        backsight = names[2] if kind == "angle" else None
        origin = Origin("survey", line)
        measurements.append(
            Measurement(
                MeasurementKind(kind),
                *names[:2],
                value,
                std,
                backsight,
                "",
                0.0,
                lift,
                origin=origin,
            )
        )
    points = {
        name: NetworkPoint(name, *places[name], fixed="xyz")
        if name in fixed
        else NetworkPoint(name, *(each + scatter.gauss(0, rough) for each in places[name]))
        for name in places
        if given is None or name in given or name in fixed
    }
    return Network(name="survey", points=points, measurements=measurements, flat=True)


def grid(side, seed=1):
    """Places about 100 m apart, with directions to eight neighbours and distances to four."""
    jitter = random.Random(seed)
    cells = [(i, j) for i in range(side) for j in range(side)]
    names = {cell: "P{}_{}".format(*cell) for cell in cells}
    places = {
        names[cell]: (*(100 * (each + jitter.uniform(-0.2, 0.2)) for each in cell), 0.0)
        for cell in cells
    }
    sights = [
        (kind, names[i, j], names[i + di, j + dj])
        for i, j in cells
        for di in (-1, 0, 1)
        for dj in (-1, 0, 1)
        for kind in ("direction", "distance")
        if (di or dj) and (i + di, j + dj) in names and not (kind == "distance" and di and dj)
    ]
    return places, sights, [names[i, j] for i in (0, side - 1) for j in (0, side - 1)]


def shifted(places, moves):
    """The places after moves in millimetres."""
    return {
        name: tuple(np.add(at, np.multiply(moves.get(name, 0), MM)).tolist())
        for name, at in places.items()
    }


def rows(result, table):
    return next(each.rows for each in result.tables if each.name == table)


def by_id(result, table="points"):
    return {row["id"]: row for row in rows(result, table)}


def named(result, test):
    return next(each for each in result.tests if each.name == test)
