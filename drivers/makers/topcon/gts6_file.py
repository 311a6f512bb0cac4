"""Topcon GTS-6 and GTS-210 files, which South instruments write too.

The file is one stream of items, each begun by `_` and a sign. A transfer cuts it into blocks of
128 characters wherever they happen to end, so the blocks are joined before anything is read.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate

from calib.errors import InputError
from drivers.files.fieldbook import FieldBook, not_understood
from drivers.files.values import DAMAGED
from drivers.makers.topcon.codec import LENGTH_UNITS, fields_of, is_sealed
from drivers.source import Source

_BLOCK = re.compile(r"(.{128})(\d)(\d{3})", re.ASCII)  # text, counter, check digits
_GAP = "\n"  # stands for a block that was lost
_RECORD = re.compile(r".+?(?=_['+]|$)", re.MULTILINE)
_ITEM = re.compile(r"_([ -,])(.*?)(?=_[ -,]|$)")
_STATION, _INSTRUMENT_HEIGHT, _POINT, _FRAME, _CODE, _TARGET_HEIGHT = "'", ")", "+", " ", "*", ","
_COORDINATE_FRAMES = ("U", "W", "/")
_LENGTH_UNIT = re.compile(r"_ [?R][+-]\d{8}([mf])")


class Gts6Book(FieldBook):
    """Reads every point with a measurement frame."""

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._instrument_height = ""  # as text: its unit comes with the frames that follow

    def records(self) -> Iterator[tuple[int, str]]:
        """Each station or point with its items, and the line on which it begins."""
        pieces = list(self._pieces())
        starts = [0, *accumulate(len(text) for _, text in pieces)]
        stream = "".join(text for _, text in pieces)
        if unit := _LENGTH_UNIT.search(stream):
            self.units.length = LENGTH_UNITS[unit[1]]
        for match in _RECORD.finditer(stream):
            line = pieces[bisect_right(starts, match.start()) - 1][0]
            if stream.startswith(_GAP, match.end()):
                self.warn("this record runs into a lost block, and is not used.", line)
            elif record := match[0].rstrip().removesuffix("_"):
                yield line, record

    def _pieces(self) -> Iterator[tuple[int, str]]:
        """The text of each block, or of each line if the file has no blocks."""
        parts = (
            (number, part.lstrip("\x02"))
            for number, line in self.source.lines()
            for part in line.split("\x03")
        )
        framed, previous = "\x02" in self.source.head, None
        for number, part in parts:
            block = _BLOCK.fullmatch(part)
            if block and self._adds_up(part):
                if previous and block[0] == previous[0]:  # sent again for want of an answer
                    continue
                if previous and int(block[2]) != (int(previous[2]) + 1) % 10 and block[2] != "0":
                    self.warn("a block is missing before this one, perhaps with a station.", number)
                    yield number, _GAP
                framed, previous = True, block
                yield number, block[1]
            elif framed and not self._ends_transfer(part):
                self.warn("this block is damaged, and its records are not used.", number)
                previous = None
                yield number, _GAP
            else:
                yield number, part[:-4] if framed else part

    def _adds_up(self, text: str) -> bool:
        return is_sealed(text.encode(self.source.record_encoding, "replace"))

    def _ends_transfer(self, part: str) -> bool:
        """Whether a part is empty, or a last block that was not padded to its full length."""
        return not part.strip() or (len(part) < 132 and self._adds_up(part))

    def take(self, record: str) -> None:
        found = _ITEM.findall(record)
        items = {sign: text.strip() for sign, text in found}
        if _STATION in items:
            self.set_up(items[_STATION])
            self._instrument_height = items.get(_INSTRUMENT_HEIGHT, "")
        elif _POINT in items:
            frames = [text.strip() for sign, text in found if sign == _FRAME]
            if not frames:
                raise InputError(f"point {items[_POINT][:40]} has no measurement.", mend=DAMAGED)
            for frame in frames:
                self._take_frame(frame, items)
        elif _FRAME in items or not record.startswith("_"):  # else it is the job's header
            raise not_understood(record)

    def _take_frame(self, frame: str, items: dict[str, str]) -> None:
        if frame.startswith(_COORDINATE_FRAMES):
            self.coordinates += 1
            return
        fields = fields_of(frame[:-3], self.source.feet)
        if unit := _LENGTH_UNIT.match(f"_ {frame}"):
            self.units.length = LENGTH_UNITS[unit[1]]
        if self.units.length:  # a file of angles alone does not say what its heights are in
            fields["instrument_height"] = self.units.length_of(self._instrument_height)
            fields["target_height"] = self.units.length_of(items.get(_TARGET_HEIGHT, ""))
        if not self._adds_up(frame):
            fields["set_aside"] = "its check digits do not fit"
            self.warn(f"the check digits of point {items[_POINT]} do not fit. It is set aside.")
        self.observe(fields | {"target": items[_POINT] or None, "note": items.get(_CODE) or None})
