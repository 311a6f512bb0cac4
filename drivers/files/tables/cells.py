"""From the text of a cell to its value: decimal marks, units, angles and times."""

import re
from collections.abc import Callable, Iterable
from datetime import datetime
from functools import partial
from typing import Any
from unicodedata import normalize

from calib.errors import InputError
from calib.phrase import listing
from calib.spreadsheet import GUARDED_STARTS
from calib.units.columns import Column
from calib.units.definitions import DMS, Dimension, find_unit, symbols
from calib.units.parsing import is_sexagesimal, latin_digits, parse_dms, parse_number, parse_time
from drivers.files.tables.column_names import Binding
from drivers.files.tables.grid import ExactNumber
from drivers.files.values import UnitNeeded, converter
from drivers.source import Source

_NOTHING = {"-", "--", "---", "–", "—", "n/a", "n.a.", "na", "null", "none"}
_PLAIN = re.compile(r"-?\d{1,12}(?:\.\d+)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # a decimal mark, or a thousands mark
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,'’ ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_WITH_UNIT = re.compile(r"(.*\d)[.,]?\s*([^\d\s.,]\D*)", re.DOTALL)
_SPACES = str.maketrans("\xa0\u2009\u202f", "   ", "\u066c")
_PERSIAN_SLASH = re.compile(r"(?<=[۰-۹])/(?=[۰-۹])")
_AS_TEXT = re.compile(r'="([^"]*)"')  # how exports keep a spreadsheet from eating zeros
_DATE = re.compile(
    r"(\d{1,4})([./-])(\d{1,2})\2(\d{1,4})\.?[ ,T]*(?:(\d{1,2})(:[\d:.]+)\s*([AP]M)?)?",
    re.IGNORECASE,
)
_IDLE_DECIMALS = re.compile(r"[.,]0+$")
_LONGEST_VALUE = 100


class DecimalMarks:
    """What the point and the comma mean in one table, going by all its measured cells."""

    def __init__(self, cells: Iterable[str], separator: str, stated: str | None) -> None:
        seen, sure = set(), set()
        for cell in cells:
            mark = cell[max(cell.rfind(","), cell.rfind(".")) :][:1]
            if mark in ".," and mark not in sure and not isinstance(cell, ExactNumber):
                seen.add(mark)
                if not _EITHER.fullmatch(_number_and_unit(cell)[0]):
                    sure.add(mark)
        # Whether each mark is decimal in a number such as 1,234; None where that is in doubt.
        self._decimal: dict[str, bool | None] = {".": True, ",": None}
        if "," in seen and "." not in seen and ("," in sure or (separator == ";" and not stated)):
            self._decimal[","] = True
        elif "," in seen and stated:
            self._decimal = {".": stated == "point", ",": stated == "comma"}
        elif "," in sure and "." not in sure:
            self._decimal = {".": None, ",": True}
        self.plain_points = self._decimal["."] is True

    def number(self, text: str, *, grouping: bool) -> float:
        """Read a number; `grouping` allows marks between thousands."""
        if match := _EITHER.fullmatch(text):
            decimal = self._decimal[match[1]]
            if decimal is None:
                raise InputError(
                    f"'{text}' may mean {text.replace(',', '.')} or {text.replace(match[1], '')}.",
                    mend="Say which mark is decimal with --decimal comma or --decimal point.",
                )
            text = text if decimal else text.replace(match[1], "")
        elif grouping and (match := _GROUPED.fullmatch(text)) and not _is_doubtful(match):
            text = text.replace(match[1], "")
        return parse_number(text, decimal_comma=True)


def _is_doubtful(grouped: re.Match[str]) -> bool:
    """Whether a grouped number lacks decimals, as `1 234` may as well be a slip of the finger."""
    return not any(mark in grouped[0] for mark in ".," if mark != grouped[1])


def _number_and_unit(cell: str) -> tuple[str, str]:
    text = latin_digits(_PERSIAN_SLASH.sub(".", cell[:_LONGEST_VALUE])).translate(_SPACES)
    match = _WITH_UNIT.fullmatch(text)
    return (match[1], match[2]) if match else (text, "")


class MeasuredCellReader:
    """Reads the cells of one measured column, giving SI."""

    def __init__(
        self, bound: Binding, dimension: Dimension, source: Source, marks: DecimalMarks
    ) -> None:
        self._bound, self._dimension, self._source, self._marks = bound, dimension, source, marks
        unstated = {
            Dimension.ANGLE: source.options.angle_unit,
            Dimension.LENGTH: source.options.bare_length,
            Dimension.HUMIDITY: "%",
            Dimension.RATIO: "ppm" if bound.column.name == "ppm" else "1",
        }
        self._has_option = dimension in unstated
        self._spelling = bound.unit or unstated.get(dimension)
        self._unit = find_unit(self._spelling, dimension) if self._spelling else None
        self._convert = None
        if self._spelling and self._unit is not DMS:
            self._convert = converter(self._spelling, dimension, source.feet)

    def __call__(self, cell: str) -> float | None:
        plain = self._marks.plain_points or isinstance(cell, ExactNumber)
        if plain and self._convert and _PLAIN.fullmatch(cell):
            return self._bound.column.checked(self._convert(float(cell)))
        if cell.casefold() in _NOTHING:
            return None
        if len(cell) > _LONGEST_VALUE:
            raise InputError(f"'{cell[:20]}…' is not a number.", mend="Check it.")
        return self._bound.column.checked(self._value(unguarded(cell)))

    def _value(self, cell: str) -> float:
        is_angle = self._dimension is Dimension.ANGLE
        if is_angle and is_sexagesimal(cell):
            if self._unit and self._unit.symbol not in ("deg", "dms") and "°" not in cell:
                raise InputError(
                    f"'{cell}' has minutes and seconds, but the column is in {self._spelling}.",
                    mend="Write it with decimals, or correct the unit in the header.",
                )
            return parse_dms(cell)
        text, own = _number_and_unit(cell)
        if own and not find_unit(own, self._dimension):
            raise InputError(f"'{cell}' is not a number.", mend="Check it against the field book.")
        if not (spelling := own or self._spelling):
            raise self._no_unit()
        if find_unit(spelling, self._dimension) is DMS:
            return parse_dms(text)
        number = self._marks.number(text, grouping=not is_angle)
        return converter(spelling, self._dimension, self._source.feet)(number)

    def _no_unit(self) -> InputError:
        header = self._bound.header
        examples = listing((f"{header}_{each}" for each in symbols(self._dimension)[:3]), "or")
        flag = f", or give --{self._dimension.noun}-unit" if self._has_option else ""
        return UnitNeeded(
            f"the column '{header}' has no unit.", mend=f"Put it in the header ({examples}){flag}."
        )


def unguarded(cell: str) -> str:
    """A cell without what was put round it to keep a spreadsheet from changing it."""
    if cell[0] == "'" and cell[1:].startswith(GUARDED_STARTS):
        return cell[1:]
    return match[1] or cell if cell[0] == "=" and (match := _AS_TEXT.fullmatch(cell)) else cell


def cell_reader(bound: Binding, source: Source, marks: DecimalMarks) -> Callable[[str], Any]:
    """The function that reads a column's filled cells. It gives None for a dash."""
    column = bound.column
    if column.notation:
        return MeasuredCellReader(bound, column.notation.dimension, source, marks)
    if column.holds == "text":
        return _label
    if column.holds == "time":
        return lambda cell: None if cell.casefold() in _NOTHING else _time(latin_digits(cell))
    return partial(_word, column)


def _label(cell: str) -> str:
    """Text that is the same name however its digits and its accents were typed."""
    return latin_digits(cell) if cell.isdecimal() else normalize("NFC", unguarded(cell))


def _word(column: Column, cell: str) -> object:
    if cell.casefold() in _NOTHING:
        return None
    return column.parse(_IDLE_DECIMALS.sub("", latin_digits(cell)))


def _time(text: str) -> datetime:
    """A date in any order that cannot be mistaken, with or without a time of day."""
    iso = text
    if match := _DATE.fullmatch(text):
        year, mark, month, day, hour, rest, half = match.groups("")
        if len(year) < 4:
            year, day = day, year
            if mark != "." and day != month and max(int(day), int(month)) <= 12:
                raise InputError(
                    f"'{text}' may have the day or the month first.",
                    mend="Write it as 2026-05-31 14:05:00.",
                )
            day, month = (month, day) if int(month) > 12 else (day, month)
        if half and int(hour) <= 12:
            hour = str(int(hour) % 12 + 12 * (half.upper() == "PM"))
        iso = f"{year}-{month:0>2}-{day:0>2} {hour:0>2}{rest}"
    return parse_time(iso, written=text)
