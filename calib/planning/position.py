"""The predicted precision of a point in the plane, from its covariance (east, north)."""

import math
from collections.abc import Sequence

from calib.planning.prediction import predicted
from calib.plot import Axis, Plot, Trace
from calib.result import Estimate
from calib.units.notation import DIRECTION, MILLIMETRES

Matrix = Sequence[Sequence[float]]


def std_towards(covariance: Matrix, azimuth: float) -> float:
    """The standard deviation in a direction, clockwise from north."""
    (east, cross), (_, north) = covariance
    sin, cos = math.sin(azimuth), math.cos(azimuth)
    return math.sqrt(max(east * sin * sin + 2 * cross * sin * cos + north * cos * cos, 0.0))


def position_error(covariance: Matrix) -> float:
    """Helmert's point error, √(σE² + σN²)."""
    return math.sqrt(covariance[0][0] + covariance[1][1])


def _major_azimuth(covariance: Matrix) -> float:
    """The direction of the greatest deviation, from 0 up to π."""
    (east, cross), (_, north) = covariance
    return math.atan2(2 * cross, north - east) / 2 % math.pi


def position_estimates(covariance: Matrix, azimuth: float) -> list[Estimate]:
    """The point error, the errors along and across a direction, and the standard ellipse."""
    major = _major_azimuth(covariance)
    towards = {
        "along": ("Along", azimuth),
        "across": ("Across", azimuth + math.pi / 2),
        "a": ("Semi-major axis", major),
        "b": ("Semi-minor axis", major + math.pi / 2),
    }
    return [
        predicted("position", "Point error", position_error(covariance), MILLIMETRES),
        *(
            predicted(name, label, std_towards(covariance, direction), MILLIMETRES)
            for name, (label, direction) in towards.items()
        ),
        Estimate("azimuth", "Azimuth of the major axis", major, None, DIRECTION, "from north (y)"),
    ]


def ellipse_plot(covariance: Matrix) -> Plot:
    """The standard ellipse, and the pedal curve that gives σ in each direction."""
    major = _major_azimuth(covariance)
    a, b = (std_towards(covariance, major + turn) for turn in (0, math.pi / 2))
    turns = [math.tau * step / 72 for step in range(73)]
    sin, cos = math.sin(major), math.cos(major)
    ellipse = Trace(
        "standard ellipse",
        "line",
        [a * math.cos(t) * sin + b * math.sin(t) * cos for t in turns],
        [a * math.cos(t) * cos - b * math.sin(t) * sin for t in turns],
    )
    pedal = Trace(
        "σ by direction",
        "bound",
        [std_towards(covariance, t) * math.sin(t) for t in turns],
        [std_towards(covariance, t) * math.cos(t) for t in turns],
    )
    axes = Axis("East", MILLIMETRES), Axis("North", MILLIMETRES)
    return Plot("Error ellipse", *axes, [ellipse, pedal], is_map=True)
