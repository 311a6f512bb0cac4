"""The GSI codec: blocks of words, shared by the drivers, the simulators and the file reader.

A word is cut by position: index and information (6 characters), sign (1), data (8, or 16 in a
block that begins with `*`), and a blank. The last information character is the unit.
"""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

from calib.errors import InputError
from calib.units.definitions import Dimension
from drivers.files.values import DAMAGED, Convert, converter, international_feet

ANGLES = {21: "hz", 22: "v"}
DISTANCES = {31: "slope_distance", 32: "distance"}
LENGTHS = {33: "height_difference", 58: "prism_constant", 81: "x", 82: "y", 83: "z"}
LENGTHS |= {87: "target_height", 88: "instrument_height", 391: "std"}
_SIGHTS = {330: None, 331: "back", 335: "back", 332: "fore", 336: "fore"}
_SIGHTS |= {333: "intermediate", 334: "intermediate"}
_TEXTS = {11: "target", 16: "station", 71: "note"}
_PPM_AND_PRISM, _PPM = 51, 59

# By unit digit: the unit, and the counts in one of it.
_LENGTH_UNITS = {"0": ("m", 1e3), "6": ("m", 1e4), "8": ("m", 1e5), ".": ("m", 1e3)}
_LENGTH_UNITS |= {"1": ("ft", 1e3), "7": ("ft", 1e4)}
_ANGLE_UNITS = {"2": ("gon", 1e5), "3": ("deg", 1e5), "4": ("dms", 1e5), "5": ("mil", 1e4)}
_PPM_COUNTS = {"0": 1e9, "1": 1e9, "6": 1e10, "7": 1e10, "8": 1e11, ".": 1e10}

_WORDS = {
    width: re.compile(rf"(\d\d[\d.]{{4}})(?:([+-]\d{{{width}}})|([+-].{{{width}}})) ", re.ASCII)
    for width in (8, 16)
}
_TWO_NUMBERS = re.compile(r"([+-]\d+)([+-]\d+)", re.ASCII)

# A word's information, then its sign and data: first if they are a whole number, second if not.
_Cut = tuple[str, str, str]


class Word(NamedTuple):
    """One word, cut apart."""

    number: int  # the word index
    info: str
    sign: str
    data: str

    @property
    def text(self) -> str:
        return _text(self.data)

    @property
    def is_empty(self) -> bool:
        """Whether the word holds dashes, which stand for a value that was not measured."""
        return "--" in self.data

    def integer(self) -> int:
        if not self.data.isascii() or not self.data.isdigit():
            raise _damaged(self.info, self.sign + self.data, "holds no number")
        return int(self.sign + self.data)

    def length(self, feet: Convert = international_feet) -> float:
        counts, convert = _scale(self.info, Dimension.LENGTH, feet)
        return convert(self.integer() / counts)

    def angle(self) -> float:
        counts, convert = _scale(self.info, Dimension.ANGLE)
        return convert(self.integer() / counts)


def _text(data: str) -> str:
    return data.lstrip("0").strip() or "0"


def _index(info: str) -> int:
    # Words 11 and 41 carry a block number where others have a third digit of their index.
    return int(info[: 3 if info[2].isdigit() and info[:2] not in ("11", "41") else 2])


def _damaged(info: str, value: str, why: str) -> InputError:
    return InputError(f"word {_index(info)} ('{info}{value}') {why}.", mend=DAMAGED)


def _scale(
    info: str, dimension: Dimension, feet: Convert = international_feet
) -> tuple[float, Convert]:
    units = _ANGLE_UNITS if dimension is Dimension.ANGLE else _LENGTH_UNITS
    if info[-1] not in units:
        raise _damaged(info, "", f"has no unit of {dimension.noun}")
    symbol, counts = units[info[-1]]
    return counts, float if symbol == "m" else converter(symbol, dimension, feet)


