"""`plan distance`: the budget of a horizontal distance by EDM."""

import math
from dataclasses import dataclass

from calib.calibration import Trait
from calib.declaration import Calculator
from calib.estimation.budget import Budget, Term
from calib.options import LENGTH, Accuracy, Count, DistanceAccuracy, Flag, option
from calib.planning.precisions import (
    ANGLE_STD,
    LENGTH_STD,
    ZENITH,
    PlannerOptions,
    planner,
    precision,
)
from calib.planning.prediction import prediction
from calib.planning.uncertain import spread_of
from calib.result import Result
from calib.units.definitions import Dimension
from calib.units.notation import MILLIMETRES

# For light, at 15 °C and 1013.25 hPa.
_PER_KELVIN, _PER_HECTOPASCAL = 0.986e-6, 0.281e-6


@dataclass(frozen=True, kw_only=True)
class DistancePlanOptions(PlannerOptions):
    """The options of `plan distance`."""

    distance: float = option(LENGTH, "The slope distance.", required=True)
    zenith: float = option(ZENITH, "Zenith angle of the sight.", "90deg")
    setups: int = option(Count(), "Measurements, each from a fresh set-up of both ends.", "1")
    required: float | None = option(LENGTH, "The standard deviation that it must reach.")
    accuracy: Accuracy = precision(DistanceAccuracy(), "Of the EDM.", "2mm+2ppm", Trait.DISTANCE)
    instrument_centering: float = precision(LENGTH_STD, "Of the instrument.", "0.75mm")
    target_centering: float = precision(LENGTH_STD, "Of the prism.", "0.75mm", Trait.CENTERING)
    zenith_std: float = precision(ANGLE_STD, "Of the zenith angle.", "3arcsec", Trait.ZENITH)
    temperature_std: float = precision(
        spread_of(Dimension.TEMPERATURE), "Of the mean temperature along the line.", "1K"
    )
    pressure_std: float = precision(spread_of(Dimension.PRESSURE), "Of the pressure.", "1hPa")
    other_days: bool = option(Flag(), "The set-ups meet different air, so its errors average too.")


def budget(options: DistancePlanOptions) -> Result:
    """The EDM's own error is taken as the same at every set-up, as a zero or scale error is."""
    level = options.distance * math.sin(options.zenith)
    rise = abs(options.distance * math.cos(options.zenith))
    air = math.hypot(_PER_KELVIN * options.temperature_std, _PER_HECTOPASCAL * options.pressure_std)
    centering = math.hypot(options.instrument_centering, options.target_centering)
    terms = [
        Term("edm", "EDM", options.accuracy.at(options.distance) * level / options.distance),
        Term("centering", "Centering", centering, averages_down=True),
        Term("atmosphere", "Atmosphere", air * level, options.other_days),
        Term("slope", "Slope reduction", rise * options.zenith_std, averages_down=True),
    ]
    note = "The EDM's own error is taken not to average down."
    return prediction(
        PLANNER,
        Budget(terms),
        MILLIMETRES,
        repeat="setups",
        repeats=options.setups,
        required=options.required,
        notes=[note],
    )


PLANNER: Calculator[DistancePlanOptions] = planner(
    "distance", "Budget of a horizontal distance", DistancePlanOptions, budget
)
