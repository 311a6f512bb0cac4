"""The SDR33 and SDR2x record codec, shared by the file reader and the live listener.

Columns 1 and 2 are a record's type and 3 and 4 its origin. Fields of fixed width follow and touch
each other. Angles are decimal. The header records give the widths and the units.
"""

import math
import re
from dataclasses import replace
from typing import Any

from calib.errors import InputError
from calib.units.definitions import Dimension
from drivers.files.values import (
    DAMAGED,
    StatedUnits,
    converter,
    measure,
    settings_in,
    zenith_from_horizon,
)

_ANGLE_UNITS = {"1": "deg", "2": "gon", "4": "mil"}
_LENGTH_UNITS = {"1": "m", "2": "ft"}
_PRESSURE_UNITS = {"1": "mmHg", "2": "inHg", "3": "hPa"}
_TEMPERATURE_UNITS = {"1": "degC", "2": "degF"}
_FACES = {"F1": 1, "F2": 2}
_PASSED_OVER = ("04", "06", "07", "08", "12")  # collimation, scale, orientation, point, set
_DESCRIPTION = 16
_LONGEST_NARROW_SHOT = 58
# "P.C. mm Applied:-30.000", in the instrument's language.
_PRISM_NOTE = re.compile(r"13PC[^:]*:\s*([+-]?\d{1,4}\.\d+)\s*")


class SdrDecoder:
    """Follows a stream of records. `units` hold until a header record states others."""

    def __init__(self, units: StatedUnits | None = None) -> None:
        self._given = units or StatedUnits()
        self._units = self._given
        self._widths: tuple[int, int] | None = None  # of a name and of a number
        self._weather_units: tuple[str | None, str | None] = (None, None)
        self._anticlockwise = self._from_horizon = False

    def fields(self, record: str) -> dict[str, Any]:
        """The fields that a record gives: a shot's, or those that stand for later shots."""
        kind = record[:2]
        if record.strip().isdigit() or kind in _PASSED_OVER:  # digits alone end a transfer
            return {}
        if kind in ("00", "01", "10"):
            self._take_header(record)
            return {}
        readers = {
            "02": self._station,
            "03": self._target_height,
            "05": self._weather,
            "09": self._shot,
            "13": self._note,
        }
        if kind not in readers:
            raise InputError(f"records of type '{record[:4]}' are not understood.", mend=DAMAGED)
        return readers[kind](record)

    def _take_header(self, record: str) -> None:
        if record.startswith("01"):
            self._from_horizon = record[50:51] == "2"
        elif record.startswith("10"):
            if self._widths and self._widths[1] == 16 and record[20:21].isdigit():
                self._widths = (16 if record[20] == "1" else 4, 16)
        else:
            self._widths = (4, 10) if record[4:8].upper() == "SDR2" else (16, 16)
            # The flags are taken from the end, as some makers shift them.
            angle, length, pressure, temperature, _, turn = list(record.rstrip()[-6:].rjust(6))
            self._units = replace(
                self._given,
                angle=_ANGLE_UNITS.get(angle, self._given.angle),
                length=_LENGTH_UNITS.get(length, self._given.length),
            )
            self._weather_units = _PRESSURE_UNITS.get(pressure), _TEMPERATURE_UNITS.get(temperature)
            self._anticlockwise = turn == "2"

    def _cut(self, record: str, names: int, numbers: int) -> list[str]:
        """A record's names and numbers, and then its description."""
        wide = len(record.rstrip()) > _LONGEST_NARROW_SHOT or not names
        name_width, number_width = self._widths or ((16, 16) if wide else (4, 10))
        cells, start = [], 4
        for width in [*[name_width] * names, *[number_width] * numbers, _DESCRIPTION]:
            cells.append(record[start : start + width].strip())
            start += width
        return cells

    def _station(self, record: str) -> dict[str, Any]:
        name, *_, height, _ = self._cut(record, 1, 4)
        return {"station": name or None, "instrument_height": self._units.length_of(height)}

    def _target_height(self, record: str) -> dict[str, Any]:
        return {"target_height": self._units.length_of(self._cut(record, 0, 1)[0])}

    def _weather(self, record: str) -> dict[str, Any]:
        pressure_unit, temperature_unit = self._weather_units
        if not pressure_unit or not temperature_unit:
            raise InputError("no header gives the units of this weather.", mend=DAMAGED)
        first, second, _ = self._cut(record, 0, 2)
        pressure = measure(first, converter(pressure_unit, Dimension.PRESSURE))
        temperature = measure(second, converter(temperature_unit, Dimension.TEMPERATURE))
        if pressure is not None and not 400 < pressure < 1200:
            raise InputError(f"{first} {pressure_unit} is no air pressure.", mend=DAMAGED)
        return {"pressure": pressure, "temperature": temperature}

    def _note(self, record: str) -> dict[str, Any]:
        if match := _PRISM_NOTE.fullmatch(record):
            return {"prism_constant": float(match[1]) / 1e3}
        return settings_in(record[4:])

    def _shot(self, record: str) -> dict[str, Any]:
        if record[2:4] not in _FACES:
            raise InputError(
                f"a '{record[:4]}' record holds reduced values, not a pointing.",
                mend="Export the observations in their raw (OBS) view.",
            )
        station, target, distance, vertical, horizontal, note = self._cut(record, 2, 3)
        v, hz = self._units.angle_of(vertical), self._units.angle_of(horizontal)
        fields = {
            "station": station or None,
            "target": target or None,
            "face": _FACES[record[2:4]],
            "slope_distance": self._units.distance_of(distance),
            "v": zenith_from_horizon(v) if v is not None and self._from_horizon else v,
            "hz": -hz % math.tau if hz is not None and self._anticlockwise else hz,
            "note": note or None,
        }
        return {name: value for name, value in fields.items() if value is not None}