def _cut(block: str) -> list[_Cut]:
    width = 16 if block[:1] == "*" else 8
    body = block.removeprefix("*").rstrip(" ")
    if not body:
        return []
    # Text may end in blanks, so the last word gets back as many as the line has to give.
    size = width + 8
    missing = -len(body) % size
    body = block.removeprefix("*")[: len(body) + missing - 1] + " "
    words: list[_Cut] = _WORDS[width].findall(body)
    if missing and len(words) * size == len(body):
        return words
    pieces = (body[start : start + size] for start in range(0, len(body), size))
    wrong = next((each for each in pieces if not _WORDS[width].fullmatch(each)), body[-size:])
    raise InputError(f"'{wrong.rstrip()}' is not a GSI word.", mend=DAMAGED)


def split_words(block: str) -> list[Word]:
    """The words of one line."""
    values = ((info, count or other) for info, count, other in _cut(block))
    return [Word(_index(info), info, value[0], value[1:]) for info, value in values]


class _Rule(NamedTuple):
    """How to read the number in every word that begins with the same six characters."""

    field: str
    counts: float
    convert: Convert
    zero_is_none: bool = False
    implied: dict[str, Any] | None = None


class GsiDecoder:
    """Turns blocks into the fields of observations.

    A file repeats a few beginnings of words many times over, so each is worked out only once.
    """

    def __init__(self, feet: Convert = international_feet) -> None:
        self._feet = feet
        self._rule = lru_cache(maxsize=1024)(self._rule_for)
        self._other = lru_cache(maxsize=1024)(self._fields_of_other)

    def fields(self, block: str) -> dict[str, Any]:
        """The fields that one line gives."""
        return self.decode(_cut(block))

    def decode(self, words: Iterable[_Cut]) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        for info, count, other in words:
            if info[:2] == "11":
                fields["target"] = _text((count or other)[1:])
            elif count and (rule := self._rule(info)):
                field, counts, convert, zero_is_none, implied = rule
                if (value := int(count)) or not zero_is_none:
                    fields[field] = convert(value / counts)
                if implied:
                    fields |= implied
            else:
                # Word 51 is rounded to whole mm and ppm, and gives way to words 58 and 59.
                for field, given in self._other(info, count or other):
                    fields.setdefault(field, given)
        return fields

    def _rule_for(self, info: str) -> _Rule | None:
        index = _index(info)
        if index in ANGLES:
            return _Rule(ANGLES[index], *_scale(info, Dimension.ANGLE))
        if index in DISTANCES:
            return _Rule(DISTANCES[index], *_scale(info, Dimension.LENGTH, self._feet), True)
        if index in LENGTHS:
            return _Rule(LENGTHS[index], *_scale(info, Dimension.LENGTH, self._feet))
        if index in _SIGHTS:
            curvature = None if info[4] == "." else info[4] in "25"
            implied = {"sight": _SIGHTS[index], "curvature_applied": curvature}
            return _Rule("reading", *_scale(info, Dimension.LENGTH, self._feet), implied=implied)
        if index == _PPM and info[-1] in _PPM_COUNTS:
            return _Rule("ppm", _PPM_COUNTS[info[-1]], float)
        return None

    def _fields_of_other(self, info: str, value: str) -> tuple[tuple[str, Any], ...]:
        index = _index(info)
        if index in _TEXTS:
            return ((_TEXTS[index], _text(value[1:]) if value[1:].strip("0- ") else None),)
        if index == _PPM_AND_PRISM and (parts := _TWO_NUMBERS.fullmatch(value)):
            return ("ppm", int(parts[1]) / 1e6), ("prism_constant", int(parts[2]) / 1e3)
        if "--" not in value and self._rule(info):
            raise _damaged(info, value, "holds no number")
        return ()


_DECODER = GsiDecoder()


def fields_of(words: list[Word]) -> dict[str, Any]:
    """The fields of an observation that these words give."""
    return _DECODER.decode(
        (info, sign + data, "") if data.isascii() and data.isdigit() else (info, "", sign + data)
        for _, info, sign, data in words
    )


def write_word(info: str, value: int | str, width: int = 8) -> bytes:
    """One word with its blank, from its first six characters and a count or a text."""
    sign = "-" if isinstance(value, int) and value < 0 else "+"
    data = str(abs(value) if isinstance(value, int) else value)
    return f"{info}{sign}{data.rjust(width, '0')} ".encode("latin-1")
