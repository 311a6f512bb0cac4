"""Calculators for lengths: tapes and wires, phase measurement, and microwave ground swing."""

import math
from dataclasses import dataclass

from calib.errors import InputError
from calib.estimation.propagation import Values
from calib.options import Count, Measure, option
from calib.planning.formula import FormulaOutput, formula
from calib.planning.uncertain import LENGTH, SIGNED_LENGTH, TEMPERATURE, UncertainMeasure
from calib.units.definitions import Dimension
from calib.units.notation import COUNT, METRES, MILLIMETRES, NUMBER

_FORCE = UncertainMeasure(Dimension.FORCE, positive=True)
_PART = UncertainMeasure(Dimension.LENGTH, least="0m")


@dataclass(frozen=True, kw_only=True)
class TapeOptions:
    """The options of `calc tape`. A correction whose values are left out is not made."""

    length: float = option(LENGTH, "As read on the tape.", required=True)
    nominal: float | None = option(LENGTH, "The tape's nominal length.")
    actual: float | None = option(LENGTH, "Its length by its certificate.")
    temperature: float | None = option(TEMPERATURE, "Of the tape.")
    standard_temperature: float = option(TEMPERATURE, "At which it was calibrated.", "20degC")
    expansion: float = option(
        UncertainMeasure(Dimension.EXPANSION),
        "Steel is 11.5ppm/K, invar about 1ppm/K.",
        "11.5ppm/K",
    )
    tension: float | None = option(_FORCE, "The pull applied.")
    standard_tension: float | None = option(_FORCE, "The pull at which it was calibrated.")
    stiffness: float | None = option(_FORCE, "Its cross-section times its Young's modulus.")
    weight: float | None = option(_FORCE, "Of one metre, if it hung free but was calibrated flat.")
    spans: int = option(Count(), "Equal spans in which it hung.", "1")
    rise: float = option(SIGNED_LENGTH, "Height difference of its ends.", "0m")
    end_offset: float = option(SIGNED_LENGTH, "By which one end was off the line.", "0m")
    middle_offset: float = option(SIGNED_LENGTH, "By which its middle was off the line.", "0m")


def _all_of(options: TapeOptions, *names: str) -> list[float]:
    values = [getattr(options, name) for name in names]
    if None in values:
        flags = ", ".join("--" + name.replace("_", "-") for name in names)
        raise InputError(
            "one correction has only some of its values.", mend=f"Give all of {flags}."
        )
    return values


def _tape(options: TapeOptions) -> Values:
    length, found = options.length, {}
    if max(abs(options.rise), abs(options.end_offset), 2 * abs(options.middle_offset)) >= length:
        raise InputError("a rise or an offset is as long as the tape.", mend="Check its unit.")
    if options.nominal or options.actual:
        nominal, actual = _all_of(options, "nominal", "actual")
        found["standardisation"] = length * (actual - nominal) / nominal
    if options.temperature is not None:
        warmer = options.temperature - options.standard_temperature
        found["temperature"] = length * options.expansion * warmer
    if options.standard_tension or options.stiffness or (options.tension and not options.weight):
        pull, standard, stiffness = _all_of(options, "tension", "standard_tension", "stiffness")
        found["tension"] = length * (pull - standard) / stiffness
    level = math.sqrt(length**2 - options.rise**2)
    if options.weight:
        weight, pull = _all_of(options, "weight", "tension")
        if weight * length / options.spans > pull / 2:
            raise InputError(
                "the tape hangs too slack for the formula of sag, which takes it as a parabola.",
                mend="Pull harder, or support it in more spans.",
            )
        found["sag"] = -length * (weight * level / options.spans / pull) ** 2 / 24
    found["slope"] = level - length
    in_line = math.sqrt(length**2 - options.end_offset**2)
    found["alignment"] = in_line + math.sqrt(length**2 - 4 * options.middle_offset**2) - 2 * length
    return {"distance": length + sum(found.values()), **found}


_CORRECTIONS = ("standardisation", "temperature", "tension", "sag", "slope", "alignment")
TAPE = formula(
    "tape",
    "Tape or wire",
    TapeOptions,
    _tape,
    {"distance": FormulaOutput("Horizontal distance", METRES)}
    | {
        name: FormulaOutput(name.capitalize(), MILLIMETRES, "added", signed=True)
        for name in _CORRECTIONS
    },
)


@dataclass(frozen=True, kw_only=True)
class AmbiguityOptions:
    """The options of `calc phase-ambiguity`."""

    first: float = option(
        Measure(Dimension.LENGTH, positive=True), "One modulation wavelength.", required=True
    )
    second: float = option(
        Measure(Dimension.LENGTH, positive=True), "Another, near it.", required=True
    )
    first_part: float = option(_PART, "What is left over its whole half-waves.", required=True)
    second_part: float = option(_PART, "The same for the second.", required=True)


def _ambiguity(options: AmbiguityOptions) -> Values:
    (short, short_part), (long, long_part) = sorted(
        [(options.first / 2, options.first_part), (options.second / 2, options.second_part)]
    )
    if not 0 < long - short < short or short_part >= short or long_part >= long:
        raise InputError(
            "these are not the phases of two near wavelengths.",
            mend="The wavelengths must differ, by less than a factor of two, and each part must be "
            "less than half its wavelength.",
        )
    # Where the shorter wave has already begun its next turn, it is one whole turn ahead.
    ahead = short_part / short < long_part / long
    turns = (short_part - long_part + ahead * short) / (long - short)
    if abs(turns - round(turns)) > 0.3:
        raise InputError(
            f"the two parts give {turns:.2f} half-waves, which is too far from a whole number.",
            mend="Measure again, or use wavelengths further apart.",
        )
    return {
        "distance": round(turns) * long + long_part,
        "half_waves": round(turns),
        "unrounded": turns,
        "range": short * long / (long - short),
    }


AMBIGUITY = formula(
    "phase-ambiguity",
    "Phase ambiguity",
    AmbiguityOptions,
    _ambiguity,
    {
        "distance": FormulaOutput("Distance", METRES, "by the longer wavelength"),
        "half_waves": FormulaOutput("Whole half-waves", COUNT, "by the longer wavelength"),
        "unrounded": FormulaOutput(
            "Before rounding", NUMBER, "its interval must hold one whole number"
        ),
        "range": FormulaOutput("Range", METRES, "the same phases come again after this length"),
    },
)


@dataclass(frozen=True, kw_only=True)
class SwingOptions:
    """The options of `calc ground-swing`."""

    distance: float = option(LENGTH, "Length of the line.", required=True)
    clearance: float = option(LENGTH, "Of the beam over the reflecting ground.", required=True)
    reflection: float = option(
        UncertainMeasure(Dimension.RATIO, least="0", most="0.7"),
        "Coefficient of reflection.",
        "0.4",
    )
    modulation: float = option(LENGTH, "Modulation wavelength.", "30m")
    carrier: float = option(LENGTH, "Carrier wavelength.", "30mm")


def _swing(options: SwingOptions) -> Values:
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


GROUND_SWING = formula(
    "ground-swing",
    "Ground swing",
    SwingOptions,
    _swing,
    {
        "amplitude": FormulaOutput("Amplitude", METRES, "of the error as the carrier is tuned"),
        "error": FormulaOutput("Error at this carrier", METRES, "reading less truth", signed=True),
        "excess_path": FormulaOutput("Excess path", METRES, "of the reflected ray"),
        "largest": FormulaOutput("Largest amplitude", METRES, "at any clearance"),
    },
    ["Average readings over the carrier's tuning range: they should trace one whole cycle."],
)
