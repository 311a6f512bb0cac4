"""A result's table, built a column at a time from arrays."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calib.estimation.dense.leastsquares import Array
from calib.network.model import Measurement
from calib.network.report.ellipses import Ellipses
from calib.network.solve.layout import Mask
from calib.result import Heading, Table
from calib.units.notation import DEGREES, MILLIMETRES, Cell, Notation


class TableBuilder:
    """Collects columns of one length. A column with no label appears in JSON alone."""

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
        where: Mask | None = None,
        for_angles: Notation | None = None,
    ) -> None:
        """Add a column. Cells outside `where` are empty, and a column all empty is not shown."""
        cells: list[Cell] = values.tolist() if isinstance(values, np.ndarray) else list(values)
        if where is not None and not where.all():
            cells = [cell if has else None for cell, has in zip(cells, where.tolist(), strict=True)]
        self._columns[key] = cells
        if label and any(cell is not None for cell in cells):
            self._headings.append(Heading(key, label, notation, for_angles))

    def add_xyz(
        self, key: str, values: Array, label: str, notation: Notation, *, where: Mask
    ) -> None:
        """Add a column for each of the file's axes, whose letter ends its key and its label."""
        for axis, letter in enumerate("xyz"):
            self.add(key + letter, values[:, axis], label + letter, notation, where=where[:, axis])

    def add_ellipses(self, ellipses: Ellipses, *, where: Mask) -> None:
        """Add the semi-axes of ellipses, and the azimuth of the major one."""
        self.add("a", ellipses.a, "a", MILLIMETRES, where=where)
        self.add("b", ellipses.b, "b", MILLIMETRES, where=where)
        self.add("azimuth", ellipses.azimuth, "Azimuth of a", DEGREES, where=where)

    def add_ends(self, measurements: Sequence[Measurement]) -> None:
        """Add the kind of each measurement, and the points that it joins."""
        self.add("kind", (each.kind.value for each in measurements), "Kind")
        self.add("from", (each.station for each in measurements), "From")
        self.add("backsight", (each.backsight for each in measurements), "Back")
        self.add("to", (each.target for each in measurements), "To")

    def build(self) -> Table:
        keys = list(self._columns)
        rows = zip(*self._columns.values(), strict=True)
        cells = [dict(zip(keys, row, strict=True)) for row in rows]
        return Table(self._name, self._title, self._headings, cells)
