"""The M5 record codec (also called REC E), shared by the file reader and the DiNi listener.

A record has fields between bars: the format, an address, a kind with 27 characters of
information, and three of type, value and unit. Copies lose blanks, so the bars are trusted, and
positions only where the information has kept its width.
"""

import math
import re
from typing import Any, NamedTuple

from calib.errors import InputError
from calib.units.definitions import Dimension
from drivers.files.values import (
    DAMAGED,
    Convert,
    converter,
    international_feet,
    number,
    zenith_from_horizon,
)

_INFO_WIDTH = 27
_START = re.compile(r"For[ _]M5", re.IGNORECASE)
_DISCARDED = "#####"

_SIGHTS = {"rb": "back", "rf": "fore", "rz": "intermediate", "R": None}
_SIGHTS |= {"lr": "back", "lv": "fore", "lz": "intermediate", "L": None}  # in German
_DISTANCES = {"sd": "slope_distance", "D": "slope_distance", "hd": "distance", "E": "distance"}
_VALUES = {
    **dict.fromkeys(_SIGHTS, ("reading", Dimension.LENGTH)),
    **{kind: (name, Dimension.LENGTH) for kind, name in _DISTANCES.items()},
    "hz": ("hz", Dimension.ANGLE),
    "v1": ("v", Dimension.ANGLE),
    "h": ("height_difference", Dimension.LENGTH),
    "Z": ("z", Dimension.LENGTH),
    "sr": ("std", Dimension.LENGTH),
    "th": ("target_height", Dimension.LENGTH),
    "ih": ("instrument_height", Dimension.LENGTH),
    "pc": ("prism_constant", Dimension.LENGTH),
    "t_": ("temperature", Dimension.TEMPERATURE),
    "P": ("pressure", Dimension.PRESSURE),
}


class M5Record(NamedTuple):
    """One record, cut apart."""

    kind: str  # KD1 or KD2 (a level's point), PI1 (a total station's), TO or TI (text)
    info: str
    values: dict[str, tuple[str, str]]  # by type, in lower case if it has two letters: value, unit
    marked: bool  # the instrument marked it as faulty

    @property
    def is_text(self) -> bool:
        return self.kind.startswith("T")

    @property
    def point_and_code(self) -> tuple[str, str]:
        info, levelled = self.info.replace(_DISCARDED, "     "), self.kind.startswith("K")
        if self.is_text or not info.strip():
            return "", ""
        if len(info) != _INFO_WIDTH:
            words = info.split()
            return (words[0], "") if levelled else (words[-1], " ".join(words[:-1]))
        if levelled:
            return info[:8].strip(), info[8:13].strip()
        # The user orders the fields. A point of 12 characters is set right, a code of 5 beside it.
        if info[-1] != " ":
            return info[-12:].strip(), info[:-12].strip()
        if info[18] != " " and not info[:7].strip():
            return info[:19].strip(), info[19:].strip()
        return info.strip(), ""

    @property
    def line(self) -> str | None:
        """The number of the level line that a level's record belongs to."""
        if not self.kind.startswith("K"):
            return None
        if len(self.info) == _INFO_WIDTH:
            return self.info[-4:].strip() or None
        return next(reversed(self.info.split()[1:]), None)


def split_record(line: str) -> M5Record:
    """The parts of one line."""
    parts = line.split("|")
    if len(parts) < 7 or not _START.search(parts[0]):
        raise InputError(f"'{line.strip()[:40]}' is not a whole M5 record.", mend=DAMAGED)
    values = {}
    for block in parts[3:6]:
        if kind := block[:2].strip():
            value, _, unit = block[2:].strip().partition(" ")
            values[kind.lower() if len(kind) == 2 else kind] = (value, unit.strip())
    return M5Record(parts[2][:3].strip().upper(), parts[2][4:], values, bool(parts[6][:1].strip()))


def fields_of(record: M5Record, feet: Convert = international_feet) -> dict[str, Any]:
    """The fields of an observation that a record gives; a text record gives settings."""
    point, code = record.point_and_code
    labels = {"target": point, "note": code, "series": record.line}
    fields: dict[str, Any] = {name: text for name, text in labels.items() if text}
    for kind, (text, unit) in record.values.items():
        if kind in ("v2", "v3", "v4") and (value := number(text)) is not None:
            fields["v"] = _zenith(value, unit)
        elif kind in _VALUES and (value := number(text)) is not None:
            name, dimension = _VALUES[kind]
            if value or kind not in _DISTANCES:  # a zero distance is none
                fields[name] = converter(unit, dimension, feet)(value)
            if kind in _SIGHTS:
                fields["sight"] = _SIGHTS[kind]
    if _DISCARDED in record.info:
        fields["set_aside"] = "discarded on the instrument"
    elif record.marked:
        fields["set_aside"] = "marked as faulty by the instrument"
    return fields


def _zenith(value: float, unit: str) -> float:
    """The zenith angle of a value that counts from the horizon, as an angle or as a slope."""
    rise = math.atan(value / 100) if unit == "%" else converter(unit, Dimension.ANGLE)(value)
    return zenith_from_horizon(rise)
