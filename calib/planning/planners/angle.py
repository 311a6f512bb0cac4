"""`plan angle`: the budget of a horizontal angle from two-face sets."""

import math
from dataclasses import dataclass

from calib.calibration import Trait
from calib.declaration import Calculator
from calib.estimation.budget import Budget, Term
from calib.options import ANGLE, LENGTH, Count, Flag, Measure, option
from calib.planning.precisions import (
    ANGLE_STD,
    LENGTH_STD,
    ZENITH,
    PlannerOptions,
    planner,
    precision,
)
from calib.planning.prediction import prediction
from calib.result import Result
from calib.units.definitions import Dimension
from calib.units.notation import SECONDS


@dataclass(frozen=True, kw_only=True)
class AnglePlanOptions(PlannerOptions):
    """The options of `plan angle`."""

    left: float = option(LENGTH, "Length of the left sight.", required=True)
    right: float = option(LENGTH, "Length of the right sight.", required=True)
    angle: float = option(
        Measure(Dimension.ANGLE, least="0deg", most="360deg"), "Between the sights.", "180deg"
    )
    sets: int = option(Count(), "Sets, each in both faces.", "1")
    required: float | None = option(ANGLE, "The standard deviation that the angle must reach.")
    pointing: float = precision(ANGLE_STD, "Of one pointing.", "1.5arcsec", Trait.POINTING)
    reading: float = precision(ANGLE_STD, "Of one reading.", "0.5arcsec", Trait.CIRCLE_READING)
    instrument_centering: float = precision(LENGTH_STD, "Of the instrument.", "0.75mm")
    target_centering: float = precision(LENGTH_STD, "Of each target.", "0.75mm", Trait.CENTERING)
    levelling: float = precision(ANGLE_STD, "The standing axis's uncorrected tilt.", "1arcsec")
    left_zenith: float = option(ZENITH, "Zenith angle of the left sight.", "90deg")
    right_zenith: float = option(ZENITH, "Zenith angle of the right sight.", "90deg")
    set_up_afresh: bool = option(Flag(), "Instrument and targets are set up anew for each set.")


def budget(options: AnglePlanOptions) -> Result:
    """A set has four pointings, each with half the weight in the angle: together, one's worth."""
    left, right = options.left, options.right
    between = math.hypot(left - right * math.cos(options.angle), right * math.sin(options.angle))
    centering = math.hypot(
        options.target_centering / left,
        options.target_centering / right,
        options.instrument_centering * between / (left * right),
    )
    steepness = math.hypot(*(1 / math.tan(z) for z in (options.left_zenith, options.right_zenith)))
    terms = [
        Term("centering", "Centering", centering, options.set_up_afresh),
        Term("levelling", "Levelling", options.levelling * steepness, options.set_up_afresh),
        Term("pointing", "Pointing", options.pointing, averages_down=True),
        Term("reading", "Reading", options.reading, averages_down=True),
    ]
    note = "Lateral refraction is not in this budget: see calc lateral-refraction."
    return prediction(
        PLANNER,
        Budget(terms),
        SECONDS,
        repeat="sets",
        repeats=options.sets,
        required=options.required,
        notes=[note],
    )


PLANNER: Calculator[AnglePlanOptions] = planner(
    "angle", "Budget of a horizontal angle", AnglePlanOptions, budget
)
