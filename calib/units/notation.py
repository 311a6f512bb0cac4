"""How a value is written for people: in their units, and to a sensible number of decimals."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from calib.phrase import Phrase, Quantified, text_of
from calib.units.definitions import DMS, Dimension, Unit, unit_named

Cell = float | int | str | bool | None

_SUFFIX = {"arcsec": "″", "deg": "°", "dms": "", "1": "", "degC": " °C", "um": " µm"}


@dataclass(frozen=True, slots=True)
class Notation:
    """The unit and the decimals in which a kind of value is usually written."""

    dimension: Dimension
    symbol: str
    decimals: int

    @property
    def unit(self) -> Unit:
        return unit_named(self.symbol, self.dimension)

    @property
    def suffix(self) -> str:
        return _SUFFIX.get(self.symbol, f" {self.symbol}")

    def heading(self, label: str) -> str:
        """A column's or an axis's label with the unit."""
        return f"{label} [{self.suffix.strip()}]" if self.suffix else label

    def number(self, value: float, *, signed: bool = False) -> str:
        """The value without its unit."""
        if self.unit is DMS:
            return _sexagesimal(value, self.decimals)
        return f"{self.unit.from_si(value):{'+' if signed else ''}z.{self.decimals}f}"

    def text(self, value: float, *, signed: bool = False) -> str:
        """The value with its unit, as finished text. A sentence takes `amount` or `brief`."""
        return self.number(value, signed=signed) + self.suffix

    def amount(self, value: float, *, signed: bool = False) -> str:
        """The value with its unit, for a `phrase`: each reader gets it in their own units."""
        return Phrase([Amount(float(value), self, "signed" if signed else "plain")])

    def brief(self, value: float) -> str:
        """The same as `amount`, but with no idle zeros, as suits a round number."""
        return Phrase([Amount(float(value), self, "brief")])

    def showing(self, std: float | None) -> "Notation":
        """The same with enough decimals for two digits of an uncertainty, within reason."""
        if not std or self.unit is DMS:
            return self
        needed = 1 - math.floor(math.log10(std / self.unit.factor))
        return replace(self, decimals=min(max(self.decimals, needed), self.decimals + 2))


@dataclass(frozen=True, slots=True)
class Amount(Quantified):
    """A value in SI that stands in a sentence, and how it is written there."""

    value: float
    notation: Notation
    style: Literal["plain", "signed", "brief"]

    def __str__(self) -> str:
        notation = self.notation
        if self.style == "brief" and notation.unit is not DMS:
            return f"{notation.unit.from_si(self.value):z.6g}{notation.suffix}"
        return notation.text(self.value, signed=self.style == "signed")


METRES = Notation(Dimension.LENGTH, "m", 4)
STAFF_METRES = Notation(Dimension.LENGTH, "m", 5)
SIGHT_METRES = Notation(Dimension.LENGTH, "m", 2)
MILLIMETRES = Notation(Dimension.LENGTH, "mm", 2)
DIRECTION = Notation(Dimension.ANGLE, "dms", 1)
DEGREES = Notation(Dimension.ANGLE, "deg", 1)
SECONDS = Notation(Dimension.ANGLE, "arcsec", 2)
PPM = Notation(Dimension.RATIO, "ppm", 2)
NUMBER = Notation(Dimension.RATIO, "1", 2)
COUNT = Notation(Dimension.RATIO, "1", 0)
CELSIUS = Notation(Dimension.TEMPERATURE, "degC", 1)
HECTOPASCALS = Notation(Dimension.PRESSURE, "hPa", 1)
PERCENT = Notation(Dimension.HUMIDITY, "%", 0)

ANGLE_UNITS = ("dms", "deg", "gon")
LENGTH_UNITS = ("m", "ft", "usft")


@dataclass(frozen=True, slots=True)
class DisplayUnits:
    """The units that a user works in. Small lengths stay in millimetres, as makers state them."""

    angle: str = "dms"
    length: str = "m"

    def __call__(self, notation: Notation) -> Notation:
        """The notation as this user would write it."""
        if notation.symbol == "m":
            return replace(notation, symbol=self.length)
        if notation.symbol == "dms" and self.angle != "dms":
            return replace(notation, symbol=self.angle, decimals=notation.decimals + 4)
        if notation.symbol == "deg" and self.angle == "gon":
            return replace(notation, symbol="gon")
        if notation.symbol == "arcsec" and self.angle == "gon":
            return replace(notation, symbol="mgon")
        return notation

    def write(self, words: object) -> str:
        """A sentence, an error or an outlier as finished text, its quantities in these units."""
        text = text_of(words)
        if not isinstance(text, Phrase):
            return text
        return "".join(
            str(replace(each, notation=self(each.notation)) if isinstance(each, Amount) else each)
            for each in text.pieces
        )

    def cell(self, value: Cell, notation: Notation | None) -> str:
        """One cell of a table, whose heading carries the unit."""
        if value is None:
            return ""
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, str) or notation is None:
            return self.write(value)
        return self(notation).number(value)


def _sexagesimal(angle: float, decimals: int) -> str:
    per_second = 10**decimals
    ticks = round(abs(math.degrees(angle)) * 3600 * per_second)
    minutes, rest = divmod(ticks, 60 * per_second)
    width = decimals + 3 if decimals else 2
    sign = "-" if angle < 0 and ticks else ""
    return f"{sign}{minutes // 60}°{minutes % 60:02d}′{rest / per_second:0{width}.{decimals}f}″"
