"""Instruments that send a record when their key is pressed: GSI, M5, SDR or Topcon's frames."""

import re
import time
from collections import deque
from contextlib import suppress
from dataclasses import replace
from typing import Any

from calib.identity import SIMULATED_MODEL, Identity
from calib.observation import Observation, Origin, face_of
from calib.procedure import Measurand
from drivers.errors import NoReply, NothingRecorded, UnreadableReply
from drivers.files.fieldbook import is_measurement
from drivers.files.values import UnitNeeded
from drivers.instrument import Device, Instrument
from drivers.link.frames import Link, SerialSettings
from drivers.link.replies import as_reply, unusable
from drivers.makers.leica import gsi
from drivers.makers.sokkia import sdr
from drivers.makers.topcon import codec as topcon
from drivers.makers.trimble import m5
from drivers.sim.keyed import MARK, DiniDialect, GsiKeyDialect

_RECORD = re.compile(rb"[\r\n\x02\x03]*+([^\r\n\x03]++)[\r\n\x03]")
_NOISE = bytes(range(128, 256))
_GSI = re.compile(r"\*?\d\d[\d.]{4}[+-]")
_TOPCON = re.compile(rb"<\d|[?RU/(][+-]")
_SDR = re.compile(r"[01]\d[A-Z][A-Z\d]")
_SDR_HEADER = re.compile(rb"(00|01|10)[A-Z]{2}")
_OVERHEARING_S = 0.5
_REPEAT_S = 0.5  # no key gives two measurements so close together
_EXPECTED = "a GSI, M5, SDR or Topcon record"


def _is_topcon(raw: bytes) -> bool:
    return bool(_TOPCON.match(raw)) and topcon.is_sealed(raw)


def _fields(raw: bytes) -> dict[str, Any]:
    """Of one record, or of an SDR record after the headers that give its units."""
    *headers, line = raw.decode("latin-1").split("\r\n")
    if _is_topcon(raw):
        return topcon.decode(raw).values()
    with as_reply(raw, _EXPECTED):
        if _GSI.match(line):
            return gsi.fields_of(gsi.split_words(line))
        if not _SDR.match(line):
            return m5.fields_of(m5.split_record(line))
        decoder = sdr.Decoder()
        try:
            return [decoder.fields(each) for each in (*headers, line)][-1]
        except UnitNeeded:
            cause = "this SDR record came without the header that gives its units."
            raise unusable(
                raw, cause, "Send the job's header first, or use --device sokkia."
            ) from None


def decode(raw: bytes) -> Observation:
    """A record that holds a measurement."""
    fields = _fields(raw)
    if not is_measurement(fields):
        raise UnreadableReply(raw, expected="a record of a measurement")
    seen = Observation(**fields, origin=Origin(raw=raw))
    return seen if seen.v is None or seen.face else replace(seen, face=face_of(seen.v))


class Listener(Instrument):
    """The driver. It asks nothing, and drops no record: the crew may be ahead of it."""

    listens = True

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._identity = Identity()
        self._overheard: deque[bytes] = deque()
        self._headers: dict[bytes, bytes] = {}
        self._last = b""

    def identify(self) -> Identity:
        """No real instrument says who it is; a simulator keeps saying that it is one."""

        def is_mark(line: bytes) -> bool | None:
            self._overheard.append(line)
            return MARK in line or None

        with suppress(NoReply, UnreadableReply), self.link.hurried(_OVERHEARING_S):
            if self.link.await_traffic():
                self.link.expect(is_mark, _EXPECTED, _RECORD)
                self._identity = Identity(f"{SIMULATED_MODEL} instrument")
                self._overheard.clear()
        return self._identity

    def measure(self, wanted: frozenset[Measurand]) -> Observation:
        began, garbage = time.monotonic(), b""
        while (line := self._next()) is not None:
            record = line.lstrip(_NOISE)
            if not record:
                garbage = line
            elif raw := self._measurement(record, repeat=time.monotonic() - began < _REPEAT_S):
                return decode(raw)
            if time.monotonic() - began > self.link.timeout and not self._overheard:
                break
        if garbage:
            raise UnreadableReply(garbage, expected=_EXPECTED)
        raise NothingRecorded(
            "no record has come yet.",
            mend="Press the instrument's record key. Its data output must go to the serial port, "
            f"at {self.link.settings}.",
        )

    def _next(self) -> bytes | None:
        if self._overheard:
            return self._overheard.popleft()
        # Waited for in two parts, or a time-out could fall in the middle of a record.
        if not self.link.await_traffic():
            return None
        return self.link.expect(bytes, "a whole record", _RECORD)

    def _measurement(self, record: bytes, *, repeat: bool) -> bytes | None:
        """The raw frame, unless the record is a header, a code, a height, or the last one again."""
        if _is_topcon(record):
            self.link.send(topcon.ACKNOWLEDGE)
        if header := _SDR_HEADER.match(record):
            self._headers[header[1]] = record
            return None
        is_sdr = _SDR.match(record.decode("latin-1"))
        raw = b"\r\n".join([*self._headers.values(), record]) if is_sdr else record
        if (repeat and record == self._last) or not is_measurement(_fields(raw)):
            return None
        self._last = record
        return raw


DEVICE = Device(
    name="listen",
    title="Any instrument that sends GSI, M5, SDR or Topcon records by its key",
    measures=frozenset({Measurand.ANGLES, Measurand.DISTANCE, Measurand.STAFF}),
    serial=SerialSettings(9600),
    driver=Listener,
    dialect=GsiKeyDialect,
    read=decode,
)
DINI = replace(
    DEVICE,
    name="dini",
    title="Trimble and Zeiss DiNi levels, by their key",
    measures=frozenset({Measurand.STAFF}),
    dialect=DiniDialect,
)
