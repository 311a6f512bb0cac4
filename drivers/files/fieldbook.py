"""What every reader of a raw file does alike: keeping the book as the records go by."""

import dataclasses
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any

from calib.errors import InputError
from calib.observation import Observation, Origin
from calib.phrase import listing, phrase, plural
from drivers.files.values import DAMAGED, StatedUnits, UnitNeeded
from drivers.source import Dataset, Source

Fields = dict[str, Any]

_MEASURED = ("hz", "reading", "slope_distance", "v", "distance")
_MOST_WARNINGS = 100

# An observation that can still be amended, as a later record often completes an earlier one.
# It has Observation's slots, so it is frozen by a change of class. That takes a quarter of the
# time of a frozen dataclass's own constructor, which would be half the cost of reading a file.
_Draft = dataclasses.make_dataclass(
    "Draft",
    [(each.name, each.type, each.default) for each in dataclasses.fields(Observation)],
    slots=True,
    eq=False,
)


def is_measurement(fields: Mapping[str, Any]) -> bool:
    """Whether a record's fields hold an angle, a distance or a staff reading."""
    for name in _MEASURED:  # noqa: SIM110 (a generator would cost a tenth of reading a line)
        if fields.get(name) is not None:
            return True
    return False


def not_understood(record: str) -> InputError:
    """The complaint about a record of an unknown kind."""
    return InputError(f"the record '{record.strip()[:40]}' is not understood.", mend=DAMAGED)


class FieldBook(ABC):
    """Turns a file's records into observations. A format supplies `take`.

    A record that raises `InputError` is reported with its line, and the rest are still read.
    """

    def __init__(self, source: Source) -> None:
        self.source = source
        self.units = StatedUnits(source.options.angle_unit, source.options.bare_length, source.feet)
        self.standing: Fields = {}  # station, heights and settings, until a record changes them
        self.drafts: list[Any] = []
        self.coordinates = 0  # counted, so that a file of nothing else can say so
        self._line, self._record = 0, ""
        self._encoding = source.record_encoding
        self._warnings: list[str] = []
        self._more_lines: list[int] = []
        self._lines_begun = 0
        self._awaiting_height: list[Any] = []
        self._known_point: tuple[str | None, float] | None = None

    @abstractmethod
    def take(self, record: str) -> None:
        """Enter one record in the book."""

    def records(self) -> Iterable[tuple[int, str]]:
        """The records with their line numbers: one to a line, unless a format knows better."""
        return self.source.lines()

    @classmethod
    def read(cls, source: Source) -> Dataset:
        """The observations of a whole file."""
        book = cls(source)
        book._take_all()
        return book._closed()

    def _take_all(self) -> None:
        for line, record in self.records():
            self._line, self._record = line, record
            try:
                self.take(record)
            except UnitNeeded as error:
                error.locate(Origin(self.source.name, line))
                raise
            except InputError as error:
                self.warn(error.cause + " The record is not used.")

    def warn(self, text: str, line: int | None = None) -> None:
        """Report something about the record in hand, or about another line."""
        if len(self._warnings) < _MOST_WARNINGS:
            place = Origin(self.source.name, line or self._line)
            self._warnings.append(phrase("{place}: {text}", place=place, text=text))
        else:
            self._more_lines.append(line or self._line)

    def set_up(self, station: str | None, height: str = "") -> None:
        """Begin a station, with its instrument height as text in the file's unit."""
        self.standing |= {"station": station or None, "instrument_height": None}
        self.standing["instrument_height"] = self.units.length_of(height)

    def observe(self, fields: Fields) -> None:
        """Enter a measurement's fields, in SI, together with those in `standing`."""
        if not is_measurement(fields):
            raise InputError("this shot holds no angle, distance or reading.", mend=DAMAGED)
        draft = _Draft(**(self.standing | fields))
        raw = self._record.encode(self._encoding, "replace")
        draft.origin = Origin(self.source.name, self._line, raw)
        if draft.v is not None and draft.v > 0:  # some instruments mark every shot as face I
            draft.face = 2 if draft.v > math.pi else 1
        if draft.reading is not None and draft.set_aside is None:
            self._enter_staff_reading(draft)
        self.drafts.append(draft)

    def begin_line(self, name: str | None = None) -> None:
        """Begin a level line. One without a name gets its number in the file."""
        self.end_line()
        self._lines_begun += 1
        self.standing["series"] = name or str(self._lines_begun)

    def end_line(self) -> None:
        """End a level line, so that the readings that follow belong to none."""
        self.standing["series"] = None
        self._awaiting_height, self._known_point = [], None

    def store_height(self, point: str | None, height: float) -> None:
        """Put a height that a level stored in a record of its own on the reading that gave it.

        If no reading gave it, it is the height that the coming backsights start from.
        """
        sighted = [each for each in self._awaiting_height if each.target == point]
        if sighted:
            sighted[-1].z = height
        self._awaiting_height, self._known_point = [], None if sighted else (point, height)

    def _enter_staff_reading(self, draft: Any) -> None:
        if draft.z is not None:
            return
        if draft.sight != "back":
            self._awaiting_height.append(draft)
        elif self._known_point and self._known_point[0] == draft.target:
            draft.z = self._known_point[1]

    def _closed(self) -> Dataset:
        for draft in self.drafts:
            draft.__class__ = Observation
        name, warnings = self.source.name, self._warnings
        if self._more_lines:
            warnings.append(
                plural(
                    len(self._more_lines),
                    "{name}: one more record has a fault, on line {lines}.",
                    "{name}: {count} more records have faults, on lines {lines}.",
                    name=name,
                    lines=listing(self._more_lines),
                )
            )
        if self.coordinates and not self.drafts:
            one = "It has one coordinate record, which is not an observation."
            many = "It has {count} coordinate records, which are not observations."
            warnings.insert(0, plural(self.coordinates, one, many))
        return Dataset("", self.drafts, warnings)  # the Format that called for it fills in its name
