"""Readings typed by hand, for instruments with no port."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import replace

from calib.clock import now
from calib.errors import InputError
from calib.observation import Observation, Origin
from calib.phrase import phrase
from calib.procedure import Measurand
from calib.units.columns import COLUMN, Column
from calib.units.definitions import GON
from calib.units.notation import DisplayUnits
from calib.units.parsing import parse_quantity

MANUAL = "manual"

# The fields of an observation that each measurand fills. It cannot do without the first.
FIELDS = {
    Measurand.ANGLES: ("hz", "v"),
    Measurand.DISTANCE: ("slope_distance",),
    Measurand.STAFF: ("reading", "distance"),
    Measurand.WIRES: ("upper", "lower"),
    Measurand.POSITION: ("x", "y"),
    Measurand.TILT: ("tilt_cross", "tilt_length"),
    Measurand.WEATHER: ("temperature", "pressure", "humidity"),
}
# Beyond these, a decimal point or a unit has slipped.
_POSSIBLE = {
    **dict.fromkeys(("reading", "upper", "lower"), (-10.0, 10.0)),
    **dict.fromkeys(("hz", "v"), (-400 * GON, 400.001 * GON)),
    **dict.fromkeys(("x", "y"), (-0.1, 0.1)),  # a plummet's spot, on millimetre paper
    "temperature": (-60.0, 70.0),
    "pressure": (400.0, 1100.0),
    "humidity": (0.0, 100.0),
}


def columns_to_type(wanted: Iterable[Measurand]) -> list[Column]:
    """The columns that a crew types for a step. Only the first must be filled in."""
    return [COLUMN[name] for each in Measurand if each in wanted for name in FIELDS[each]]


def typed_value(name: str, text: str, units: DisplayUnits) -> float:
    """One typed value in SI. It is in the user's units unless it names its own."""
    column = COLUMN[name]
    assert column.notation, "only measured values are typed"
    notation = units(column.notation)
    try:
        value = column.checked(parse_quantity(text, notation.dimension, notation.unit))
        least, most = _POSSIBLE.get(name, (value, value))
        if not least <= value <= most:
            raise InputError(
                phrase("{value} cannot be right.", value=notation.brief(value)),
                mend="Check the decimal point, or add the unit that you read it in.",
            )
    except InputError as error:
        error.locate(name.replace("_", " "))
        raise
    return value


def typed(texts: Mapping[str, str], units: DisplayUnits) -> Observation:
    """Make an observation of typed values. Its raw frame keeps them as they were typed."""
    filled = {name: text.strip() for name, text in texts.items() if text.strip()}
    if not filled:
        raise InputError("nothing was typed.", mend="Type the reading.")
    frame = {"typed": filled, "angle": units.angle, "length": units.length}
    return replace(decode(json.dumps(frame).encode()), time=now())


def is_typed(raw: bytes) -> bool:
    """Whether a raw frame is that of a typed observation."""
    return raw.startswith(b'{"typed"')


def decode(raw: bytes) -> Observation:
    """Read the raw frame of a typed observation: the text as typed, and the units in force."""
    frame = json.loads(raw)
    units = DisplayUnits(frame["angle"], frame["length"])
    values = {name: typed_value(name, text, units) for name, text in frame["typed"].items()}
    return Observation.from_json(values, Origin(raw=raw))
