"""Leica total stations, DNA and LS levels and DISTO distance meters, by GSI Online.

Their replies carry no id, so each measurement begins with `c` (stop), which is answered by `?`.
An instrument answers in order: whatever comes before that `?` belongs to an earlier request.
"""

import re
from contextlib import suppress
from functools import partial
from typing import ClassVar

from calib.identity import SIMULATED_MODEL, Identity, Setting
from calib.observation import Observation
from calib.procedure import Measurand
from drivers.errors import InstrumentRefused, NoReply, UnreadableReply
from drivers.instrument import Device, Instrument
from drivers.link.frames import SerialSettings
from drivers.makers.leica.online_codec import (
    ANTICLOCKWISE,
    CODE,
    CURVATURE,
    DISTO_REFUSALS,
    EDM_MODE,
    INVERTED,
    LENGTH_UNIT,
    LEVEL_REFUSALS,
    NOISE,
    STATION_REFUSALS,
    STATION_SWITCHES,
    Refusals,
    decode_disto,
    decode_level,
    decode_station,
    reply_observation,
    reply_words,
)

_WORDS_OR_CODE = re.compile(NOISE + rb"(\*?\d\d[\d.]{4}[+-].*|" + CODE + rb")")
_WAKING_S = 2.0
_EDM_MODES = {"standard": 0, "fast": 1, "reflectorless": 7}


class OnlineClient(Instrument):
    """A driver that sends a line and gets a line."""

    REFUSALS: ClassVar[Refusals]
    UNKNOWN: ClassVar[bytes]  # its answer to a command that it lacks

    def ask(self, command: str, answer: bytes, expected: str) -> bytes | None:
        """What matches `answer` in the reply; None if the instrument lacks the command."""
        pattern = re.compile(NOISE + b"(?:(" + answer + b")|" + self.UNKNOWN + b")")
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


class GsiStation(OnlineClient):
    """Drives a total station."""

    REFUSALS, UNKNOWN = STATION_REFUSALS, b"@W127"

    def identify(self) -> Identity:
        return Identity(self.text("GET/I/WI13", 13), self.text("GET/I/WI12", 12))

    def prepare(self) -> None:
        # A word says neither which foot it means, nor which way the circle runs.
        self.use("distance unit", LENGTH_UNIT, 0)
        self.use("direction of the horizontal circle", ANTICLOCKWISE, 0)

    def use_edm_mode(self, mode: str) -> None:
        if mode not in _EDM_MODES or not self.use("EDM mode", EDM_MODE, _EDM_MODES[mode]):
            super().use_edm_mode(mode)

    def settings(self) -> dict[str, Setting]:
        found: dict[str, Setting] = {**self.switches(**STATION_SWITCHES)}
        if (mode := self.setting(EDM_MODE)) is not None:
            names = {number: name for name, number in _EDM_MODES.items()}
            found["edm_mode"] = names.get(mode, f"mode {mode}")
        if raw := self.ask("GET/I/WI51", rb"\*?51[\d.]{4}[+-].*", "GSI word 51"):
            found |= reply_observation(raw, (), STATION_REFUSALS).values()
        return found

    def measure(self, wanted: frozenset[Measurand]) -> Observation:
        if Measurand.DISTANCE not in wanted:
            return decode_station(self.fetch("GET/M/WI21/WI22"))
        seen = decode_station(raw := self.fetch("GET/M/WI21/WI22/WI31/WI51"))
        if seen.slope_distance is None:
            raise UnreadableReply(raw, expected="a record with a slope distance")
        return seen


class GsiLevel(OnlineClient):
    """Drives a DNA or an LS digital level."""

    REFUSALS, UNKNOWN = LEVEL_REFUSALS, b"@W427"

    def identify(self) -> Identity:
        model, serial = self.text("GET/I/WI13", 13), self.text("GET/I/WI12", 12)
        version = self.text("GET/I/WI599", 599)
        return Identity(model, serial, f"{int(version) / 1e4:g}" if version.isdecimal() else "")

    def settings(self) -> dict[str, Setting]:
        return {**self.switches(curvature_correction=CURVATURE, staff_inverted=INVERTED)}

    def measure(self, wanted: frozenset[Measurand]) -> Observation:
        raw = self.fetch("GET/M/WI32/WI330")
        if [word.number for word in reply_words(raw, LEVEL_REFUSALS)] == [32]:
            raw += b"\r\n" + self.next_words()  # some firmware gives each word its own line
        return decode_level(raw)


class Disto(OnlineClient):
    """Drives a hand-held distance meter."""

    REFUSALS, UNKNOWN = DISTO_REFUSALS, b"@E203"

    def identify(self) -> Identity:
        software, serial = self.text("N00N", 13), self.text("N02N", 12)
        if software.startswith(SIMULATED_MODEL):
            return Identity(software, serial)
        return Identity("DISTO", serial, software)

    def measure(self, wanted: frozenset[Measurand]) -> Observation:
        return decode_disto(self.fetch("g"))


STATION = Device(
    name="gsi",
    title="Leica total stations (GSI Online)",
    measures=frozenset({Measurand.ANGLES, Measurand.DISTANCE}),
    serial=SerialSettings(19200),
    protocol="gsi",
    driver=GsiStation,
    simulator="drivers.makers.leica.online_dialect:GsiStationDialect",
    decode=decode_station,
)

LEVEL = Device(
    name="gsi-level",
    title="Leica DNA and LS levels (GSI Online)",
    measures=frozenset({Measurand.STAFF}),
    serial=SerialSettings(9600),
    protocol="gsi",
    driver=GsiLevel,
    simulator="drivers.makers.leica.online_dialect:GsiLevelDialect",
    decode=decode_level,
    models=re.compile(r"NA\d|LS ?1\d"),
)

DISTO = Device(
    name="disto",
    title="Leica DISTO distance meters",
    measures=frozenset({Measurand.DISTANCE}),
    serial=SerialSettings(9600),
    driver=Disto,
    simulator="drivers.makers.leica.online_dialect:DistoDialect",
    decode=decode_disto,
)
