"""`plan height`: the budget of a height difference, levelled or trigonometric."""

import math
from dataclasses import dataclass

from calib.calibration import Trait
from calib.declaration import Calculator
from calib.earth import EARTH_RADIUS
from calib.estimation.budget import Budget, Term
from calib.options import LENGTH, Accuracy, Choice, Count, DistanceAccuracy, Measure, option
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

_RATIO_STD = spread_of(Dimension.RATIO)


@dataclass(frozen=True, kw_only=True)
class HeightPlanOptions(PlannerOptions):
    """The options of `plan height`."""

    distance: float = option(LENGTH, "Length of the line, or of the slope sight.", required=True)
    method: str = option(
        Choice(("levelling", "trigonometric", "reciprocal")),
        "Reciprocal is trigonometric from both ends at once.",
        "levelling",
    )
    runs: int = option(Count(), "Runs of the line, or two-face sets of the zenith angle.", "1")
    required: float | None = option(LENGTH, "The standard deviation that it must reach.")

    sight: float = option(LENGTH, "Levelling: the longest sight.", "30m")
    imbalance: float = option(LENGTH_STD, "Levelling: all backsights less all foresights.", "5m")
    rise: float = option(Measure(Dimension.LENGTH), "Levelling: the height difference.", "0m")
    reading: float = precision(
        LENGTH_STD, "Levelling: of one reading.", "0.3mm", Trait.STAFF_READING
    )
    collimation: float = precision(
        ANGLE_STD,
        "Levelling: the collimation left uncorrected.",
        "10arcsec",
        Trait.LEVEL_COLLIMATION,
    )
    staff_scale: float = precision(_RATIO_STD, "Levelling: of the staff's scale.", "20ppm")

    zenith: float = option(ZENITH, "Trigonometric: the zenith angle.", "90deg")
    zenith_std: float = precision(ANGLE_STD, "Trigonometric: of one set.", "3arcsec", Trait.ZENITH)
    accuracy: Accuracy = precision(
        DistanceAccuracy(), "Trigonometric: of the EDM.", "2mm+2ppm", Trait.DISTANCE
    )
    refraction_std: float = precision(_RATIO_STD, "Trigonometric: of k at one end.", "0.3")
    heights_std: float = precision(
        LENGTH_STD, "Trigonometric: of the instrument's or the target's height.", "1mm"
    )
    earth_radius: float = EARTH_RADIUS.field()


def _levelled(options: HeightPlanOptions) -> tuple[list[Term], str]:
    setups = math.ceil(options.distance / (2 * options.sight) - 1e-9)
    return [
        Term(
            "reading", "Staff readings", options.reading * math.sqrt(2 * setups), averages_down=True
        ),
        Term("collimation", "Collimation", options.collimation * options.imbalance),
        Term("staff_scale", "Staff scale", options.staff_scale * abs(options.rise)),
    ], f"Set-ups in one run: {setups}."


def _trigonometric(options: HeightPlanOptions) -> tuple[list[Term], str]:
    level = options.distance * math.sin(options.zenith)
    reciprocal = options.method == "reciprocal"
    ends = math.sqrt(2 if reciprocal else 1)
    slope = abs(math.cos(options.zenith))
    refraction = options.refraction_std * level**2 / (2 * options.earth_radius)
    note = (
        "What k has in common at the two ends cancels: give --refraction-std for the rest alone."
        if reciprocal
        else "The error of k is taken as the same in every set."
    )
    return [
        Term("zenith", "Zenith angle", options.zenith_std * level / ends, averages_down=True),
        Term("distance", "Distance", options.accuracy.at(options.distance) * slope),
        Term("refraction", "Refraction", refraction / ends),
        Term("heights", "Instrument and target heights", options.heights_std * math.sqrt(2)),
    ], note


def _unused(options: HeightPlanOptions) -> tuple[str, ...]:
    if options.method == "levelling":
        return ("zenith", "zenith_std", "accuracy", "refraction_std", "heights_std", "earth_radius")
    return ("sight", "imbalance", "rise", "reading", "collimation", "staff_scale")


def budget(options: HeightPlanOptions) -> Result:
    """The terms of the chosen method."""
    terms, note = (_levelled if options.method == "levelling" else _trigonometric)(options)
    return prediction(
        PLANNER,
        Budget(terms),
        MILLIMETRES,
        repeat="runs",
        repeats=options.runs,
        required=options.required,
        notes=[note],
    )


PLANNER: Calculator[HeightPlanOptions] = planner(
    "height", "Budget of a height difference", HeightPlanOptions, budget, _unused
)
