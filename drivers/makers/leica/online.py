"""What the instruments that answer in GSI words have in common.

Their replies carry no id, so each measurement begins with `c` (stop), which is answered by `?`.
An instrument answers in order: whatever comes before that `?` belongs to an earlier request.
"""

import re
from abc import abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import ClassVar

from calib.observation import Observation, Origin
from drivers.errors import InstrumentRefused, NoReply, UnreadableReply
from drivers.instrument import Instrument
from drivers.link.replies import as_reply
from drivers.makers.leica.gsi import Word, fields_of, split_words, write_word
from drivers.sim.simulator import Dialect, Measured

Refusals = Mapping[str, tuple[str, str]]  # code: cause and mend
Words = dict[int, tuple[str, int | str]]  # by index: the first six characters, and the data

# Each of these may follow noise on its line, which has no ASCII in it.
_NOISE = rb"[^ -~]*+"
_CODE = rb"@[EW]\d{3} *$"
_WORDS_OR_CODE = re.compile(_NOISE + rb"(\*?\d\d[\d.]{4}[+-].*|" + _CODE + rb")")
_GET = re.compile(rb"GET/([IM])((?:/WI\d{2,3})+)")
_SETTING = re.compile(rb"CONF/(\d{1,4})|SET/(\d{1,4})/(\d{1,4})")
_WAKING_S = 2.0


def reply_words(raw: bytes, refusals: Refusals) -> list[Word]:
    """The words of a reply of one line or several; `@E` and `@W` codes are refusals."""
    words = []
    for line in raw.decode("latin-1").split("\r\n"):
        if re.fullmatch(_CODE.decode(), line):
            code = line[1:].strip()
            unknown = ("the instrument refused", "Look the code up in its manual.")
            raise InstrumentRefused(raw, code, *refusals.get(code, unknown))
        with as_reply(raw, "a block of GSI words"):
            words += split_words(line)
    return words


def reply_observation(raw: bytes, needed: tuple[str, ...], refusals: Refusals) -> Observation:
    """The observation in a reply, which must hold the fields `needed`."""
    with as_reply(raw, "a block of GSI words"):
        fields = fields_of(reply_words(raw, refusals))
    for name in needed:
        if name not in fields:
            raise UnreadableReply(raw, expected=f"a record with a {name.replace('_', ' ')}")
    return Observation(**fields, origin=Origin(raw=raw))


class Online(Instrument):
    """A driver that sends a line and gets a line."""

    REFUSALS: ClassVar[Refusals]
    UNKNOWN: ClassVar[bytes]  # its answer to a command that it lacks

    def ask(self, command: str, answer: bytes, expected: str) -> bytes | None:
        """What matches `answer` in the reply; None if the instrument lacks the command."""
        pattern = re.compile(_NOISE + b"(?:(" + answer + b")|" + self.UNKNOWN + b")")
        self.link.request(command.encode() + b"\r\n")
        found: bytes | None = self.link.expect(pattern.match, expected)[1]
        return found

    def command(self, command: str) -> bool:
        """Give a command. False if the instrument lacks it."""
        return self.ask(command, rb"\?", "an acknowledgement") is not None

    def wake(self) -> None:
        with suppress(NoReply, UnreadableReply), self.link.hurried(_WAKING_S):
            self.command("a")

    def text(self, command: str, number: int) -> str:
        """The text of the one word that a query asks for; empty if the instrument has none."""
        word = rb"\*?%d[\d.]{3,4}[+-].*" % number
        raw = self.ask(command, word, f"GSI word {number}")
        return reply_words(raw, self.REFUSALS)[0].text if raw else ""

    def setting(self, number: int) -> int | None:
        """The value of a setting, if the instrument has it."""
        raw = self.ask(f"CONF/{number}", rb"%04d/\d{4}" % number, f"setting {number}")
        return int(raw[5:]) if raw else None

    def switches(self, **numbers: int) -> dict[str, bool]:
        """Those of the named on/off settings that the instrument has."""
        values = {name: self.setting(number) for name, number in numbers.items()}
        return {name: bool(value) for name, value in values.items() if value is not None}

    def use(self, name: str, number: int, wanted: int) -> bool:
        """Change a setting until `restore`. False if the instrument lacks it."""
        if (was := self.setting(number)) is not None:
            self.change(name, was, wanted, partial(self._set, number))
        return was is not None

    def _set(self, number: int, value: int) -> None:
        if not self.command(f"SET/{number}/{value}"):
            cause = f"the instrument refused the value {value} for its setting {number}"
            raise InstrumentRefused(
                self.UNKNOWN, self.UNKNOWN[1:].decode(), cause, "Set it by hand."
            )

    def fetch(self, command: str) -> bytes:
        """The first line of a new measurement's reply."""
        self.command("c")
        self.link.request(command.encode() + b"\r\n")
        return self.next_words()

    def next_words(self) -> bytes:
        found: bytes = self.link.expect(_WORDS_OR_CODE.match, "a block of GSI words")[1]
        return found


class OnlineDialect(Dialect):
    """A simulated instrument that speaks GSI Online."""

    SIGN_ON = b"?\r\n"
    UNKNOWN: ClassVar[bytes]
    MODEL: ClassVar[str]
    settings: dict[int, int]

    @abstractmethod
    def words(self, numbers: list[int], *, measure: bool) -> Words | bytes:
        """The measured words that it has, or its refusal."""

    def respond(self, request: bytes) -> bytes:
        if request in (b"a", b"b", b"c") or request.startswith(b"BEEP/"):
            return b"?\r\n"
        if match := _GET.fullmatch(request):
            numbers = [int(each) for each in match[2].split(b"/WI")[1:]]
            return self._get(numbers, measure=match[1] == b"M")
        if (match := _SETTING.fullmatch(request)) and (
            number := int(match[1] or match[2])
        ) in self.settings:
            if match[1]:
                return b"%04d/%04d\r\n" % (number, self.settings[number])
            self.settings[number] = int(match[3])
            return b"?\r\n"
        return self.UNKNOWN

    def _get(self, numbers: list[int], *, measure: bool) -> bytes:
        known: Words = {
            12: ("12....", 700_000 + self.world.seed % 100_000),
            13: ("13....", self.MODEL),
            599: ("599..6", 10_000),
        }
        measuring = not known.keys() >= set(numbers)
        if measuring:
            if isinstance(words := self.words(numbers, measure=measure), bytes):
                return Measured(words)
            known |= words
        if not known.keys() >= set(numbers):
            return self.UNKNOWN
        wide = bool(self.settings[137])
        block = b"".join(_word(*known[number], 16 if wide else 8) for number in numbers)
        reply = b"*" * wide + block + b"\r\n"
        return Measured(reply) if measuring else reply


def _word(info: str, data: int | str, width: int) -> bytes:
    """A word, whose data may be text that begins with its own sign."""
    if isinstance(data, str) and data[0] in "+-":
        return f"{info}{data.zfill(width + 1)} ".encode()
    return write_word(info, data, width)
