"""A network as a table. A row with a station holds measurements, and a row without is a point."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from calib.errors import InputError, suggest
from calib.network.model import (
    ANGLES,
    COMPASS,
    COORDINATES,
    Measurement,
    MeasurementKind,
    Network,
    NetworkPoint,
)
from calib.options import Count
from calib.units.columns import COLUMN, SIMULATED_COLUMN, Column, Row
from calib.units.notation import DIRECTION, METRES, MILLIMETRES, NUMBER

_TARGET = replace(COLUMN["target"], aliases=(*COLUMN["target"].aliases, "id", "name"))
POINT_COLUMNS = (
    _TARGET,
    Column("x", METRES),
    Column("y", METRES),
    Column("east", METRES, ("e", "easting")),
    Column("north", METRES, ("n", "northing")),
    Column("z", METRES, ("h", "height", "elevation")),
    Column("fixed", aliases=("fix",)),
    Column("datum"),
    *(Column(f"s{axis}", MILLIMETRES, (f"{axis}_std",), positive=True) for axis in "xyz"),
    Column("leeway", METRES),
)
_VALUE_COLUMNS = {
    MeasurementKind.DIRECTION: replace(COLUMN["hz"], aliases=("direction", "horizontal_direction")),
    MeasurementKind.ANGLE: Column("angle", DIRECTION, ("horizontal_angle",)),
    MeasurementKind.AZIMUTH: Column("azimuth", DIRECTION, ("bearing",)),
    MeasurementKind.ZENITH: COLUMN["v"],
    MeasurementKind.DISTANCE: COLUMN["distance"],
    MeasurementKind.SLOPE_DISTANCE: COLUMN["slope_distance"],
    MeasurementKind.HEIGHT_DIFFERENCE: COLUMN["height_difference"],
}
NETWORK_COLUMNS = (
    *(COLUMN[name] for name in ("station", "set", "face", "std", "angle_std")),
    *(COLUMN[name] for name in ("instrument_height", "target_height", "note", "set_aside")),
    *POINT_COLUMNS,
    *_VALUE_COLUMNS.values(),
    Column("backsight", aliases=("bs",)),
    Column("instrument"),
    Column("observe"),
    Column("sets", NUMBER),
    SIMULATED_COLUMN,
)


def network_of(rows: Sequence[Row], name: str = "network") -> Network:
    """The network that a table states."""
    points, measurements, notes = [], [], []
    for row in rows:
        if "set_aside" in row.values:
            notes.append(f"{row.origin} was set aside: {row['set_aside']}")
        elif "station" in row.values or any(_stated_kinds(row)):
            measurements += _measurements(row)
        else:
            points.append(row)
    simulated = any(row.values.get(SIMULATED_COLUMN.name) for row in rows)
    network = Network(name=name, measurements=measurements, notes=notes, simulated=simulated)
    return with_points(network, points)


def _stated_kinds(row: Row) -> Iterator[MeasurementKind]:
    """The kinds for which a row has a value, or which its column 'observe' plans."""
    yield from (kind for kind, column in _VALUE_COLUMNS.items() if column.name in row.values)
    known = [kind.value for kind in _VALUE_COLUMNS]
    for word in re.findall(r"[^\s,;+]+", row.values.get("observe", "").casefold()):
        if word not in known:
            raise InputError(
                f"'{word}' is not a kind of observation.",
                mend=suggest(word, known),
                place=row.origin,
            )
        yield MeasurementKind(word)


def _measurements(row: Row) -> list[Measurement]:
    kinds = list(dict.fromkeys(_stated_kinds(row)))
    cells = row.values
    if not kinds:
        raise InputError(
            "this row has a station, but no observation.",
            mend="Fill in a value; in a plan, name the kinds in the column 'observe'.",
            place=row.origin,
        )
    try:
        sets = Count().parse(f"{cells.get('sets', 1):g}")
    except InputError as error:
        error.locate(f"{row.origin} sets")
        raise
    return [
        Measurement(
            kind,
            row["station"],
            row["target"],
            cells.get(_VALUE_COLUMNS[kind].name),
            cells.get("angle_std" if kind in ANGLES else "std"),
            row["backsight"] if kind is MeasurementKind.ANGLE else None,
            cells.get("set", ""),
            cells.get("instrument_height", 0.0),
            cells.get("target_height", 0.0),
            cells.get("instrument"),
            sets,
            row.origin,
        )
        for kind in kinds
    ]


def with_points(network: Network, rows: Iterable[Row]) -> Network:
    """The network with these points in place of its own of the same names."""
    points: dict[str, NetworkPoint] = {}
    weighted = []
    for row in rows:
        point = _point(row, network.axes)
        if (first := points.setdefault(point.name, point)) is not point:
            raise InputError(
                f"point {point.name} is already given at {first.origin}.",
                mend="Keep one of the two rows, or rename a point.",
                place=row.origin,
            )
        for kind in COORDINATES:
            if std := row.values.get(f"s{kind}"):
                value = row[kind] if getattr(point, kind) is None else getattr(point, kind)
                weighted.append(
                    Measurement(kind, point.name, point.name, value, std, origin=row.origin)
                )
    kept = [m for m in network.measurements if m.kind not in COORDINATES or m.target not in points]
    return replace(network, points={**network.points, **points}, measurements=kept + weighted)


def _point(row: Row, axes: str) -> NetworkPoint:
    cells = row.values
    x, y = cells.get("x"), cells.get("y")
    if "east" in cells or "north" in cells:
        if x is not None or y is not None:
            raise InputError(
                "this point has both x and y, and east and north.",
                mend="Keep one pair of columns.",
                place=row.origin,
            )
        x, y = (COMPASS[axis][0] * row["east"] + COMPASS[axis][1] * row["north"] for axis in axes)
    given = "xy" * (x is not None) + "z" * ("z" in cells)
    fixed, datum = (_marked_coordinates(row, column, given) for column in ("fixed", "datum"))
    return NetworkPoint(
        row["target"], x, y, cells.get("z"), fixed, datum, cells.get("leeway"), row.origin
    )


def _marked_coordinates(row: Row, column: str, given: str) -> str:
    """The letters of the coordinates that a cell marks. Yes marks those that are `given`."""
    text: str = row.values.get(column, "no").casefold()
    if text in ("yes", "true", "1"):
        return given or "xyz"
    if text in ("no", "false", "0"):
        return ""
    if not re.fullmatch("x?y?z?", text):
        raise InputError(
            f"'{row[column]}' cannot stand in the column '{column}'.",
            mend="Write yes, no, or the coordinates that are meant: xy, z or xyz.",
            place=row.origin,
        )
    return text
