"""Finding the table in a file: its header, however many rows that takes, and its data."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice, zip_longest

from calib.errors import InputError
from calib.observation import Origin
from calib.phrase import listing
from calib.units.columns import OBSERVATION_COLUMNS, Column
from calib.units.definitions import Dimension, find_unit
from drivers.files.tables.column_names import ColumnNames
from drivers.files.tables.grid import CellGrid, NumberedRow
from drivers.files.tables.header_row import HeaderReader
from drivers.files.tables.text import text_grid
from drivers.source import Source

_NUMBER = re.compile(r"[+-]?\d+[.,]\d+")
_COMMENTS = ("#", "```")
_SUMMARIES = {"total", "totals", "sum", "mean", "average"}


class FileTable:
    """A table's bound columns and its rows. Titles, remarks and sums are left out."""

    def __init__(self, source: Source, columns: Sequence[Column]) -> None:
        reader = HeaderReader(columns, source.options)
        self.grid = _grid_of(source, reader)
        *titles, (line, self._header_row) = self.grid.top() or [(0, [])]
        self.origin = Origin(source.name, line or None)
        self.headers = list(self._header_row)
        self._rows_of_units = 0
        self._join_header_rows(titles, reader)
        try:
            header = reader.bind(self.headers)
        except InputError as error:
            error.locate(self.origin)
            raise
        self.bindings = header.bindings
        self.warnings = [f"{self.origin}: {warning}" for warning in header.warnings]
        self.warnings += self.grid.warnings
        if numeric := [line for line, cells in titles if any(map(_NUMBER.fullmatch, cells))]:
            self.warnings.append(
                f"{source.name}: above the header, and not used: line {listing(numeric)}."
            )
        self._labels = [
            index
            for index, each in enumerate(self.bindings)
            if each and each.column.holds == "text"
        ]

    def _join_header_rows(self, titles: Sequence[NumberedRow], reader: HeaderReader) -> None:
        """Take in a row of groups above (Face I, Face II) and a row of units below."""
        if titles:
            grouped, group = [], ""
            for above, own in zip_longest(titles[-1][1], self.headers, fillvalue=""):
                group = above or group
                joined = f"{group} {own}" if own else above
                grouped.append(joined if reader.score([joined]) >= 1 else own)
            repeats = len(set(filter(None, self.headers))) < len(list(filter(None, self.headers)))
            if repeats and reader.score(grouped) > reader.score(self.headers):
                self.headers = grouped
        below = next(self.grid.body(), (0, []))[1]
        units = [cell.strip("[]()") if cell.strip("[]()-") else "" for cell in below]
        if any(units) and all(map(_is_unit, filter(None, units))):
            self._rows_of_units = 1
            pairs = zip_longest(self.headers, units, fillvalue="")
            self.headers = [f"{header} [{unit}]" if unit else header for header, unit in pairs]

    def rows(self, left_out: list[int] | None = None) -> Iterator[NumberedRow]:
        """The rows of data. The lines of sums and of stray remarks go to `left_out`."""
        for line, cells in islice(self.grid.body(), self._rows_of_units, None):
            if cells == self._header_row or cells[0].startswith("# "):
                continue
            if not self._is_remark(cells):
                yield line, cells
            elif left_out is not None and not cells[0].startswith(_COMMENTS):
                left_out.append(line)

    def _is_remark(self, cells: Sequence[str]) -> bool:
        first = cells[0] or next(filter(None, cells), "")
        if first.casefold().rstrip(":") in _SUMMARIES:
            return all(cells[index] in ("", first) for index in self._labels if index < len(cells))
        alone = not any(cells[1:]) and len(self.headers) > 1
        return alone and (first.startswith(_COMMENTS) or (" " in first and first[0].isalpha()))


def has_header_with_unit(source: Source) -> bool:
    """Whether a file has a header such as `distance_m`, which no other format has by chance."""
    names = ColumnNames(OBSERVATION_COLUMNS)
    try:
        top = _grid_of(source, HeaderReader(OBSERVATION_COLUMNS, source.options)).top()
    except InputError:
        return False
    return any((bound := names.bind(cell)) and bound.unit for _, row in top[-1:] for cell in row)


def _is_unit(text: str) -> bool:
    return not text.isdigit() and any(find_unit(text, dimension) for dimension in Dimension)


def _grid_of(source: Source, reader: HeaderReader) -> CellGrid:
    if source.is_workbook:
        from drivers.files.tables.workbook import workbook_grid

        return workbook_grid(source, reader.score)
    grid = text_grid(source, reader.score)
    if not grid.score and "\0" in source.text[:4096]:
        raise InputError(
            "this is a binary file, of no format that fieldcheck reads.",
            mend="Export the job from the instrument or its software as GSI, SDR33, RW5 or CSV.",
            place=source.name,
        )
    return grid
