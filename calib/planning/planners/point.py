"""`plan point`: a point set out or surveyed by direction and distance."""

import math
from dataclasses import dataclass

from calib.calibration import Trait
from calib.declaration import Calculator
from calib.estimation.budget import Budget, Term
from calib.estimation.budget_tables import short_table
from calib.estimation.propagation import Values, propagate_si, required_stds
from calib.options import LENGTH, Accuracy, DistanceAccuracy, Measure, option
from calib.planning.position import ellipse_plot, position_estimates
from calib.planning.precisions import (
    ANGLE_STD,
    LENGTH_STD,
    PlannerOptions,
    planner,
    precision,
)
from calib.planning.prediction import meets, predicted
from calib.result import Estimate, Result
from calib.units.definitions import Dimension
from calib.units.notation import MILLIMETRES, SECONDS


@dataclass(frozen=True, kw_only=True)
class PointPlanOptions(PlannerOptions):
    """The options of `plan point`."""

    distance: float = option(LENGTH, "From the station to the point.", required=True)
    azimuth: float = option(Measure(Dimension.ANGLE), "Of the sight, from north.", "0deg")
    required: float | None = option(LENGTH, "The point error that must be reached.")
    distance_std: Accuracy = precision(
        DistanceAccuracy(), "Of the distance.", "2mm+2ppm", Trait.DISTANCE
    )
    angle_std: float = precision(ANGLE_STD, "Of the sight's azimuth.", "3arcsec", Trait.DIRECTION)
    east_std: float = option(LENGTH_STD, "Of the station's easting.", "0mm")
    north_std: float = option(LENGTH_STD, "Of the station's northing.", "0mm")


def _polar(given: Values) -> Values:
    return {
        "east": given["east"] + given["distance"] * math.sin(given["angle"]),
        "north": given["north"] + given["distance"] * math.cos(given["angle"]),
    }


def budget(options: PointPlanOptions) -> Result:
    """Propagate the station's and the sight's errors into the point."""
    distance_std = options.distance_std.at(options.distance)
    stds = {"east": options.east_std, "north": options.north_std}
    stds |= {"distance": distance_std, "angle": options.angle_std}
    values = {"east": 0.0, "north": 0.0, "distance": options.distance, "angle": options.azimuth}
    covariance = propagate_si(_polar, values, stds).covariance.matrix
    station = Term("station", "Station", math.hypot(options.east_std, options.north_std))
    terms = [
        station,
        Term("distance", "Distance", distance_std),
        Term("angle", "Angle", options.angle_std * options.distance),
    ]
    needed, advice = _needed(options, station.std) if options.required else ([], [])
    return Result(
        check=PLANNER.name,
        title=PLANNER.title,
        estimates=[*position_estimates(covariance, options.azimuth), *needed],
        tests=[meets(Budget(terms).std, options.required, MILLIMETRES)] if options.required else [],
        tables=[short_table(Budget(terms), MILLIMETRES)],
        plots=[ellipse_plot(covariance)],
        advice=advice,
        notes=["Along and across are relative to the sight."],
    )


def _needed(options: PointPlanOptions, station: float) -> tuple[list[Estimate], list[str]]:
    """What distance and angle may be, with equal shares of what the station leaves."""
    if not options.required or station >= options.required:
        return [], ["The station's own error is already too large: start from a better point."]
    room = math.sqrt(options.required**2 - station**2)
    stds = required_stds({"distance": 1.0, "angle": options.distance}, room, {}, {})
    return [
        predicted("distance_needed", "Distance may have", stds["distance"], MILLIMETRES),
        predicted("angle_needed", "Angle may have", stds["angle"], SECONDS),
    ], []


PLANNER: Calculator[PointPlanOptions] = planner(
    "point", "Budget of a polar point", PointPlanOptions, budget
)
