"""Reading a table, however it was saved, into rows of SI values."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from calib.errors import InputError
from calib.observation import Observation, Origin
from calib.phrase import listing, phrase
from calib.units.columns import OBSERVATION_COLUMNS, SIMULATED_COLUMN, Column, Row
from drivers.files.tables.cells import DecimalMarks, cell_reader
from drivers.files.tables.column_names import Binding, Side, key_of
from drivers.files.tables.table import FileTable
from drivers.files.values import UnitNeeded
from drivers.source import Dataset, Source

_FULL_CIRCLE = math.tau * 1.001
# On a change point, the foresight ends one set-up before the backsight begins the next.
_ORDER_ON_ONE_POINT = ("fore", "intermediate", "back")


class _RowReader:
    """Goes once through a table. A row with faces or sights side by side gives one for each."""

    def __init__(self, source: Source, columns: Sequence[Column]) -> None:
        self._source = source
        self.table = table = FileTable(source, columns)
        self.warnings = list(table.warnings)
        bound = [(index, each) for index, each in enumerate(table.bindings) if each]
        measured = [index for index, each in bound if each.column.notation]
        cells = (row[index] for _, row in table.rows() for index in measured if index < len(row))
        marks = DecimalMarks(cells, table.grid.separator, source.options.decimal)
        self._readers = [(i, each, cell_reader(each, source, marks)) for i, each in bound]
        keys = [key_of(header[:80]) for header in table.headers]
        dates = (i for i, key in enumerate(keys) if key == "date" and not table.bindings[i])
        self._date = next(dates, None)  # one that is bound has no time to be joined to
        self._width = max(index for index, header in enumerate(table.headers) if header) + 1
        self._nameless = [index for index in range(self._width) if not table.headers[index]]
        self._warned: set[str] = set()

    def __iter__(self) -> Iterator[tuple[dict[str, Any], Origin]]:
        left_out: list[int] = []
        empty = True
        for line, cells in self.table.rows(left_out):
            origin, empty = Origin(self._source.name, line), False
            self._watch_for_strays(cells, origin)
            for values in _split(self._values(cells, origin), origin):
                yield values, origin
        if left_out:
            self.warnings.append(
                f"{self._source.name}: a sum or a remark, and not used: line {listing(left_out)}."
            )
        if empty:
            raise InputError("this table has no rows.", mend="Fill it in.", place=self._source.name)

    def _warn_once(self, subject: str, text: str) -> None:
        if subject not in self._warned:
            self._warned.add(subject)
            self.warnings.append(text)

    def _watch_for_strays(self, cells: Sequence[str], origin: Origin) -> None:
        beyond = any(cells[self._width :])
        if beyond and self.table.grid.separator:
            raise InputError(
                f"this row has {len(cells)} cells, and the header has {self._width}.",
                mend="Look for a decimal comma or a stray separator in it.",
                place=origin,
            )
        if beyond or any(cells[index] for index in self._nameless if index < len(cells)):
            self._warn_once("", f"{origin}: a column with no header is not used.")

    def _values(self, cells: Sequence[str], origin: Origin) -> dict[Side | None, dict[str, Any]]:
        sides: dict[Side | None, dict[str, Any]] = {None: {}}
        for index, bound, read in self._readers:
            if index >= len(cells) or not (cell := cells[index]):
                continue
            name = bound.column.name
            if name == "time" and self._date is not None and self._date < len(cells):
                cell = f"{cells[self._date].split(' ')[0]} {cell}".strip()
            try:
                value = read(cell)
            except InputError as error:
                self._report(error, bound, origin)
                continue
            if name in ("hz", "v") and abs(value or 0) > _FULL_CIRCLE:
                doubt = f"{cell} in the column '{bound.header}' is more than a full circle."
                self._warn_once(name, f"{origin}: {doubt} Is the unit right?")
            if value is not None:
                values = sides.setdefault(bound.side, {})
                values[name] = f"{values[name]}; {value}" if name in values else value  # notes
        return sides

    def _report(self, error: InputError, bound: Binding, origin: Origin) -> None:
        if isinstance(error, UnitNeeded):
            error.locate(self.table.origin)
            raise error
        cause = phrase("in the column '{header}', {cause}", header=bound.header, cause=error.cause)
        if bound.column.holds != "time":
            raise InputError(cause, mend=error.mend, place=origin) from None
        # Few checks need the time, and one that does will say so.
        self._warn_once("time", f"{origin}: {cause} Such times are not used. {error.mend}")


def _split(sides: dict[Side | None, dict[str, Any]], origin: Origin) -> list[dict[str, Any]]:
    """The values of each face or sight in a row, with those that they share."""
    shared = sides.pop(None)
    groups = [(side, values) for side, values in sides.items() if side and set(values) - {"target"}]
    if not groups:
        return [shared] if shared else []
    if groups[0][0][0] != "face" and len(groups) > 1 and "distance" in shared:
        raise InputError(
            "this row has several staff readings, and one distance.",
            mend="Give each its own, in columns such as back_distance_m and fore_distance_m.",
            place=origin,
        )
    if groups[0][0][0] == "sight" and "target" in shared:
        groups.sort(key=lambda group: _ORDER_ON_ONE_POINT.index(str(group[0][1])))
    return [shared | values | {field: label} for (field, label), values in groups]


def read_rows(source: Source, columns: Sequence[Column]) -> tuple[list[Row], list[str]]:
    """The rows of a table with these columns, and warnings about what was not used."""
    reader = _RowReader(source, columns)
    rows = [Row(values, origin) for values, origin in reader]
    texts = (value for row in rows for value in row.values.values())
    return rows, [*reader.warnings, *source.doubts(texts)]


def read(source: Source) -> Dataset:
    """Read a table of observations."""
    reader = _RowReader(source, (*OBSERVATION_COLUMNS, SIMULATED_COLUMN))
    observations, simulated = [], False
    for values, origin in reader:
        simulated |= values.pop(SIMULATED_COLUMN.name, False)
        observations.append(Observation(**values, origin=origin))
    return Dataset(reader.table.grid.format, observations, reader.warnings, simulated)
