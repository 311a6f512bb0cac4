"""`calc target-size`: the width of target that a telescope's cross-hair bisects best."""

from dataclasses import dataclass

from calib.estimation.propagation import Values
from calib.options import option
from calib.phrase import phrase
from calib.planning.formula import FormulaOutput, formula_calculator
from calib.planning.uncertain import SIGHT_LENGTH, UncertainMeasure
from calib.units.definitions import ARCSEC, Dimension
from calib.units.notation import MILLIMETRES, SECONDS

_APPARENT_GAP = 120 * ARCSEC  # between the hair and the target's edge, as magnified


@dataclass(frozen=True, kw_only=True)
class TargetSizeOptions:
    """The options of `calc target-size`."""

    distance: float = SIGHT_LENGTH.field()
    magnification: float = option(
        UncertainMeasure(Dimension.RATIO, least="1", most="200"),
        "The telescope's magnification.",
        "30",
    )
    hair: float = option(
        UncertainMeasure(Dimension.ANGLE, positive=True),
        "The angle that the thickness of the cross-hair covers.",
        "3arcsec",
    )


def calculate(options: TargetSizeOptions) -> Values:
    """The target must show a gap on each side of the hair."""
    gap = _APPARENT_GAP * options.distance / options.magnification
    hair = options.hair * options.distance
    return {"width": 2 * gap + hair, "gap": gap, "hair": hair}


CALCULATOR = formula_calculator(
    name="target-size",
    title="Size of a target",
    options=TargetSizeOptions,
    formula=calculate,
    outputs={
        "width": FormulaOutput("Width of the target", MILLIMETRES),
        "gap": FormulaOutput(
            "Gap on each side of the hair",
            MILLIMETRES,
            phrase("{gap} as the eye sees it", gap=SECONDS.brief(_APPARENT_GAP)),
        ),
        "hair": FormulaOutput("Covered by the hair", MILLIMETRES),
    },
)
