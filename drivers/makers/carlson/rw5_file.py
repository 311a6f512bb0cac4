"""RW5 files, from Carlson SurvCE and from TDS Survey Pro.

A record is a two-letter type and fields that each begin with a two-character tag. `--` begins a
note, which runs to the end of the line.
"""

import math
import re

from calib.errors import InputError
from drivers.files.fieldbook import FieldBook, Fields, not_understood
from drivers.files.values import DAMAGED, zenith_from_horizon
from drivers.source import Source

_LENGTH_UNITS = {"0": "ift", "1": "m", "2": "usft"}
_ANGLE_UNITS = {"0": "dms", "1": "gon"}
_SHOTS = {"SS": None, "TR": None, "RB": None, "RF": None, "BD": 1, "FD": 1, "BR": 2, "FR": 2}
_COORDINATES = ("SP", "GPS", "GS")
_PASSED_OVER = ("JB", "BK")
# By tag: the clockwise direction is the first number plus the second times the angle.
_TURNS = {"AR": (0, 1), "AZ": (0, 1), "AL": (0, -1), "DR": (math.pi, 1), "DL": (math.pi, -1)}
_QUADRANTS = {"NE": (0, 1), "SE": (math.pi, -1), "SW": (math.pi, 1), "NW": (0, -1)}
_PRISM = re.compile(r"P\.C\. mm Applied: *([+-]?\d{1,4}(?:\.\d+)?)", re.IGNORECASE)


def _split(text: str) -> tuple[str, dict[str, str]]:
    kind, *cells = (cell.strip() for cell in text.split(","))
    return kind.upper(), {cell[:2].upper(): cell[2:].strip() for cell in cells if cell}


class Rw5Book(FieldBook):
    """Reads every shot, with the heights last recorded."""

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._has_mode = False

    def take(self, record: str) -> None:
        if record.lstrip().startswith("--"):
            self._take_note(record.lstrip()[2:])
            return
        text, _, note = record.partition(",--")
        kind, tags = _split(text)
        if kind in _SHOTS:
            self.observe(self._shot(tags) | {"face": _SHOTS[kind], "note": note.strip() or None})
        elif kind == "MO":
            self._has_mode = True
            self._take_mode(tags)
        elif kind == "OC":  # the heights stand: their record comes before or after this one
            self.standing["station"] = tags.get("OP") or None
        elif kind == "LS":
            self._take_heights(tags)
        elif kind in _COORDINATES:
            self.coordinates += 1
        elif kind not in _PASSED_OVER:
            raise not_understood(record)

    def _take_note(self, note: str) -> None:
        if prism := _PRISM.match(note):
            self.standing["prism_constant"] = float(prism[1]) / 1e3
        elif note.upper().startswith("MO,") and not self._has_mode:
            self._take_mode(_split(note)[1])  # some files have their units only in a note

    def _take_mode(self, tags: dict[str, str]) -> None:
        options = self.source.options
        self.units.length = _LENGTH_UNITS.get(tags.get("UN", ""), options.bare_length)
        self.units.angle = _ANGLE_UNITS.get(tags.get("AU", ""), options.angle_unit)
        if self.units.length == "ift" and options.foot:
            self.units.length = "ft"

    def _take_heights(self, tags: dict[str, str]) -> None:
        names = {"HI": "instrument_height", "HR": "target_height"}
        given = {names[tag]: text for tag, text in tags.items() if tag in names}
        self.standing |= dict.fromkeys(given)  # if one is damaged, the old one must not stand
        self.standing |= {name: self.units.length_of(text) for name, text in given.items()}

    def _shot(self, tags: dict[str, str]) -> Fields:
        rise = self.units.angle_of(tags.get("VA", ""))
        zenith = self.units.angle_of(tags.get("ZE", ""))
        fields = {
            "station": tags.get("OP") or None,
            "target": tags.get("FP") or tags.get("BP") or None,
            "hz": self._direction(tags),
            "v": zenith if rise is None else zenith_from_horizon(rise),
            "slope_distance": self.units.distance_of(tags.get("SD", "")),
            "distance": self.units.distance_of(tags.get("HD", "")),
            "height_difference": self.units.length_of(tags.get("CE", "")),
            "target_height": self.units.length_of(tags.get("HR", "")),
        }
        return {name: value for name, value in fields.items() if value is not None}

    def _direction(self, tags: dict[str, str]) -> float | None:
        turns = [(tags[tag], turn) for tag, turn in _TURNS.items() if tag in tags]
        if bearing := tags.get("BR", "").upper():
            if bearing[0] + bearing[-1] not in _QUADRANTS:
                raise InputError(f"'{bearing}' is not a bearing.", mend=DAMAGED)
            turns.append((bearing[1:-1], _QUADRANTS[bearing[0] + bearing[-1]]))
        for text, (start, sense) in turns:
            if (angle := self.units.angle_of(text)) is not None:
                return (start + sense * angle) % math.tau
        return None
