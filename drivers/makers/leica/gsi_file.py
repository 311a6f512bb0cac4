"""GSI8 and GSI16 files, from total stations and levels."""

import re

from calib.errors import InputError
from drivers.files.fieldbook import FieldBook, Fields, is_measurement, not_understood
from drivers.files.values import measure
from drivers.makers.leica.gsi_codec import GsiDecoder, Word, split_words
from drivers.source import Source

_STATION_CODES = ("2", "21")  # the codes under which field programs record a set-up
_CHECK_AND_ADJUST = "10"  # a level's method that is no line
_STATION_WORDS = {84, 85, 86}
_LIKE_A_STATION = re.compile(r"^\*?41\d{4}\+0*21? 42| 8[456]\.\.")
_SETTINGS = ("ppm", "prism_constant", "instrument_height", "target_height")
# Words that begin a block with nothing for a check: identity, time, remarks, a line's closure.
_PASSED_OVER = {11, 12, 13, 17, 18, 19, 95, 531, 538, 913, 914}
_PASSED_OVER |= {*range(42, 50), *range(71, 80), *range(505, 519), *range(560, 600)}


class GsiBook(FieldBook):
    """Reads every block that holds a measurement, with its station or its level line."""

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._decoder = GsiDecoder(source.feet)

    def take(self, record: str) -> None:
        block = record.lstrip()
        try:
            fields = self._decoder.fields(block)
        except InputError:
            if _LIKE_A_STATION.search(block):  # its shots must not go to the station before it
                self.set_up(None)
            raise
        if "reading" in fields:
            # On a level, code 2 is the user's own, and no station.
            self.observe({"station": None, "instrument_height": None} | fields)
        elif "v" in fields or "slope_distance" in fields:
            self._take_shot(fields)
        else:
            self._take_other(block, fields)

    def _take_shot(self, fields: Fields) -> None:
        if "station" in fields and fields["station"] != self.standing.get("station"):
            self.set_up(fields["station"])
        self.observe(fields)

    def _take_other(self, block: str, fields: Fields) -> None:
        words = {word.number: word for word in split_words(block)}
        if 41 in words:
            self._take_code(words)
        elif words.keys() & _STATION_WORDS or (16 in words and not is_measurement(fields)):
            # A direction in a station's block is its orientation, and no pointing.
            self.set_up(fields.get("station") or fields.get("target"))
            self._take_settings(fields)
        elif is_measurement(fields):
            self._take_shot(fields)
        elif 81 in words or 82 in words:
            self.coordinates += 1
        elif "z" in fields:
            self.store_height(fields.get("target"), fields["z"])
        elif words.keys() & {21, 22, 31, 32, *range(330, 337)}:
            self.observe(fields)  # which reports that the shot is empty
        elif not self._take_settings(fields) and next(iter(words), None) not in _PASSED_OVER:
            raise not_understood(block)

    def _take_settings(self, fields: Fields) -> bool:
        settings = {name: fields[name] for name in _SETTINGS if name in fields}
        self.standing |= settings
        return bool(settings)

    def _take_code(self, words: dict[int, Word]) -> None:
        code = words[41].text
        if code.startswith("?") and code.lstrip("?.") == _CHECK_AND_ADJUST:
            self.end_line()
        elif code.startswith("?"):
            self.begin_line()
        elif code in _STATION_CODES and 42 in words:
            self.set_up(words[42].text)
            if 43 in words and not words[43].is_empty:
                self.standing["instrument_height"] = self._typed_height(words[43])

    def _typed_height(self, word: Word) -> float | None:
        """Read a height that was typed into a code block: millimetres, or metres with a point."""
        if "." in word.data:
            return measure(word.sign + word.text, float)
        return word.length(self.source.feet)
