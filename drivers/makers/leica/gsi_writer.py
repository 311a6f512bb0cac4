"""Observations as a GSI16 file, for software that reads nothing else."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from calib.errors import InputError
from calib.observation import Observation
from calib.phrase import listing
from calib.units.definitions import GON
from drivers.files.fieldbook import is_measurement
from drivers.makers.leica.gsi_codec import ANGLES, DISTANCES, LENGTHS, write_word

_WIDTH = 16
_READINGS = {None: (330, 330), "back": (331, 335), "fore": (332, 336), "intermediate": (333, 333)}
_CURVATURE = {None: ".", False: "0", True: "2"}
_ALWAYS_HELD = {"station", "target", "note", "ppm", *ANGLES.values(), *DISTANCES.values()}
_ALWAYS_HELD |= set(LENGTHS.values())
_HELD_OF_A_LEVEL = {"reading", "sight", "series", "curvature_applied"}


def write_gsi(observations: Sequence[Observation]) -> tuple[bytes, list[str]]:
    """The bytes of a GSI16 file, and warnings about what GSI cannot hold."""
    writer, lost, left_out = _Writer(observations), set[str](), []
    for each in observations:
        values = each.values()
        if each.set_aside is not None or not is_measurement(values):
            left_out.append(each.origin.line)
            continue
        try:
            writer.add(each)
        except InputError as error:
            error.locate(each.origin)
            raise
        lost |= values.keys() - _held(each)
    warnings = [f"GSI has no place for {listing(sorted(lost))}; --csv keeps all."] if lost else []
    if left_out:
        warnings.append(f"Left out, as set aside or with no measurement: line {listing(left_out)}.")
    return writer.finished(), warnings


def _held(observation: Observation) -> set[str]:
    held = _ALWAYS_HELD | (_HELD_OF_A_LEVEL if observation.reading is not None else set())
    if observation.v is not None:
        held.add("face")  # the zenith angle shows it
    return held if _fits(observation.note or "") else held - {"note"}


def _fits(text: str) -> bool:
    return len(text) <= _WIDTH and text.isascii() and text.isprintable()


def _name(info: str, text: str | None) -> bytes:
    if text is not None and not _fits(text):
        raise InputError(
            f"GSI cannot hold the name '{text}'.",
            mend=f"Use up to {_WIDTH} plain Latin letters and digits, or export with --csv.",
        )
    return write_word(info, "-----" if text is None else text, _WIDTH)


def _number(index: int, value: float, unit: str, mode: str = "0") -> bytes:
    if abs(value) >= 10**_WIDTH:
        raise InputError("a value is too large for GSI.", mend="Check it against the field book.")
    return write_word(f"{index:.<4}{mode}{unit}", round(value), _WIDTH)


def _length(index: int, metres: float, *, fine: bool = False) -> bytes:
    """Write a length to 0.1 mm, as total stations do, unless that would lose a digit."""
    if fine or round(metres * 1e5) % 10:
        return _number(index, metres * 1e5, "8")
    return _number(index, metres * 1e4, "6")


class _Writer:
    """Writes blocks in turn, with the headers and the heights that a level puts between them."""

    def __init__(self, observations: Sequence[Observation]) -> None:
        self._blocks: list[bytes] = []
        self._station: str | None = None
        self._series: str | None = None
        self._doubled = {
            first.series
            for first, second in pairwise(observations)
            if first.sight == second.sight == "fore" and first.target == second.target
        }
        self._sighted: set[tuple[str | None, str | None]] = set()  # in this set-up of a level
        self._start: tuple[str | None, float] | None = None  # the height last started from
        self._result: tuple[str | None, float] | None = None  # held until the set-up is complete

    def add(self, seen: Observation) -> None:
        levelled = seen.reading is not None
        if not (levelled and self._ends_double_setup(seen)):
            self._store_result()
        if levelled:
            self._begin_reading(seen)
        self._block(11, seen.target, *self._words(seen))
        if levelled and seen.z is not None and seen.sight != "back":
            self._result = (seen.target, seen.z)
        self._station = seen.station

    def finished(self) -> bytes:
        self._store_result()
        return b"".join(self._blocks)

    def _block(self, index: int, name: str | None, *words: bytes) -> None:
        first = _name(f"{index}{(len(self._blocks) + 1) % 10_000:04d}", name)
        self._blocks.append(b"".join((b"*", first, *words, b"\r\n")))

    def _ends_double_setup(self, seen: Observation) -> bool:
        same_line = seen.series == self._series and seen.series in self._doubled
        return same_line and seen.sight == "back" and ("back", seen.target) in self._sighted

    def _store_result(self) -> None:
        if self._result:
            self._block(11, self._result[0], _length(83, self._result[1], fine=True))
            self._result, self._start, self._sighted = None, None, set()

    def _begin_reading(self, seen: Observation) -> None:
        if seen.series != self._series:
            method = "2" if seen.series in self._doubled else "1"  # BFFB or BF
            method = "10" if seen.series is None else method  # check and adjust, which is no line
            self._block(41, f"?{method:.>{_WIDTH - 1}}")
            self._series, self._sighted, self._start = seen.series, set(), None
        if seen.sight == "back" and seen.z is not None and self._start != (seen.target, seen.z):
            self._store_result()
            self._block(11, seen.target, _length(83, seen.z, fine=True))
            self._start = (seen.target, seen.z)

    def _words(self, seen: Observation) -> Iterator[bytes]:
        levelled = seen.reading is not None
        if seen.station is not None or self._station is not None:
            yield _name("16....", seen.station)
        for index, name in ANGLES.items():
            if (angle := getattr(seen, name)) is not None:
                yield _number(index, angle % math.tau / GON * 1e5, "2")
        for index, name in DISTANCES.items():
            if (length := getattr(seen, name)) is not None:
                yield _length(index, length, fine=levelled)
        if seen.reading is not None:
            sight = (seen.sight, seen.target)
            index = _READINGS.get(seen.sight, _READINGS[None])[sight in self._sighted]
            self._sighted ^= {sight} if seen.series in self._doubled else set()
            yield _number(index, seen.reading * 1e5, "8", _CURVATURE[seen.curvature_applied])
        for index, name in LENGTHS.items():
            if (length := getattr(seen, name)) is not None and not (levelled and name == "z"):
                yield _length(index, length, fine=levelled)
        if seen.ppm is not None:
            yield _number(59, seen.ppm * 1e10, "6")
        if seen.note and _fits(seen.note):
            yield _name("71....", seen.note)
