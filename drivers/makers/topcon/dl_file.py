"""Files of Topcon DL-100 digital levels: a letter for the type, and fields between commas."""

from calib.errors import InputError
from drivers.files.fieldbook import FieldBook, not_understood
from drivers.files.values import DAMAGED, UnitNeeded, measure

_SIGHTS = {"g": "back", "h": "back", "i": "fore", "j": "fore", "k": "intermediate"}
_STARTS = {"b": 3, "c": 18}  # by type of line: the field of its first point, before its height
_ENDS = ("w", "t", "z")
# By the second character of field 1: counts in a metre of staff, of distance and of start height.
_COUNTS = {
    "1": (1e3, 1e2, 1e3),
    "2": (1e4, 1e2, 1e3),
    "3": (1e5, 1e3, 1e4),
    "7": (1e4, 1e2, 1e4),
    "8": (1e5, 1e3, 1e5),
}
_FEET = ("4", "5", "6", "9", "A")


def _metres(text: str, counts: float) -> float | None:
    return measure(text, lambda count: count / counts)


class DlBook(FieldBook):
    """Reads every staff reading, with its line."""

    def take(self, record: str) -> None:
        cells = [cell.strip() for cell in record.split(",")]
        kind = cells[0].lower()
        if kind in _ENDS:
            return
        if kind not in _SIGHTS and kind not in _STARTS:
            raise not_understood(record)
        if len(cells) < _STARTS.get(kind, 6) + 2:
            raise InputError("this record is cut short.", mend=DAMAGED)
        staff, distance, start = self._counts(cells[1])
        self._check(record.rstrip())
        if kind in _STARTS:
            self.begin_line()
            point, height = cells[_STARTS[kind] : _STARTS[kind] + 2]
            if (z := _metres(height, start)) is not None:
                self.store_height(point or None, z)
            return
        sight = _SIGHTS[kind]
        self.observe(
            {
                "target": cells[7] or None,
                "sight": sight,
                "reading": _metres(cells[2], staff),
                "distance": _metres(cells[3], distance) or None,
                # A backsight's record has the height of the line of sight, not of its point.
                "z": None if sight == "back" else _metres(cells[4], staff),
            }
        )

    @staticmethod
    def _counts(code: str) -> tuple[float, float, float]:
        if code[1:2].upper() in _FEET:
            raise UnitNeeded(
                "this DL file is in feet, whose scale in that format is not known.",
                mend="Set the level to metres and send the file again.",
            )
        if code[1:2] not in _COUNTS:
            raise InputError(f"'{code}' is no code of units.", mend=DAMAGED)
        return _COUNTS[code[1]]

    def _check(self, record: str) -> None:
        """Test the check letter. Its rule is inferred from few records, so a misfit only warns."""
        text, comma, letter = record.removesuffix(",").rpartition(",")
        total = sum((text + comma).encode(self.source.record_encoding, "replace"))
        if len(letter) == 1 and "@" <= letter <= "_" and ord(letter) != 64 + total % 32:
            self.warn("the check letter does not fit. The record is used: compare it on the level.")
