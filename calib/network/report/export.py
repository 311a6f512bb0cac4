"""The files that `--save` writes. The network commands read both again."""

from collections.abc import Mapping, Sequence

import numpy as np

from calib.network.model import ANGLES, COORDINATES, MeasurementKind
from calib.network.solve.layout import Mask, NetworkLayout
from calib.network.solve.solution import NetworkSolution
from calib.options import Document
from calib.spreadsheet import csv_text, guarded
from calib.units.definitions import ARCSEC

Cells = Mapping[str, str | float | None]


def points_table(solution: NetworkSolution) -> Document:
    """The adjusted coordinates as a file that `--points` reads."""
    return _document("points.csv", _points(solution.layout, solution.at.tolist()))


def plan_table(layout: NetworkLayout) -> Document:
    """A plan's points and observations in one table."""
    points = _points(layout, layout.start.tolist())
    rows: list[Cells] = []
    for each in layout.network.measurements:
        std = each.std or 0.0
        if each.kind in COORDINATES:
            axis = int(np.argmax(np.abs(layout.axes[COORDINATES.index(each.kind)])))
            points[layout.index[each.target]][f"s{'xyz'[axis]}_mm"] = std * 1e3
            continue
        rows.append(
            {
                "from": each.station,
                "point": each.target,
                "backsight": each.backsight,
                "observe": each.kind.value,
                "set": each.group if each.kind is MeasurementKind.DIRECTION else None,
                "sets": each.sets,
                "std_mm": None if each.kind in ANGLES else std * 1e3,
                "angle_std_arcsec": std / ARCSEC if each.kind in ANGLES else None,
                "instrument_height_m": each.instrument_height or None,
                "target_height_m": each.target_height or None,
                "instrument": each.instrument,
            }
        )
    return _document("plan.csv", [*points, *rows])


def _points(layout: NetworkLayout, at: list[list[float]]) -> list[dict[str, str | float | None]]:
    """A row for each point, with east and north whatever the file's axes."""

    def letters(marks: Mask) -> str | None:
        return "".join(axis for axis, marked in zip("xyz", marks, strict=True) if marked) or None

    return [
        {
            "from": None,
            "point": point.name,
            "east_m": None if point.x is None else east,
            "north_m": None if point.x is None else north,
            "z_m": None if point.z is None else up,
            "fixed": letters(fixed),
            "datum": letters(datum),
        }
        for point, (east, north, up), fixed, datum in zip(
            layout.network.points.values(), at, layout.fixed, layout.datum, strict=True
        )
    ]


def _document(name: str, rows: Sequence[Cells]) -> Document:
    """The rows as CSV, without the columns that are empty throughout."""
    filled = {key for row in rows for key, cell in row.items() if cell is not None}
    header = [key for key in dict.fromkeys(key for row in rows for key in row) if key in filled]
    body = ([_cell(row.get(key)) for key in header] for row in rows)
    return Document(name, csv_text([header, *body]))


def _cell(cell: str | float | None) -> str:
    if isinstance(cell, str):
        return guarded(cell)
    return "" if cell is None else f"{cell:z.6f}".rstrip("0").rstrip(".")
