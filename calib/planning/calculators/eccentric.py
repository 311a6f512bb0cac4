"""`calc eccentric`: centring a direction whose instrument or target stood off its mark."""

import math
from dataclasses import dataclass

from calib.errors import InputError
from calib.estimation.propagation import Values
from calib.options import option
from calib.planning.formula import FormulaOutput, formula_calculator
from calib.planning.uncertain import UNCERTAIN_ANGLE, UNCERTAIN_LENGTH, UNCERTAIN_LENGTH_OR_ZERO
from calib.units.notation import SECONDS


@dataclass(frozen=True, kw_only=True)
class EccentricOptions:
    """The options of `calc eccentric`."""

    distance: float = option(UNCERTAIN_LENGTH, "The distance between the two marks.", required=True)
    station_offset: float = option(
        UNCERTAIN_LENGTH_OR_ZERO, "The distance from the instrument to its mark.", "0m"
    )
    station_angle: float = option(
        UNCERTAIN_ANGLE,
        "The angle at the instrument, clockwise from its mark to the target.",
        "0deg",
    )
    target_offset: float = option(
        UNCERTAIN_LENGTH_OR_ZERO, "The distance from the target to its mark.", "0m"
    )
    target_angle: float = option(
        UNCERTAIN_ANGLE,
        "The angle at the target, clockwise from its mark to the instrument.",
        "0deg",
    )


def calculate(options: EccentricOptions) -> Values:
    """The correction follows from how far the two marks lie aside of the observed line."""
    if options.station_offset + options.target_offset >= options.distance:
        raise InputError(
            "the offsets together are as long as the line.", mend="Check them, and their units."
        )
    aside = options.station_offset * math.sin(options.station_angle)
    aside += options.target_offset * math.sin(options.target_angle)
    return {"correction": math.asin(aside / options.distance)}


CALCULATOR = formula_calculator(
    name="eccentric",
    title="Eccentric station and target",
    options=EccentricOptions,
    formula=calculate,
    outputs={
        "correction": FormulaOutput(
            "Correction", SECONDS, "add to the observed direction", signed=True
        ),
    },
)
