"""Listening to an instrument that sends a record when its key is pressed."""

import re
import time
from collections import deque
from contextlib import suppress
from dataclasses import replace

from calib.identity import SIMULATED_MODEL, Identity
from calib.observation import Observation
from calib.procedure import Measurand
from drivers.errors import NoReply, NothingRecorded, UnreadableReply
from drivers.files.fieldbook import is_measurement
from drivers.instrument import Device, Instrument
from drivers.link.frames import Link, SerialSettings
from drivers.makers.listening.codec import (
    EXPECTED,
    SDR_RECORD,
    SIMULATED_REMARK,
    decode,
    fields_of,
    is_topcon,
)
from drivers.makers.topcon import codec as topcon

_RECORD = re.compile(rb"[\r\n\x02\x03]*+([^\r\n\x03]++)[\r\n\x03]")
_NOISE = bytes(range(128, 256))
_SDR_HEADER = re.compile(rb"(00|01|10)[A-Z]{2}")
_OVERHEARING_S = 0.5
_REPEAT_S = 0.5  # no key gives two measurements so close together


class Listener(Instrument):
    """A driver that asks nothing, and drops no record: the crew may be ahead of it."""

    listens = True

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._identity = Identity()
        self._overheard: deque[bytes] = deque()
        self._headers: dict[bytes, bytes] = {}
        self._last = b""

    def identify(self) -> Identity:
        """Listen for a simulator's remark. A real instrument does not say who it is."""

        def is_mark(line: bytes) -> bool | None:
            self._overheard.append(line)
            return SIMULATED_REMARK in line or None

        with suppress(NoReply, UnreadableReply), self.link.hurried(_OVERHEARING_S):
            if self.link.await_traffic():
                self.link.expect(is_mark, EXPECTED, _RECORD)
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
            raise UnreadableReply(garbage, expected=EXPECTED)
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
        if is_topcon(record):
            self.link.send(topcon.ACKNOWLEDGE)
        if header := _SDR_HEADER.match(record):
            self._headers[header[1]] = record
            return None
        is_sdr = SDR_RECORD.match(record.decode("latin-1"))
        raw = b"\r\n".join([*self._headers.values(), record]) if is_sdr else record
        if (repeat and record == self._last) or not is_measurement(fields_of(raw)):
            return None
        self._last = record
        return raw


DEVICE = Device(
    name="listen",
    title="Any instrument that sends GSI, M5, SDR or Topcon records by its key",
    measures=frozenset({Measurand.ANGLES, Measurand.DISTANCE, Measurand.STAFF}),
    serial=SerialSettings(9600),
    driver=Listener,
    simulator="drivers.makers.listening.dialect:GsiKeyDialect",
    decode=decode,
)
DINI = replace(
    DEVICE,
    name="dini",
    title="Trimble and Zeiss DiNi levels, by their key",
    measures=frozenset({Measurand.STAFF}),
    simulator="drivers.makers.listening.dialect:DiniDialect",
)
