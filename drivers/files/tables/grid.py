"""A table as rows of text, and how its header is found below any titles."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

NumberedRow = tuple[
    int, list[str]
]  # a line's number and its cells, of which one at least is filled
Score = Callable[[Sequence[str]], float]  # how much a row looks like a header

MOST_TITLES = 50


class ExactNumber(str):
    """A number that a workbook held as a number, so that its point is surely a decimal one."""

    __slots__ = ()


@dataclass(frozen=True, slots=True)
class CellGrid:
    """One way to see a file as a table. `records` can be gone through more than once."""

    format: str
    records: Callable[[], Iterator[NumberedRow]]
    header: int  # the index of the header among the records
    score: float
    separator: str = ""
    warnings: Sequence[str] = ()

    def top(self) -> list[NumberedRow]:
        """The titles, and last the header."""
        return list(islice(self.records(), self.header + 1))

    def body(self) -> Iterator[NumberedRow]:
        """What follows the header."""
        return islice(self.records(), self.header + 1, None)


def best_header(records: Iterator[NumberedRow], score: Score) -> tuple[int, float]:
    """The index and the score of the first of the rows that look most like a header."""
    scores = [score(cells) for _, cells in islice(records, MOST_TITLES + 1)] or [0.0]
    return scores.index(max(scores)), max(scores)
