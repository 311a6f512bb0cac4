"""Which column a header names, in which unit, and for which face or sight."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from calib.units.columns import Column
from calib.units.definitions import find_unit

Side = tuple[str, object]  # a field and its value, such as ("face", 2)

_LONGEST = 80
_BRACKETED = re.compile(r"[\[({]([^\[({]*?)[\])}]")
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+|[^\W\d_A-Za-z]+|[°%'\"′]")
_NAMING = ("", "id", "name", "no", "nr", "number")  # as in "point no"


def _sides(field: str, value: object, spellings: str) -> dict[str, Side]:
    return dict.fromkeys(spellings.split(), (field, value))


_FACES = _sides("face", 1, "i face1 facei faceleft fl f1 direct")
_FACES |= _sides("face", 2, "ii face2 faceii faceright fr f2 reverse")
# Beside anything but an angle, these could as well number repeats.
_ANGLE_FACES = _sides("face", 1, "1 l left") | _sides("face", 2, "2 r right")
_SIGHTS = _sides("sight", "back", "back backsight bs")
_SIGHTS |= _sides("sight", "fore", "fore foresight forward fs")
_SIGHTS |= _sides("sight", "intermediate", "intermediate intermediatesight is")
_PEGS: dict[str, Side] = {
    f"{prefix}{peg.lower()}": ("target", peg) for peg in "ABC" for prefix in ("", "peg")
}
_OF_A_SIGHT = ("reading", "distance", "upper", "lower", "std", "staff")
_SIDES = (  # each with the columns that it can qualify
    (_FACES, ("hz", "v", "distance", "slope_distance", "x", "y", "z", "tilt_cross", "tilt_length")),
    (_ANGLE_FACES, ("hz", "v")),
    (_SIGHTS, (*_OF_A_SIGHT, "target")),
    (_PEGS, _OF_A_SIGHT),
)


@dataclass(frozen=True, slots=True)
class Binding:
    """A table's column matched to one of ours."""

    header: str
    column: Column
    unit: str | None = None  # as the header spells it
    side: Side | None = None
    called: str = ""  # the name or alias by which it was matched


def words_of(text: str) -> list[str]:
    """The words of a header, however it joins them: `slope_distance`, `SlopeDistance`, `Hz1`."""
    plain = unicodedata.normalize("NFKC", text.replace("º", "°"))
    return [word.casefold() for word in _WORD.findall(plain)]


def key_of(text: str) -> str:
    """A header without its letter case and its punctuation."""
    return "".join(words_of(text))


def split_header(header: str) -> tuple[list[str], str]:
    """A header's words, and what it has in brackets."""
    brackets = _BRACKETED.findall(header)
    return words_of(_BRACKETED.sub(" ", header)), brackets[-1].strip() if brackets else ""


def unit_in(words: Sequence[str], column: Column) -> str | None:
    """The spelling of a unit of this column that the words make, if they make one."""
    if column.notation is None:
        return None
    tails = [words, words[1:]] if words and words[0] == "in" else [words]
    spellings = (joint.join(tail) for tail in tails for joint in (" ", "", "/"))
    return next((each for each in spellings if find_unit(each, column.notation.dimension)), None)


def _agreed_unit(after: list[str], bracketed: list[str], column: Column) -> str | None:
    """The unit after a name or in brackets. Where both give one, it must be the same."""
    spellings = [unit_in(words, column) for words in (after, bracketed) if words]
    if column.notation is None or not spellings:
        return None
    units = {find_unit(each or "", column.notation.dimension) for each in spellings}
    return spellings[0] if len(units) == 1 else None


class ColumnNames:
    """The names by which a set of columns is known."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self.columns = columns
        self.by_key: dict[str, list[Column]] = {}
        names = [(column.name, column) for column in columns]
        for name, column in [*names, *((a, each) for each in columns for a in each.aliases)]:
            self.by_key.setdefault(key_of(name), []).append(column)
        self._has_sides = {"face", "sight"} <= self.by_key.keys()

    def bind(self, header: str) -> Binding | None:
        """Match a header, or return None for one that is not ours."""
        if len(header) > _LONGEST:
            return None
        words, bracketed = split_header(header)
        if found := self._match(header, words, words_of(bracketed)):
            return found
        # The brackets may hold a face. A unit that stands twice counts once: "m m" is not "mm".
        everything = [word for word, _ in groupby(words_of(header))]
        for rest, side, names in self._without_a_side(everything) if self._has_sides else ():
            # A column called "backsight" holds readings.
            for name in [rest, ["reading", *rest]] if side[0] == "sight" else [rest]:
                found = self._match(header, name, [])
                if found and found.column.name in names:
                    return Binding(header, found.column, found.unit, side, "".join(rest))
        return None

    def resembled(self, header: str) -> tuple[Column, str] | None:
        """For a header that is not ours: the measured column that it names, and its odd unit."""
        if len(header) > _LONGEST:
            return None
        words, bracketed = split_header(header)
        sided = self._without_a_side(words) if self._has_sides else ()
        for name in [*(rest for rest, _, _ in sided), words]:
            if bracketed:
                cuts = [(name, bracketed), (name[:-1], f"{''.join(name[-1:])} [{bracketed}]")]
            else:  # the unit is the last word, or two as in "deg_cel"
                cuts = [(name[:-size], "_".join(name[-size:])) for size in (1, 2)]
            for stem, unit in cuts:
                for column in self.by_key.get("".join(stem), ()):
                    if column.notation and ("_" not in unit or not unit_in(name[-1:], column)):
                        return column, unit
        return None

    def _match(self, header: str, words: list[str], bracketed: list[str]) -> Binding | None:
        for cut in range(len(words), 0, -1):
            key, rest = "".join(words[:cut]), words[cut:]
            columns = self.by_key.get(key, ())
            for column in columns:
                if unit := _agreed_unit(rest, bracketed, column):
                    return Binding(header, column, unit, called=key)
            for column in columns:
                if not (rest or bracketed) if column.notation else "".join(rest) in _NAMING:
                    return Binding(header, column, called=key)
        return None

    @staticmethod
    def _without_a_side(words: list[str]) -> Iterator[tuple[list[str], Side, Sequence[str]]]:
        for size in (2, 1):
            for start in range(len(words) - size + 1):
                key = "".join(words[start : start + size])
                for sides, names in _SIDES:
                    if key in sides:
                        yield [*words[:start], *words[start + size :]], sides[key], names
