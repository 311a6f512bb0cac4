"""`calc lateral-refraction`: how far a sideways gradient of temperature bends a direction."""

from dataclasses import dataclass

from calib.estimation.propagation import Values
from calib.options import option
from calib.planning.formula import FormulaOutput, formula_calculator
from calib.planning.light import WAVELENGTH, phase_refractivity
from calib.planning.uncertain import SIGHT_LENGTH, UNCERTAIN_TEMPERATURE, UncertainMeasure
from calib.units.definitions import Dimension
from calib.units.notation import MILLIMETRES, SECONDS

_WARM_SIDE = "an error, positive clockwise: the target seems to stand towards the warmer side"


@dataclass(frozen=True, kw_only=True)
class LateralRefractionOptions:
    """The options of `calc lateral-refraction`."""

    distance: float = SIGHT_LENGTH.field()
    gradient: float = option(
        UncertainMeasure(Dimension.GRADIENT, least="-10K/m", most="10K/m"),
        "The rise of temperature across the sight, from left to right, such as 0.1K/m.",
        required=True,
    )
    temperature: float = option(UNCERTAIN_TEMPERATURE, "The temperature of the air.", "15degC")
    pressure: float = option(
        UncertainMeasure(Dimension.PRESSURE, least="300hPa", most="1200hPa"),
        "The pressure of the air.",
        "1013.25hPa",
    )
    wavelength: float = option(WAVELENGTH, "The wavelength of the light.", "560nm")


def calculate(options: LateralRefractionOptions) -> Values:
    """The ray is an arc, which leaves its chord by half of all that it turns."""
    kelvin = options.temperature + 273.15
    standard = phase_refractivity(options.wavelength)
    per_kelvin = standard * 273.15 / 1013.25 * options.pressure / kelvin**2
    deflection = options.distance / 2 * per_kelvin * options.gradient
    return {"deflection": deflection, "offset": deflection * options.distance}


CALCULATOR = formula_calculator(
    name="lateral-refraction",
    title="Lateral refraction",
    options=LateralRefractionOptions,
    formula=calculate,
    outputs={
        "deflection": FormulaOutput("Deflection", SECONDS, _WARM_SIDE, signed=True),
        "offset": FormulaOutput("Offset at the target", MILLIMETRES, _WARM_SIDE, signed=True),
    },
    notes=["The gradient is taken as the same all along the sight."],
)
