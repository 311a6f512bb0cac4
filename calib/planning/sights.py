"""Calculators for a line of sight: refraction, eccentricity, target size and curvature."""

import math
from dataclasses import dataclass

from calib.earth import EARTH_RADIUS, REFRACTION
from calib.errors import InputError
from calib.estimation.propagation import Values
from calib.options import Measure, option
from calib.planning.formula import FormulaOutput, formula
from calib.planning.uncertain import ANGLE, LENGTH, TEMPERATURE, UncertainMeasure
from calib.units.definitions import ARCSEC, Dimension
from calib.units.notation import MILLIMETRES, SECONDS, STAFF_METRES

_WAVELENGTH = Measure(Dimension.LENGTH, least="300nm", most="1700nm")
_SIGHT = UncertainMeasure(Dimension.LENGTH, positive=True, most="100km")
_OFFSET = UncertainMeasure(Dimension.LENGTH, least="0m")


def _refractivity(wavelength: float) -> float:
    """N − 1 of standard air for the phase of light (Barrell and Sears), which sets its bending."""
    squared = (wavelength * 1e6) ** 2
    return (287.604 + 1.6288 / squared + 0.0136 / squared**2) * 1e-6


@dataclass(frozen=True, kw_only=True)
class LateralOptions:
    """The options of `calc lateral-refraction`."""

    distance: float = option(_SIGHT, "Length of the sight.", required=True)
    gradient: float = option(
        UncertainMeasure(Dimension.GRADIENT, least="-10K/m", most="10K/m"),
        "Rise of temperature across the sight, towards the right.",
        required=True,
    )
    temperature: float = option(TEMPERATURE, "Of the air.", "15degC")
    pressure: float = option(
        UncertainMeasure(Dimension.PRESSURE, least="300hPa", most="1200hPa"),
        "Of the air.",
        "1013.25hPa",
    )
    wavelength: float = option(_WAVELENGTH, "Of the light.", "560nm")


def _lateral(options: LateralOptions) -> Values:
    kelvin = options.temperature + 273.15
    per_kelvin = _refractivity(options.wavelength) * 273.15 / 1013.25 * options.pressure / kelvin**2
    deflection = options.distance / 2 * per_kelvin * options.gradient
    return {"deflection": deflection, "offset": deflection * options.distance}


_WARM_SIDE = "an error, positive clockwise: the target seems to stand towards the warmer side"
LATERAL = formula(
    "lateral-refraction",
    "Lateral refraction",
    LateralOptions,
    _lateral,
    {
        "deflection": FormulaOutput("Deflection", SECONDS, _WARM_SIDE, signed=True),
        "offset": FormulaOutput("Offset at the target", MILLIMETRES, _WARM_SIDE, signed=True),
    },
    ["The gradient is taken as the same all along the sight."],
)


@dataclass(frozen=True, kw_only=True)
class TwoColourOptions:
    """The options of `calc two-colour`."""

    dispersion: float = option(
        ANGLE, "Direction in the first colour less the second.", required=True
    )
    first: float = option(_WAVELENGTH, "Wavelength of the first colour.", required=True)
    second: float = option(_WAVELENGTH, "Wavelength of the second colour.", required=True)


def _two_colour(options: TwoColourOptions) -> Values:
    if abs(options.first - options.second) < 20e-9:
        raise InputError(
            "colours this close bend alike, so their difference says nothing.",
            mend="Use wavelengths far apart, such as 442nm and 633nm.",
        )
    first, second = _refractivity(options.first), _refractivity(options.second)
    return {"deflection": options.dispersion * first / (first - second)}


TWO_COLOUR = formula(
    "two-colour",
    "Refraction from two colours",
    TwoColourOptions,
    _two_colour,
    {
        "deflection": FormulaOutput(
            "Deflection", SECONDS, "error of the first colour's direction", True
        )
    },
    ["The air is taken as dry."],
)


@dataclass(frozen=True, kw_only=True)
class EccentricOptions:
    """The options of `calc eccentric`."""

    distance: float = option(LENGTH, "Between the two marks.", required=True)
    station_offset: float = option(_OFFSET, "From the instrument to its mark.", "0m")
    station_angle: float = option(
        ANGLE, "At the instrument, clockwise from its mark to the target.", "0deg"
    )
    target_offset: float = option(_OFFSET, "From the target to its mark.", "0m")
    target_angle: float = option(
        ANGLE, "At the target, clockwise from its mark to the instrument.", "0deg"
    )


def _eccentric(options: EccentricOptions) -> Values:
    if options.station_offset + options.target_offset >= options.distance:
        raise InputError(
            "the offsets together are as long as the line.", mend="Check them, and their units."
        )
    aside = options.station_offset * math.sin(options.station_angle)
    aside += options.target_offset * math.sin(options.target_angle)
    return {"correction": math.asin(aside / options.distance)}


ECCENTRIC = formula(
    "eccentric",
    "Eccentric station and target",
    EccentricOptions,
    _eccentric,
    {
        "correction": FormulaOutput(
            "Correction", SECONDS, "add to the observed direction", signed=True
        )
    },
)


@dataclass(frozen=True, kw_only=True)
class TargetOptions:
    """The options of `calc target-size`."""

    distance: float = option(_SIGHT, "Length of the sight.", required=True)
    magnification: float = option(
        UncertainMeasure(Dimension.RATIO, least="1", most="200"), "Of the telescope.", "30"
    )
    hair: float = option(
        UncertainMeasure(Dimension.ANGLE, positive=True),
        "Angle that the cross-hair covers.",
        "3arcsec",
    )


def _target(options: TargetOptions) -> Values:
    gap = 120 * ARCSEC * options.distance / options.magnification
    hair = options.hair * options.distance
    return {"width": 2 * gap + hair, "gap": gap, "hair": hair}


TARGET_SIZE = formula(
    "target-size",
    "Size of a target",
    TargetOptions,
    _target,
    {
        "width": FormulaOutput("Width of the target", MILLIMETRES),
        "gap": FormulaOutput(
            "Gap on each side of the hair", MILLIMETRES, "120″ as the eye sees it"
        ),
        "hair": FormulaOutput("Covered by the hair", MILLIMETRES),
    },
)


@dataclass(frozen=True, kw_only=True)
class CurvatureOptions:
    """The options of `calc curvature`."""

    distance: float = option(_SIGHT, "Length of the sight.", required=True)
    refraction: float = option(
        UncertainMeasure(Dimension.RATIO, least="-20", most="20"),
        "The coefficient k: earth radius over ray radius.",
        str(REFRACTION),
    )
    earth_radius: float = EARTH_RADIUS.field()


def _curvature(options: CurvatureOptions) -> Values:
    drop = options.distance**2 / (2 * options.earth_radius)
    return {
        "combined": (1 - options.refraction) * drop,
        "curvature": drop,
        "refraction": -options.refraction * drop,
        "zenith": (1 - options.refraction) * drop / options.distance,
    }


_ADD = "add to a trigonometric height difference, or subtract from a staff reading"
CURVATURE = formula(
    "curvature",
    "Curvature and refraction",
    CurvatureOptions,
    _curvature,
    {
        "combined": FormulaOutput("Together", STAFF_METRES, _ADD, signed=True),
        "curvature": FormulaOutput("Curvature", STAFF_METRES, _ADD, signed=True),
        "refraction": FormulaOutput("Refraction", STAFF_METRES, _ADD, signed=True),
        "zenith": FormulaOutput(
            "As an angle", SECONDS, "subtract from a zenith angle", signed=True
        ),
    },
)
