"""A result's table, built a column at a time from arrays."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calib.result import Heading, Table
from calib.units.definitions import Dimension
from calib.units.notation import Cell, Notation

BEARING = Notation(Dimension.ANGLE, "deg", 1)


class TableBuilder:
    """Columns of one length. A column with no label is for JSON alone."""

    def __init__(self, name: str, title: str) -> None:
        self._name, self._title = name, title
        self._headings: list[Heading] = []
        self._columns: dict[str, list[Cell]] = {}

    def add(
        self,
        key: str,
        values: Iterable[Cell] | NDArray[Any],
        label: str = "",
        notation: Notation | None = None,
        *,
        where: NDArray[np.bool_] | None = None,
        for_angles: Notation | None = None,
    ) -> None:
        """Cells outside `where` are empty, and a column that is all empty is not shown."""
        cells: list[Cell] = values.tolist() if isinstance(values, np.ndarray) else list(values)
        if where is not None and not where.all():
            cells = [cell if has else None for cell, has in zip(cells, where.tolist(), strict=True)]
        self._columns[key] = cells
        if label and any(cell is not None for cell in cells):
            self._headings.append(Heading(key, label, notation, for_angles))

    def build(self) -> Table:
        keys = list(self._columns)
        rows = zip(*self._columns.values(), strict=True)
        cells = [dict(zip(keys, row, strict=True)) for row in rows]
        return Table(self._name, self._title, self._headings, cells)
