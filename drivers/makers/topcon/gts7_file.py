"""Topcon GTS-7 files: a keyword, blanks, and fields between commas.

A record names the point, and the next one holds what was measured to it.
"""

from calib.errors import InputError
from drivers.files.fieldbook import FieldBook, Fields, not_understood
from drivers.files.values import DAMAGED, number
from drivers.source import Source

_LENGTH_UNITS = {"M": "m", "F": "ft"}
_ANGLE_UNITS = {"D": "dms", "G": "gon"}
_SHOTS = {
    "HV": ("hz", "v"),
    "SD": ("hz", "v", "slope_distance"),
    "HD": ("hz", "distance", "height_difference"),
}
_PASSED_OVER = ("JOB", "DATE", "NAME", "INST", "SCALE", "BKB", "CTL", "OFFSET", "NOTE")
_PROGRAMS = ("GTS", "GPT", "TOPSURV", "TTOOLS", "MAGNET")  # the first line names one
_MOST_MMHG = 850


class Gts7Book(FieldBook):
    """Reads every shot, with the point that was named before it."""

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._point: Fields = {}

    def take(self, record: str) -> None:
        keyword, _, rest = record.strip().expandtabs().partition(" ")
        keyword, cells = keyword.upper(), [cell.strip() for cell in rest.split(",")]
        first, second, third, *_ = [*cells, "", ""]
        if keyword in _SHOTS:
            self._take_shot(_SHOTS[keyword], cells)
        elif keyword in ("BS", "FS", "SS"):
            self._point = {"target": first or None, "note": third or None}
            self._point["target_height"] = self.units.length_of(second)
        elif keyword == "STN":
            self._point = {}
            self.set_up(first, second)
        elif keyword == "UNITS":
            self.units.length = _LENGTH_UNITS.get(first.upper(), self.source.options.bare_length)
            self.units.angle = _ANGLE_UNITS.get(second.upper(), self.source.options.angle_unit)
        elif keyword in ("ATMOS", "TEMP"):
            self._take_weather(number(first), number(second))
        elif keyword in ("XYZ", "NEZ"):
            self.coordinates += 1
        elif keyword not in _PASSED_OVER and not keyword.startswith(_PROGRAMS):
            self._point = {}  # it may have been the record of the next point
            raise not_understood(record)

    def _take_weather(self, temperature: float | None, pressure: float | None) -> None:
        """Keep the weather only if its units, which the format leaves out, are beyond doubt."""
        certain = self.units.length == "m" and (pressure or 0) > _MOST_MMHG
        self.standing["temperature"] = temperature if certain else None
        self.standing["pressure"] = pressure if certain else None

    def _take_shot(self, names: tuple[str, ...], cells: list[str]) -> None:
        if len(cells) < len(names):
            raise InputError("this record is cut short.", mend=DAMAGED)
        units = self.units
        readers = {"hz": units.angle_of, "v": units.angle_of, "height_difference": units.length_of}
        values = zip(names, cells, strict=False)
        self.observe(
            self._point | {name: readers.get(name, units.distance_of)(x) for name, x in values}
        )
