"""`calc tape`: the corrections of a length measured with a tape or an invar wire."""

import math
from dataclasses import dataclass

from calib.errors import InputError
from calib.estimation.propagation import Values
from calib.options import Count, option
from calib.planning.formula import FormulaOutput, formula_calculator
from calib.planning.uncertain import UNCERTAIN_LENGTH, UNCERTAIN_TEMPERATURE, UncertainMeasure
from calib.units.definitions import Dimension
from calib.units.notation import METRES, MILLIMETRES

_FORCE = UncertainMeasure(Dimension.FORCE, positive=True)
_OFFSET = UncertainMeasure(Dimension.LENGTH)
_CORRECTIONS = ("standardisation", "temperature", "tension", "sag", "slope", "alignment")


@dataclass(frozen=True, kw_only=True)
class TapeOptions:
    """The options of `calc tape`. A correction whose values are left out is not made."""

    length: float = option(UNCERTAIN_LENGTH, "The length as read on the tape.", required=True)
    nominal: float | None = option(UNCERTAIN_LENGTH, "The tape's nominal length.")
    actual: float | None = option(UNCERTAIN_LENGTH, "The tape's length by its certificate.")
    temperature: float | None = option(UNCERTAIN_TEMPERATURE, "The tape's temperature in use.")
    standard_temperature: float = option(
        UNCERTAIN_TEMPERATURE, "The temperature at which the tape was calibrated.", "20degC"
    )
    expansion: float = option(
        UncertainMeasure(Dimension.EXPANSION),
        "The tape's thermal expansion: 11.5ppm/K for steel, and about 1ppm/K for invar.",
        "11.5ppm/K",
    )
    tension: float | None = option(_FORCE, "The pull on the tape in use.")
    standard_tension: float | None = option(_FORCE, "The pull at which the tape was calibrated.")
    stiffness: float | None = option(_FORCE, "The tape's cross-section times its Young's modulus.")
    weight: float | None = option(
        _FORCE, "The weight of one metre of the tape, if it hung free but was calibrated flat."
    )
    spans: int = option(Count(), "The number of equal spans in which the tape hung.", "1")
    rise: float = option(_OFFSET, "The height difference between the tape's ends.", "0m")
    end_offset: float = option(_OFFSET, "How far one end of the tape was off the line.", "0m")
    middle_offset: float = option(_OFFSET, "How far the tape's middle was off the line.", "0m")


def calculate(options: TapeOptions) -> Values:
    """The horizontal distance, and then each correction that went into it."""
    length, corrections = options.length, {}
    if max(abs(options.rise), abs(options.end_offset), 2 * abs(options.middle_offset)) >= length:
        raise InputError("a rise or an offset is as long as the tape.", mend="Check its unit.")
    if options.nominal or options.actual:
        nominal, actual = _all_of(options, "nominal", "actual")
        corrections["standardisation"] = length * (actual - nominal) / nominal
    if options.temperature is not None:
        warmer = options.temperature - options.standard_temperature
        corrections["temperature"] = length * options.expansion * warmer
    if options.standard_tension or options.stiffness or (options.tension and not options.weight):
        pull, standard, stiffness = _all_of(options, "tension", "standard_tension", "stiffness")
        corrections["tension"] = length * (pull - standard) / stiffness
    level = math.sqrt(length**2 - options.rise**2)
    if options.weight:
        weight, pull = _all_of(options, "weight", "tension")
        if weight * length / options.spans > pull / 2:
            raise InputError(
                "the tape hangs too slack for the formula of sag, which takes it as a parabola.",
                mend="Pull harder, or support it in more spans.",
            )
        corrections["sag"] = -length * (weight * level / options.spans / pull) ** 2 / 24
    corrections["slope"] = level - length
    skewed = math.sqrt(length**2 - options.end_offset**2)
    kinked = math.sqrt(length**2 - 4 * options.middle_offset**2)
    corrections["alignment"] = skewed + kinked - 2 * length
    return {"distance": length + sum(corrections.values()), **corrections}


def _all_of(options: TapeOptions, *names: str) -> list[float]:
    """The values of the options that one correction needs, which must all be given."""
    values = [getattr(options, name) for name in names]
    if None in values:
        flags = ", ".join("--" + name.replace("_", "-") for name in names)
        raise InputError(
            "one correction has only some of its values.", mend=f"Give all of {flags}."
        )
    return values


CALCULATOR = formula_calculator(
    name="tape",
    title="Tape or wire",
    options=TapeOptions,
    formula=calculate,
    outputs={
        "distance": FormulaOutput("Horizontal distance", METRES),
        **{
            name: FormulaOutput(name.capitalize(), MILLIMETRES, "added", signed=True)
            for name in _CORRECTIONS
        },
    },
)
