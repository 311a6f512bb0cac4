"""Tables in text: cut at a separator, or aligned with blanks.

The separator is the one that makes the best header, which counting characters would not find
among titles and decimal commas.
"""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice

from calib.errors import InputError
from calib.observation import Origin
from drivers.files.tables.grid import MOST_TITLES, CellGrid, NumberedRow, Score, best_header
from drivers.source import Source

_SEPARATORS = ",;\t|،؛"
_DECLARED = re.compile(r'\A"?sep=(.)"?[,;]*$', re.IGNORECASE | re.MULTILINE)
_LINE = re.compile(r".*\n|.+")
_RULE = re.compile(r"[-=_+|: \t]+")
# Blanks of any kind, and the invisible marks that come with right-to-left text.
_PADDING = " \t\n\xa0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\u061c\ufeff\x00\x1a"
_PHRASE = re.compile(r"\S+(?: \S+)*")
_WORD = re.compile(r'"[^"]*"(?!\S)|\S+(?: [\[(][^\[(\])]*[\])])?')

_Span = tuple[int, int]


def text_grid(source: Source, score: Score) -> CellGrid:
    """The file cut in the way that gives the best header."""
    declared = _DECLARED.match(source.head)
    present = [each for each in _SEPARATORS if each in source.head]
    grids = []
    for separator in [declared[1]] if declared and declared[1] != '"' else present:
        records = partial(_separated, source, separator)
        index, best = best_header(_until_a_fault(records()), score)
        if len(next(islice(_until_a_fault(records()), index, None), (0, []))[1]) > 1:
            grids.append(CellGrid("csv", records, index, best, separator))
    for pattern in (_PHRASE, _WORD):
        cut = ((number, _cells(line, pattern)) for number, line in _aligned_lines(source))
        index, best = best_header(cut, score)
        grids.append(CellGrid("csv", partial(_aligned, source, pattern, index), index, best, " "))
    return max(grids, key=lambda grid: grid.score)


def _until_a_fault(records: Iterator[NumberedRow]) -> Iterator[NumberedRow]:
    with suppress(InputError):  # it is reported when the rows are read, if this separator wins
        yield from islice(records, MOST_TITLES + 1)


def _separated(source: Source, separator: str) -> Iterator[NumberedRow]:
    lines = (match[0] for match in _LINE.finditer(source.text))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")
    number, width = 1, 2
    try:
        for raw in reader:
            cells = [cell.strip(_PADDING) for cell in raw]
            if reader.line_num > number or (raw and raw[-1].endswith("\n")):
                _refuse_swallowed_rows(raw, separator * (width - 1), Origin(source.name, number))
            if any(cells) and not _is_rule(cells):
                width = max(width, len(cells))
                yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"this is not a row of a table ({error}).",
            mend="Look for a quotation mark that is not closed, or save the table again as CSV.",
            place=Origin(source.name, number),
        ) from None


def _refuse_swallowed_rows(cells: list[str], separators: str, origin: Origin) -> None:
    """Refuse a quotation that takes in whole rows, as one opened by a ditto mark does."""
    inner = (line for cell in cells for line in cell.split("\n")[1:])
    dittos = (cell for cell in cells if "\n" in cell and cell.startswith(separators[0]))
    if any(dittos) or any(line.count(separators[0]) >= len(separators) for line in inner):
        raise InputError(
            "a quotation mark opens here and takes in the rows that follow.",
            mend="Close it, or write the value in place of a ditto mark.",
            place=origin,
        )


def _is_rule(cells: list[str]) -> bool:
    return not (cells[0] or cells[-1])[:1].isalnum() and bool(_RULE.fullmatch("".join(cells)))


def _aligned_lines(source: Source) -> Iterator[tuple[int, str]]:
    lines = source.lines()
    return ((number, line.expandtabs()) for number, line in lines if not _RULE.fullmatch(line))


def _cells(line: str, pattern: re.Pattern[str]) -> list[str]:
    cells = (cell.strip(_PADDING) for cell in pattern.findall(line))
    return [cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell for cell in cells]


def _aligned(source: Source, pattern: re.Pattern[str], header: int) -> Iterator[NumberedRow]:
    columns: list[_Span] = []
    for index, (number, line) in enumerate(_aligned_lines(source)):
        if index == header:
            columns = [match.span() for match in pattern.finditer(line)]
        if index <= header:
            yield number, _cells(line, pattern)
        elif line.lstrip().startswith("# "):
            yield number, [line.strip()]
        else:
            yield number, _cells_under(columns, line, Origin(source.name, number))


def _cells_under(columns: list[_Span], line: str, origin: Origin) -> list[str]:
    """A row's cells. Where their count does not tell which is which, their places must."""
    if len(phrases := _cells(line, _PHRASE)) == len(columns):
        return phrases
    if placed := _by_place(columns, line, _PHRASE):
        return placed
    if len(words := _cells(line, _WORD)) == len(columns):
        return words
    if placed := _by_place(columns, line, _WORD):
        return placed
    if len(phrases) == 1 and not any(word[:1].isdigit() for word in words[-1:]):
        return phrases  # a remark across the table
    raise InputError(
        f"this row's {len(words)} entries do not line up with the {len(columns)} headers.",
        mend="Set each under its header with two blanks between, or write - for an empty one.",
        place=origin,
    )


def _by_place(columns: list[_Span], line: str, pattern: re.Pattern[str]) -> list[str] | None:
    cells = [""] * len(columns)
    for match, text in zip(pattern.finditer(line), _cells(line, pattern), strict=True):
        start, end = match.span()
        above = [i for i, (left, right) in enumerate(columns) if left < end and start < right]
        aligned = len(above) == 1 and (start == columns[above[0]][0] or end == columns[above[0]][1])
        if len(above) != 1 or cells[above[0]] or not (aligned or "  " in line):
            return None
        cells[above[0]] = text
    return cells
