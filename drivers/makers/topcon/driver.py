"""Topcon GTS, GPT and GM total stations, and South's NTS."""

from calib.identity import SIMULATED_MODEL, Identity
from calib.observation import Observation
from calib.procedure import Measurand
from drivers.errors import InstrumentRefused, NoReply, unusable
from drivers.instrument import Device, Instrument
from drivers.link.frames import SerialSettings
from drivers.makers.topcon.codec import (
    ACK,
    ACKNOWLEDGE,
    ANGLE_MODE,
    END,
    FRAME,
    LINK_TEST,
    NAK,
    SEND,
    SLOPE_MODE,
    decode,
    is_sealed,
    sealed,
)


class Topcon(Instrument):
    """Drives a total station. A measurement begins with an ACK, so a late frame is passed over."""

    def _command(self, text: bytes) -> None:
        self.link.request(sealed(text) + END)
        answers = {ACK: ACK, NAK: NAK}
        if self.link.expect(answers.get, "an acknowledgement", FRAME) == NAK:
            raise InstrumentRefused(NAK, "NAK", "the instrument refused", "Measure again.")

    def identify(self) -> Identity:
        """Test the link only, as the protocol has no query for the model or the serial number."""
        self.link.request(sealed(LINK_TEST) + END)
        try:
            answer = self.link.expect(
                lambda frame: frame if is_sealed(frame) else None, "a Topcon frame", FRAME
            )
        except NoReply:  # the link test is undocumented, but every model sends what it shows
            self._command(SEND)
            return Identity()
        text = answer[:-3].decode("latin-1")
        return Identity(text if text.startswith(SIMULATED_MODEL) else "")

    def measure(self, wanted: frozenset[Measurand]) -> Observation:
        self._command(ANGLE_MODE)  # this stops a measurement, and makes the circle run clockwise
        if Measurand.DISTANCE in wanted:
            self._command(SLOPE_MODE)
        self._command(SEND)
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


DEVICE = Device(
    name="topcon",
    title="Topcon and South total stations",
    measures=frozenset({Measurand.ANGLES, Measurand.DISTANCE}),
    serial=SerialSettings(1200, 7, "E"),
    driver=Topcon,
    simulator="drivers.makers.topcon.dialect:TopconDialect",
    decode=decode,
    timeout=30.0,
)
