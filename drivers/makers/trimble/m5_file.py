"""M5 files, from DiNi levels and from Elta, 3300 and M3 total stations."""

from drivers.files.fieldbook import FieldBook, Fields, is_measurement, not_understood
from drivers.makers.trimble.m5_codec import M5Record, fields_of, split_record
from drivers.source import Source

_HEIGHTS = {"ih": "instrument_height", "th": "target_height"}
_SETTINGS = (*_HEIGHTS.values(), "prism_constant", "temperature", "pressure")
_STATION, _BACKSIGHTS = "S", ("A", "B", "C", "D", "E")  # the codes that stationing writes
_OFFSETS = {"tv", "th", "tl", "tr", "ts"}
_SUMMARIES = {"sh", "dz", "db", "df"}  # a level line's closure, with a height that is nominal
_COORDINATES = {"X", "Y", "x", "y", "n", "e", "N"}


class M5Book(FieldBook):
    """Reads every record of a measurement, with the settings that text records gave."""

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._before_station = 0  # how many observations there were when a program began

    def take(self, record: str) -> None:
        if record.strip().upper() == "END":
            return
        parts = split_record(record)
        # If this record is damaged, the heights that it replaces must not stand.
        self.standing |= {_HEIGHTS[kind]: None for kind in parts.values.keys() & _HEIGHTS}
        fields = fields_of(parts, self.source.feet)
        settings = {name: fields[name] for name in _SETTINGS if name in fields}
        self.standing |= settings
        if parts.is_text:
            self._before_station = self._before_station if parts.values else len(self.drafts)
            return
        if parts.line != self.standing.get("series"):
            self.end_line()
            self.standing["series"] = parts.line
        if parts.values.keys() & _COORDINATES:
            self._take_coordinates(fields)
        elif is_measurement(fields):
            self.observe(fields)
        elif not self._take_other(parts, fields) and not settings:
            raise not_understood(record.split("|", 3)[3])

    def _take_other(self, parts: M5Record, fields: Fields) -> bool:
        if parts.values.keys() & _SUMMARIES or "set_aside" in fields:
            return True
        if "z" in fields:
            self.store_height(fields.get("target"), fields["z"])
            return True
        return parts.values.keys() <= _OFFSETS

    def _take_coordinates(self, fields: Fields) -> None:
        self.coordinates += 1
        name = fields.get("target")
        if fields.get("note") != _STATION or (self.drafts and self.drafts[-1].target == name):
            return
        self.standing["station"] = name
        # Stationing names the station after its backsights, and asks for its height later still.
        for draft in self.drafts[self._before_station :]:
            if draft.note in _BACKSIGHTS:
                draft.station, draft.instrument_height = name, None
        self._before_station = len(self.drafts)
