"""Observations as the terminal UI lists them."""

from collections.abc import Iterable, Sequence

from calib.observation import Observation
from calib.procedure import Measurand
from calib.units.columns import COLUMN, OBSERVATION_COLUMNS, Column
from calib.units.notation import DisplayUnits
from drivers.manual import columns_to_type
from drivers.workflows.run.sights import FACES

_LABELS = {
    "hz": "Hz",
    "v": "V",
    "distance": "Dist.",
    "slope_distance": "Slope dist.",
    "ppm": "Scale",
}


def label_of(column: Column) -> str:
    """What a column is called on the screen."""
    return _LABELS.get(column.name, column.name.replace("_", " ").capitalize())


def heading_of(column: Column, units: DisplayUnits) -> str:
    """A column's label with its unit."""
    label = label_of(column)
    return units(column.notation).heading(label) if column.notation else label


def cell_text(observation: Observation, column: Column, units: DisplayUnits) -> str:
    """An observation's value as a table's cell, without the unit that its heading has."""
    value = getattr(observation, column.name)
    if column.holds == "time" and value:
        return f"{value:%Y-%m-%d %H:%M:%S}"
    return FACES.get(value, "") if column.holds == "face" else units.cell(value, column.notation)


def value_text(observation: Observation, column: Column, units: DisplayUnits) -> str:
    """A measured value with its unit."""
    assert column.notation, "only measured values have a unit"
    return units(column.notation).text(getattr(observation, column.name))


def measured_columns(
    observations: Sequence[Observation], first: Iterable[Measurand] = ()
) -> list[Column]:
    """The columns that hold measurements, beginning with those of the measurands `first`."""
    known = [
        *columns_to_type(first),
        *columns_to_type([Measurand.STAFF]),
        *columns_to_type(Measurand),
        COLUMN["height_difference"],
    ]
    return used_columns(observations, dict.fromkeys(known))


def used_columns(
    observations: Sequence[Observation], among: Iterable[Column] = OBSERVATION_COLUMNS
) -> list[Column]:
    """The columns in which any of the observations has a value."""
    return [c for c in among if any(getattr(each, c.name) is not None for each in observations)]


def sight_text(observation: Observation) -> str:
    """Name an observation's station, target and face, as in 1 → A II."""
    names = " → ".join(filter(None, (observation.station, observation.target)))
    return f"{names} {FACES.get(observation.face or 0, '')}".strip()
