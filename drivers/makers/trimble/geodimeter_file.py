"""Job files of Geodimeter and Trimble 5600 instruments: one `label=value` to a line."""

import re
from collections.abc import Iterator

from drivers.files.fieldbook import FieldBook, Fields, is_measurement, not_understood
from drivers.files.values import measure

_ENTRY = re.compile(r"[\s>]*(\d{1,3})=(.*)", re.ASCII)
_STATION, _POINT, _CODE, _UNITS, _PPM = 2, 5, 4, 23, 30
_LENGTHS = {3: "instrument_height", 6: "target_height", 20: "prism_constant"}
_DIRECTION, _FACE_ONE, _FACE_TWO = (7, 8), (24, 25), (17, 18)  # each Hz, then V
_SLOPE, _RISE, _HORIZONTAL, _NORTH = 9, 10, 11, 37
_MEASURED = {*_DIRECTION, *_FACE_ONE, *_FACE_TWO, _SLOPE, _HORIZONTAL}


class GeodimeterBook(FieldBook):
    """Reads every measured point. One that was measured in both faces gives two observations."""

    def records(self) -> Iterator[tuple[int, str]]:
        """The lines from one station or point to the next, or to a repeated measurement."""
        first, lines, labels = 0, list[str](), set[int]()
        for number, line in self.source.lines():
            if not (entry := _ENTRY.fullmatch(line)):
                if line.strip("> "):  # the instrument's prompt
                    yield number, line
                continue
            label = int(entry[1])
            if lines and (label in (_STATION, _POINT) or label in labels & _MEASURED):
                yield first, "\n".join(lines)
                lines, labels = [], set()
            first = first if lines else number
            lines.append(line)
            labels.add(label)
        if lines:
            yield first, "\n".join(lines)

    def take(self, record: str) -> None:
        entries = [(int(label), text.strip()) for label, text in _ENTRY.findall(record)]
        if not _ENTRY.match(record):
            raise not_understood(record)
        values = dict(entries)
        if _UNITS in values:
            self._take_units(values[_UNITS])
        if _STATION in values:
            self.set_up(values[_STATION])
        if _STATION in values or _POINT in values:
            self.standing |= {"target": values.get(_POINT) or None, "note": None}
        if _CODE in values:
            self.standing["note"] = values[_CODE] or None
        self._take_settings(values)
        shots = [shot for shot in self._shots(values) if is_measurement(shot)]
        for shot in shots:
            self.observe(shot)
        self.coordinates += not shots and _NORTH in values

    def _take_units(self, code: str) -> None:
        """Set the units from their code. Only that for metres and sexagesimal degrees is known."""
        options = self.source.options
        known = code.endswith("12")
        self.units.length = "m" if known else options.bare_length or f"code {code}"
        self.units.angle = "dms" if known else options.angle_unit or f"code {code}"

    def _take_settings(self, values: dict[int, str]) -> None:
        for label in values.keys() & _LENGTHS:
            self.standing[_LENGTHS[label]] = None  # if it is damaged, the old one must not stand
            self.standing[_LENGTHS[label]] = self.units.length_of(values[label])
        if _PPM in values:
            self.standing["ppm"] = measure(values[_PPM], lambda ppm: ppm / 1e6)

    def _shots(self, values: dict[int, str]) -> list[Fields]:
        def angles(labels: tuple[int, int]) -> Fields:
            hz, v = (self.units.angle_of(values.get(label, "")) for label in labels)
            return {"hz": hz, "v": v}

        second = angles(_FACE_TWO) | {"face": 2}
        # Beside the readings of both faces, labels 7 and 8 are their mean.
        first = angles(_FACE_ONE if values.keys() & set(_FACE_ONE) else _DIRECTION)
        first |= {
            "face": 1 if is_measurement(second) else None,
            "slope_distance": self.units.distance_of(values.get(_SLOPE, "")),
            "distance": self.units.distance_of(values.get(_HORIZONTAL, "")),
            "height_difference": self.units.length_of(values.get(_RISE, "")),
        }
        return [first, second]
