"""`calc curvature`: what the earth's curvature and refraction do to a sight."""

from dataclasses import dataclass

from calib.earth import EARTH_RADIUS, REFRACTION
from calib.estimation.propagation import Values
from calib.options import option
from calib.planning.formula import FormulaOutput, formula_calculator
from calib.planning.uncertain import SIGHT_LENGTH, UncertainMeasure
from calib.units.definitions import Dimension
from calib.units.notation import SECONDS, STAFF_METRES

_HOW_TO_APPLY = "add to a trigonometric height difference, or subtract from a staff reading"


@dataclass(frozen=True, kw_only=True)
class CurvatureOptions:
    """The options of `calc curvature`."""

    distance: float = SIGHT_LENGTH.field()
    refraction: float = option(
        UncertainMeasure(Dimension.RATIO, least="-20", most="20"),
        "The coefficient of refraction k, which is the earth's radius over the ray's.",
        str(REFRACTION),
    )
    earth_radius: float = EARTH_RADIUS.field()


def calculate(options: CurvatureOptions) -> Values:
    """The earth drops away from a level sight, and the ray follows it by the share k."""
    drop = options.distance**2 / (2 * options.earth_radius)
    return {
        "combined": (1 - options.refraction) * drop,
        "curvature": drop,
        "refraction": -options.refraction * drop,
        "zenith": (1 - options.refraction) * drop / options.distance,
    }


CALCULATOR = formula_calculator(
    name="curvature",
    title="Curvature and refraction",
    options=CurvatureOptions,
    formula=calculate,
    outputs={
        "combined": FormulaOutput("Together", STAFF_METRES, _HOW_TO_APPLY, signed=True),
        "curvature": FormulaOutput("Curvature", STAFF_METRES, _HOW_TO_APPLY, signed=True),
        "refraction": FormulaOutput("Refraction", STAFF_METRES, _HOW_TO_APPLY, signed=True),
        "zenith": FormulaOutput(
            "As an angle", SECONDS, "subtract from a zenith angle", signed=True
        ),
    },
)
