"""Numbers, and the units that a file declares for them."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from calib.errors import InputError
from calib.units.definitions import DMS, FOOT, Dimension, find_unit, unit_named
from calib.units.parsing import parse_dms

Convert = Callable[[float], float]

DAMAGED = "The record is damaged: transfer it from the instrument again."
_NUMBER = re.compile(r"[+-]?(?:\d{1,12}(?:\.\d*)?|\.\d+)", re.ASCII)
_PLAIN_FEET = ("ft", "foot", "feet")
_SETTING = re.compile(
    r"\b(temp|press|prism):\s*([+-]?\d{1,9}(?:\.\d+)?) ?(mmhg|inhg|hpa|mbar|mm|°?[cf]\b)?",
    re.IGNORECASE | re.ASCII,
)
_SETTINGS = {
    "temp": ("temperature", Dimension.TEMPERATURE),
    "press": ("pressure", Dimension.PRESSURE),
    "prism": ("prism_constant", Dimension.LENGTH),
}


class UnitNeeded(InputError):
    """A file does not say which unit it is in, so that none of its records can be read."""


def international_feet(feet: float) -> float:
    """Convert feet to metres as international ones, where nobody can be asked which are meant."""
    return feet * FOOT


def converter(spelling: str, dimension: Dimension, feet: Convert = international_feet) -> Convert:
    """The conversion to SI from a unit as a file spells it."""
    if dimension is Dimension.LENGTH and spelling.strip().casefold() in _PLAIN_FEET:
        return feet
    unit = unit_named(spelling, dimension)
    return _packed if unit is DMS else unit.to_si


def _packed(angle: float) -> float:
    return parse_dms(f"{angle:.8f}".rstrip("0"))


def number(text: str) -> float | None:
    """A number as instruments write it. Blanks and dashes stand for none."""
    plain = text.strip()
    if _NUMBER.fullmatch(plain):
        return float(plain)
    if plain.strip("-. "):
        raise InputError(f"'{plain[:40]}' is not a number.", mend=DAMAGED)
    return None


def measure(text: str, convert: Convert) -> float | None:
    """Read a number and convert it to SI. Blanks and dashes give None."""
    value = number(text)
    return None if value is None else convert(value)


def zenith_from_horizon(rise: float) -> float:
    """The zenith angle of a vertical circle that reads zero at the horizon."""
    return (math.pi / 2 - rise) % math.tau


@dataclass(slots=True)
class StatedUnits:
    """The units of a file that states them once, in a header. None until they are known."""

    angle: str | None = None
    length: str | None = None
    feet: Convert = international_feet

    def angle_of(self, text: str) -> float | None:
        """Read an angle in radians. Blanks and dashes give None."""
        return self._value(text, self.angle, Dimension.ANGLE)

    def length_of(self, text: str) -> float | None:
        """Read a length in metres. Blanks and dashes give None."""
        return self._value(text, self.length, Dimension.LENGTH)

    def distance_of(self, text: str) -> float | None:
        """Read a distance in metres. One of zero was not measured, and gives None."""
        return self.length_of(text) or None

    def _value(self, text: str, spelling: str | None, dimension: Dimension) -> float | None:
        if (value := number(text)) is None:
            return None
        if spelling is None or not find_unit(spelling, dimension):
            stated = f"'{spelling}', which is not known" if spelling else "not stated before here"
            raise UnitNeeded(
                f"the unit of {dimension.noun}s is {stated}.",
                mend=f"Give --{dimension.noun}-unit, or export the file again with its header.",
            )
        return converter(spelling, dimension, self.feet)(value)


def settings_in(note: str) -> dict[str, Any]:
    """The fields in a note such as `Temp:24C Press:1013hPa Prism:30`, which several makers use."""
    fields = {}
    for label, value, spelling in _SETTING.findall(note):
        name, dimension = _SETTINGS[label.casefold()]
        if spelling or dimension is Dimension.LENGTH:
            fields[name] = unit_named(spelling or "mm", dimension).to_si(float(value))
    return fields
