"""Peg tests as a digital level stores them: among a day's readings, with no header.

A test runs A1, B1, B2, A2 (peg and set-up), stored as backsight, foresight, foresight, backsight.
So is a set-up of a BFFB line; but in a test the level moves, and no height is stored.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby, takewhile

from calib.errors import InputError
from calib.observation import Observation
from calib.phrase import listing

_SETUPS_AND_PEGS = (("1", "A"), ("1", "B"), ("2", "B"), ("2", "A"))
_SAME_SIGHT_M = 0.5  # two readings of one staff from one place differ by less in distance
_SAME_PLACE_M = 2.0  # a tripod set up again on the same spot comes within this
_LEAST_LEVER_M = 3.0  # the least change in the balance of the sights that makes a test
_LIKELY_TILT_RAD = 2e-4  # about 40″


@dataclass(frozen=True, slots=True)
class StoredPegTest:
    """One test. Of a reading that was repeated the last counts, as it does in the level."""

    used: tuple[Observation, ...]  # A1, B1, B2, A2
    readings: tuple[Observation, ...]  # those, with the ones that they replaced

    @property
    def lines(self) -> str:
        """Where the test stands in its file, in words."""
        return f"lines {self.readings[0].origin.line} to {self.readings[-1].origin.line}"


def stored_peg_tests_in(observations: Sequence[Observation]) -> list[StoredPegTest]:
    """Every complete test among readings that name no set-up, the earliest first."""
    readings = (each for each in observations if each.reading is not None and each.distance)
    runs = [list(run) for _, run in groupby(readings, lambda each: (each.series, each.sight))]
    tests = []
    # From the end, so that a test begun again keeps its first reading from the attempt before it.
    for index in reversed(range(len(runs) - 2)):
        if test := _test_in(*runs[index : index + 3]):
            tests.append(test)
            runs[index] = runs[index][: -len(_repeats(runs[index][::-1]))]
    return tests[::-1]


def _repeats(run: Sequence[Observation]) -> list[Observation]:
    """The first of a run of readings, and those after it that repeat the same sight."""
    length = run[0].number("distance")
    return list(takewhile(lambda each: abs(each.number("distance") - length) < _SAME_SIGHT_M, run))


def _test_in(
    before: Sequence[Observation], fores: Sequence[Observation], after: Sequence[Observation]
) -> StoredPegTest | None:
    """The test that three runs of readings hold, if they are backsights, foresights, backsights."""
    if not after or len(fores) < 2 or any(each.z is not None for each in fores):
        return None
    kinds = [(run[0].series, run[0].sight) for run in (before, fores, after)]
    if kinds != [(fores[0].series, sight) for sight in ("back", "fore", "back")]:
        return None
    opening, closing, first_fores = _repeats(before[::-1])[::-1], _repeats(after), _repeats(fores)
    if len(first_fores) == len(fores):  # peg B is as far from both set-ups: the reading tells
        steps = [abs(each.number("reading") - fores[-1].number("reading")) for each in fores]
        first_fores = [
            each for each, step in zip(fores, steps, strict=True) if step >= max(steps) / 2
        ]
    used = (opening[-1], first_fores[-1], fores[-1], closing[-1])
    return StoredPegTest(used, (*opening, *fores, *closing)) if _is_test(used) else None


def _is_test(used: Sequence[Observation]) -> bool:
    """Whether the level was moved between the foresights, and the pegs were not."""
    a1, b1, b2, a2 = (each.number("distance") for each in used)
    lever = abs((a1 - b1) - (a2 - b2))
    # Both set-ups must allow the same distance between the pegs.
    same_pegs = max(abs(a1 - b1), abs(a2 - b2)) < min(a1 + b1, a2 + b2) + _SAME_PLACE_M
    if lever < _LEAST_LEVER_M or not same_pegs:
        return False
    if abs(a1 - a2) > _SAME_PLACE_M:
        return True
    # The last reading is where the first was: more likely a new start, unless it fits well.
    first_back, first_fore, second_fore, second_back = (each.number("reading") for each in used)
    return abs((first_back - first_fore) - (second_back - second_fore)) < _LIKELY_TILT_RAD * lever


def find_test(
    observations: Sequence[Observation], choice: int | None
) -> tuple[Sequence[Observation], list[str]]:
    """The readings of a test with their set-ups and pegs named, and notes on how it was found."""
    readings = [each for each in observations if each.reading is not None]
    if any(each.station is not None for each in readings) or not any(e.sight for e in readings):
        if choice not in (None, 1):
            raise InputError("these readings hold one test.", mend="Leave it out.", place="--test")
        return _with_pegs(observations)
    tests = stored_peg_tests_in(readings)
    if not tests:
        raise InputError(
            f"there is no complete peg test among these {len(readings)} readings.",
            mend="A level stores a test as backsight, foresight, foresight, backsight, each with "
            "its distance, and is moved between the foresights. For another order, use a table "
            "with setup and peg.",
        )
    if choice is not None and choice > len(tests):
        raise InputError(
            f"there is no test {choice} in this file.",
            mend=f"Choose {listing(_choices(tests), 'or')}.",
            place="--test",
        )
    number = choice or len(tests)
    named = [
        replace(each, station=setup, target=peg)
        for each, (setup, peg) in zip(tests[number - 1].used, _SETUPS_AND_PEGS, strict=True)
    ]
    return named, _notes(tests, number, readings)


def _with_pegs(observations: Sequence[Observation]) -> tuple[Sequence[Observation], list[str]]:
    """Name the pegs in a table of backsights and foresights that leaves them unnamed."""
    pegs = {"back": "A", "fore": "B"}
    if any(each.target is not None or each.sight not in pegs for each in observations):
        return observations, []
    named = [replace(each, target=pegs[each.name("sight")]) for each in observations]
    return named, ["Every backsight is taken as read on peg A, and every foresight on peg B."]


def _choices(tests: Sequence[StoredPegTest]) -> list[str]:
    return [f"--test {number} ({test.lines})" for number, test in enumerate(tests, 1)]


def _notes(
    tests: Sequence[StoredPegTest], number: int, readings: Sequence[Observation]
) -> list[str]:
    """Say which of the file's tests was used, and which of its readings were not."""
    test, notes = tests[number - 1], []
    if len(tests) > 1:
        others = _choices(tests)
        del others[number - 1]
        notes.append(
            f"This is test {number} of {len(tests)} in the file, on {test.lines}. "
            f"To see another, give {listing(others, 'or')}."
        )
    elif len(readings) > len(test.readings):
        notes.append(f"The test is on {test.lines}; the file's other readings are not used.")
    if replaced := [each.origin.line for each in test.readings if each not in test.used]:
        notes.append(f"Not used, because the sight was read again: line {listing(replaced)}.")
    return notes
