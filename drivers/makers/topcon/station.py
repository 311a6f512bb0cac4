"""Topcon GTS, GPT and GM total stations, and South's NTS."""

import math
import re
from typing import ClassVar

from calib.identity import SIMULATED_MODEL, Identity
from calib.observation import Observation
from calib.procedure import Measurand
from drivers.errors import InstrumentRefused, NoReply
from drivers.instrument import Device, Instrument
from drivers.link.frames import SerialSettings
from drivers.link.replies import unusable
from drivers.makers.topcon.codec import ACK, ACKNOWLEDGE, END, FRAME, NAK, decode, is_sealed, sealed
from drivers.sim.faults import Fault
from drivers.sim.packed import dddmmss
from drivers.sim.simulator import Dialect, Measured

_LINK_TEST, _SEND, _ANGLE_MODE, _SLOPE_MODE = b"L", b"C", b"Z12", b"Z34"


class Topcon(Instrument):
    """The driver. A late or repeated frame comes ahead of the ACK that begins a measurement."""

    def _command(self, text: bytes) -> None:
        self.link.request(sealed(text) + END)
        answers = {ACK: ACK, NAK: NAK}
        if self.link.expect(answers.get, "an acknowledgement", FRAME) == NAK:
            raise InstrumentRefused(NAK, "NAK", "the instrument refused", "Measure again.")

    def identify(self) -> Identity:
        """The protocol has no query for the model or the serial number."""
        self.link.request(sealed(_LINK_TEST) + END)
        try:
            answer = self.link.expect(
                lambda frame: frame if is_sealed(frame) else None, "a Topcon frame", FRAME
            )
        except NoReply:  # the link test is undocumented, but every model sends what it shows
            self._command(_SEND)
            return Identity()
        text = answer[:-3].decode("latin-1")
        return Identity(text if text.startswith(SIMULATED_MODEL) else "")

    def measure(self, wanted: frozenset[Measurand]) -> Observation:
        self._command(_ANGLE_MODE)  # this stops a measurement, and makes the circle run clockwise
        if Measurand.DISTANCE in wanted:
            self._command(_SLOPE_MODE)
        self._command(_SEND)
        try:
            raw = self.link.expect(
                lambda frame: frame if len(frame) > len(ACK) else None, "a measurement", FRAME
            )
        except NoReply as error:  # it has no frame for a failure
            raise NoReply(
                "the instrument took the command, but sent no measurement.",
                mend="Aim at the prism, clear the sight, and check that it is level.",
            ) from error
        self.link.send(ACKNOWLEDGE)
        seen = decode(raw)
        if Measurand.DISTANCE in wanted and seen.slope_distance is None:
            raise unusable(raw, "no distance was measured.", "Aim at the prism, and repeat.")
        return seen


class TopconDialect(Dialect):
    """A simulated total station."""

    REQUEST = re.compile(rb"[\r\n\x03]*+([^\x03\r\n]++)[\x03\r\n]")
    INSTEAD: ClassVar = {Fault.REFUSED: ACKNOWLEDGE, Fault.MISSING: NAK + END}
    _mode = _ANGLE_MODE

    def respond(self, request: bytes) -> bytes:
        text = request[:-3] if is_sealed(request) else b""
        if request == ACK:
            return b""
        if text == _LINK_TEST:
            return sealed(f"{SIMULATED_MODEL} GTS".encode()) + END
        if text == _SEND:
            return Measured(ACKNOWLEDGE + sealed(self._measurement().encode()) + END)
        if text in (_ANGLE_MODE, _SLOPE_MODE, b"Z10", b"Z20", b"N"):
            self._mode = text
            return ACKNOWLEDGE
        return NAK + END

    def _measurement(self) -> str:
        hz, v = self.world.theodolite.angles()
        angles = f"{dddmmss(v)}+{dddmmss(hz)}"
        if self._mode != _SLOPE_MODE:
            return f"<{angles}+0000d"
        slope = self.world.edm.slope_distance() * 1e3
        level, ppm = slope * abs(math.sin(v)), max(-99, min(99, round(self.ppm)))
        return f"?+{slope:08.0f}m{angles}d+{level:08.0f}t60{ppm:+03d}+00"


DEVICE = Device(
    name="topcon",
    title="Topcon and South total stations",
    measures=frozenset({Measurand.ANGLES, Measurand.DISTANCE}),
    serial=SerialSettings(1200, 7, "E"),
    driver=Topcon,
    dialect=TopconDialect,
    read=decode,
    timeout=30.0,
)
