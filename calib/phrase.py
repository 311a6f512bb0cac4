"""Sentences that carry their quantities, so that each reader gets them in their own units.

    phrase("Set the reticle to read {reading}.", reading=STAFF_METRES.amount(1.5401))

is the `str` "Set the reticle to read 1.54010 m.", which is what Python and JSON give. A face passes
it to `DisplayUnits.write`, and a crew that works in feet reads "5.05282 ft".

An f-string, `str.join` or any other method of `str` gives plain text, in which the quantities are
fixed. Build a sentence that may hold one with the functions here, or with `+`.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from string import Formatter
from typing import Self


class Quantified:
    """A piece of a sentence whose words depend on the reader's units. `str` gives the usual."""

    __slots__ = ()


class Phrase(str):
    """Text in the usual units that remembers the pieces from which it was written."""

    pieces: tuple[str | Quantified, ...]

    def __new__(cls, pieces: Iterable[str | Quantified]) -> Self:
        kept = tuple(pieces)
        text = super().__new__(cls, "".join(map(str, kept)))
        text.pieces = kept
        return text

    def __getnewargs__(self) -> tuple[object, ...]:  # type: ignore[override]
        return (self.pieces,)

    def __add__(self, other: str) -> str:
        return joined("", (self, other)) if isinstance(other, str) else NotImplemented

    def __radd__(self, other: str) -> str:
        return joined("", (other, self)) if isinstance(other, str) else NotImplemented


def phrase(template: str, /, **values: object) -> str:
    """Fill in a whole sentence, as `str.format` would, keeping the quantities in its values.

    The template is always our own text. Names and whatever else a user wrote go in as values.
    """
    parts = []
    for literal, name, style, _ in _parsed(template):
        parts.append(literal)
        if name is not None:
            parts.append(format(values[name], style) if style else text_of(values[name]))
    return joined("", parts)


def plural(count: int, one: str, many: str, /, **values: object) -> str:
    """Fill in the sentence that suits the count. Both templates may name `{count}`."""
    return phrase(one if count == 1 else many, count=count, **values)


def joined(separator: str, parts: Iterable[object]) -> str:
    """Join the parts, as `str.join` would, keeping their quantities."""
    texts = list(map(text_of, parts))
    if not any(isinstance(text, Phrase) for text in texts):
        return separator.join(texts)
    return Phrase(piece for piece in _pieces(separator, texts) if piece != "")


def listing(names: Iterable[object], last: str = "and", limit: int = 24) -> str:
    """Join names as a sentence would: "A, B and C"."""
    words = list(names)
    if len(words) > limit:
        words[limit:] = [f"{len(words) - limit} more"]
    if len(words) < 2:
        return joined("", words)
    return joined(f" {last} ", (joined(", ", words[:-1]), words[-1]))


def capitalised(text: str) -> str:
    """The text with a capital first letter, to begin a sentence."""
    first, *rest = text.pieces if isinstance(text, Phrase) else (text,)
    if not isinstance(first, str):
        return text
    return joined("", (first[:1].upper() + first[1:], Phrase(rest) if rest else ""))


def text_of(value: object) -> str:
    """The words for a value, as `str` gives them, except that a phrase stays a phrase."""
    return value if isinstance(value, Phrase) else str(value)


def _pieces(separator: str, texts: Iterable[str]) -> Iterator[str | Quantified]:
    for index, text in enumerate(texts):
        yield separator if index else ""
        yield from text.pieces if isinstance(text, Phrase) else (text,)


@lru_cache(maxsize=1024)
def _parsed(template: str) -> list[tuple[str, str | None, str | None, str | None]]:
    return list(Formatter().parse(template))
