"""Options whose values may come with a standard uncertainty, as in `100m+-10mm`."""

import re
from dataclasses import dataclass
from typing import Any, Self

from calib.errors import InputError
from calib.options import Measure, Option
from calib.units.definitions import Dimension

_PLUS_MINUS = re.compile(r"±|\+/?-")


class Uncertain(float):
    """A float that remembers its uncertainty, so that a formula need know nothing of it."""

    std: float

    def __new__(cls, value: float, std: float) -> Self:
        number = super().__new__(cls, value)
        number.std = std
        return number


def uncertainty_kind(dimension: Dimension) -> Measure:
    """The kind of an option that holds the uncertainty of a value of this dimension."""
    step = Dimension.TEMPERATURE_STEP if dimension is Dimension.TEMPERATURE else dimension
    return Measure(step, least=f"0 {step.value}")


@dataclass(frozen=True)
class UncertainMeasure(Measure):
    """A `Measure` that also takes an uncertainty: after ± or +-, or as the second of a pair."""

    @property
    def hint(self) -> str:
        return f"{super().hint}[+-STD]"

    def parse(self, given: Any) -> float:
        parts = _PLUS_MINUS.split(given) if isinstance(given, str) else given
        if not isinstance(parts, list | tuple):
            return super().parse(given)
        if len(parts) not in (1, 2):
            raise InputError(f"'{given}' is no value.", mend="Write it as 100m or 100m+-10mm.")
        value = super().parse(parts[0])
        return (
            Uncertain(value, uncertainty_kind(self.dimension).parse(parts[1]))
            if parts[1:]
            else value
        )

    def dump(self, value: float) -> str:
        text = super().dump(value)
        if isinstance(value, Uncertain):
            text += f"±{uncertainty_kind(self.dimension).dump(value.std)}"
        return text


UNCERTAIN_LENGTH = UncertainMeasure(Dimension.LENGTH, positive=True)
UNCERTAIN_LENGTH_OR_ZERO = UncertainMeasure(Dimension.LENGTH, least="0m")
UNCERTAIN_ANGLE = UncertainMeasure(Dimension.ANGLE)
UNCERTAIN_TEMPERATURE = UncertainMeasure(Dimension.TEMPERATURE, least="-60degC", most="70degC")

SIGHT_LENGTH = Option(
    "distance",
    UncertainMeasure(Dimension.LENGTH, positive=True, most="100km"),
    "The length of the sight.",
    required=True,
)
