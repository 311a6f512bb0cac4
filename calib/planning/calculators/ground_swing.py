"""`calc ground-swing`: the error that a reflection from the ground gives a microwave distance."""

import math
from dataclasses import dataclass

from calib.errors import InputError
from calib.estimation.propagation import Values
from calib.options import option
from calib.planning.formula import FormulaOutput, formula_calculator
from calib.planning.uncertain import UNCERTAIN_LENGTH, UncertainMeasure
from calib.units.definitions import Dimension
from calib.units.notation import METRES


@dataclass(frozen=True, kw_only=True)
class GroundSwingOptions:
    """The options of `calc ground-swing`."""

    distance: float = option(UNCERTAIN_LENGTH, "The length of the line.", required=True)
    clearance: float = option(
        UNCERTAIN_LENGTH, "The height of the beam over the ground that reflects it.", required=True
    )
    reflection: float = option(
        UncertainMeasure(Dimension.RATIO, least="0", most="0.7"),
        "The ground's coefficient of reflection.",
        "0.4",
    )
    modulation: float = option(UNCERTAIN_LENGTH, "The wavelength of the modulation.", "30m")
    carrier: float = option(UNCERTAIN_LENGTH, "The wavelength of the carrier.", "30mm")


def calculate(options: GroundSwingOptions) -> Values:
    """The reflected ray's longer path shifts the phases of both modulation and carrier."""
    if options.clearance > options.distance / 10:
        raise InputError(
            "the formula holds only for a beam that grazes the ground.",
            mend="The clearance must be under a tenth of the distance.",
        )
    excess = 2 * options.clearance**2 / options.distance
    largest = options.reflection * options.modulation / math.tau
    amplitude = largest * math.sin(math.tau * excess / options.modulation)
    return {
        "amplitude": abs(amplitude),
        "error": amplitude * math.cos(math.tau * excess / options.carrier),
        "excess_path": excess,
        "largest": largest,
    }


CALCULATOR = formula_calculator(
    name="ground-swing",
    title="Ground swing",
    options=GroundSwingOptions,
    formula=calculate,
    outputs={
        "amplitude": FormulaOutput("Amplitude", METRES, "of the error as the carrier is tuned"),
        "error": FormulaOutput("Error at this carrier", METRES, "reading less truth", signed=True),
        "excess_path": FormulaOutput("Excess path", METRES, "of the reflected ray"),
        "largest": FormulaOutput("Largest amplitude", METRES, "at any clearance"),
    },
    notes=["Average readings over the carrier's tuning range: they should trace one whole cycle."],
)
