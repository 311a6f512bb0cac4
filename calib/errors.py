"""The one family of errors. Each carries text that is fit to show to a surveyor."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from calib.phrase import joined, listing


class FieldcheckError(Exception):
    """Something went wrong: where, why, and what to do about it."""

    def __init__(self, cause: str, *, mend: str, place: object = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.mend = mend
        self.place = str(place or "")

    def __str__(self) -> str:
        prefix = f"{self.place}: " if self.place else ""
        return joined("", (prefix, self.cause, "\n  ", self.mend))

    def locate(self, place: object) -> None:
        """Name the place, unless code nearer the fault already has."""
        self.place = self.place or str(place)


class InputError(FieldcheckError):
    """A file, a value or an option cannot be used as it stands."""


class LayoutError(InputError):
    """The observations are sound, but cannot determine what was asked."""

    def __init__(
        self, cause: str, *, mend: str, place: object = None, unknowns: Sequence[str] = ()
    ) -> None:
        super().__init__(cause, mend=mend, place=place)
        self.unknowns = tuple(unknowns)


class StorageError(FieldcheckError):
    """A job or another record cannot be opened or written."""


def suggest(wrong: str, known: Iterable[str]) -> str:
    """The mend for a name that is not among the known ones."""
    names = list(known)
    close = get_close_matches(wrong, names, n=1)
    hint = f"Did you mean {close[0]}? " if close else ""
    return f"{hint}Use {listing(names, 'or')}."
