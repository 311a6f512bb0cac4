"""Nikon RAW files, which the Trimble M3, Spectra Focus and Ruide instruments write too."""

import re

from calib.errors import InputError
from calib.units.definitions import Dimension, find_unit
from drivers.files.fieldbook import FieldBook, not_understood
from drivers.files.values import DAMAGED, converter, measure, settings_in, zenith_from_horizon
from drivers.source import Source

# By type: how many fields come before the target height.
_SHOTS = {"SS": 2, "F1": 2, "F2": 2, "CP": 3, "SO": 3}
_FACES = {"F1": 1, "F2": 2}
_COORDINATES = ("UP", "MP", "CC", "RE", "MC")
_INSTRUMENT_HEIGHT = re.compile(r"\bih +(-?[\d.]+) (m|ft)\b", re.IGNORECASE)


class NikonBook(FieldBook):
    """Reads every shot. Comments are the only place for units and settings."""

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._from_horizon = False

    def take(self, record: str) -> None:
        cells = [cell.strip() for cell in record.split(",")]
        kind = cells[0].upper()
        if kind == "CO":
            self._take_comment(record.partition(",")[2])
        elif kind == "ST" and len(cells) > 1:
            self.set_up(cells[1], cells[5] if len(cells) > 5 else "")
        elif kind.removeprefix("*") in _SHOTS:
            self._take_shot(kind, cells)
        elif kind.removeprefix("*") in _COORDINATES:
            self.coordinates += 1
        else:
            raise not_understood(record)

    def _take_comment(self, comment: str) -> None:
        label, _, value = (part.strip().casefold() for part in comment.partition(":"))
        if label == "dist units":  # the format names US feet, so plain ones are international
            length = "ift" if value == "feet" and not self.source.options.foot else value
            known = find_unit(length, Dimension.LENGTH)
            self.units.length = length if known else self.source.options.bare_length or length
        elif label == "angle units":
            known = find_unit(value, Dimension.ANGLE)
            self.units.angle = value if known else self.source.options.angle_unit or value
        elif label in ("zero va", "va"):
            self._from_horizon = value.startswith(("horiz", "compass"))
        elif height := _INSTRUMENT_HEIGHT.search(comment):
            convert = converter(height[2], Dimension.LENGTH, self.source.feet)
            self.standing["instrument_height"] = measure(height[1], convert)
        else:
            self.standing |= settings_in(comment)

    def _take_shot(self, kind: str, cells: list[str]) -> None:
        values = cells[_SHOTS[kind.removeprefix("*")] :]
        if len(values) < 4:
            raise InputError(f"this {kind} record is cut short.", mend=DAMAGED)
        height, distance, hz, vertical, *rest = values
        v = self.units.angle_of(vertical)
        self.observe(
            {
                "target": cells[1] or None,
                "face": _FACES.get(kind),
                "hz": self.units.angle_of(hz),
                "v": zenith_from_horizon(v) if v is not None and self._from_horizon else v,
                "slope_distance": self.units.distance_of(distance),
                "target_height": self.units.length_of(height),
                "note": ",".join(rest[1:]).strip(",") or None,
                "set_aside": "marked with * by the instrument" if kind[0] == "*" else None,
            }
        )
