"""Sokkia SET and Kolida KTS total stations, and Nikon's in their SET mode."""

import re

from calib.identity import Identity, Setting
from calib.observation import Observation
from calib.procedure import Measurand
from drivers.errors import InstrumentRefused, UnreadableReply
from drivers.instrument import Device, Instrument
from drivers.link.frames import SerialSettings
from drivers.makers.sokkia.set_codec import (
    ASK_ANGLES,
    ASK_ANGLES_KOLIDA,
    NAK,
    STOP,
    Parameters,
    decode,
    has_sum,
    text_of,
)

# ACK and NAK come bare, with no line end.
_FRAME = re.compile(rb"[\r\n\x06\x80-\xff]*+(\x15|[^\r\n\x15]++(?=[\r\n\x15]))")


class Sokkia(Instrument):
    """Drives a total station. Each measurement begins with `B`, so a late reply is passed over."""

    _angles = ASK_ANGLES

    def _ask(self, command: bytes, begins: bytes, expected: str) -> bytes:
        """Send a command for its reply. A NAK counts only alone, as a stray one may come first."""
        pattern = re.compile(begins + b".*")
        self.link.request(command + b"\r")
        try:
            return self.link.expect(pattern.match, expected, _FRAME)[0]
        except UnreadableReply as error:
            if error.raw != NAK:
                raise
            mend = "Put it on its measurement screen."
            raise InstrumentRefused(NAK, "NAK", "the instrument refused", mend) from None

    def identify(self) -> Identity:
        line = self._ask(b"A", b"A ", "the instrument's name")
        model, serial, *versions = [*text_of(line)[2:].split(","), ""]
        if len(versions) == 2:  # Kolida gives one version where Sokkia gives two
            self._angles = ASK_ANGLES_KOLIDA
        return Identity(model.strip(), serial, versions[0] if versions else "")

    def _parameters(self) -> bytes:
        return self._ask(b"B", b"B ", "the instrument's parameters")

    def settings(self) -> dict[str, Setting]:
        parameters = Parameters.of(line := self._parameters())
        return {
            "checksums": has_sum(line),
            "prism_constant": parameters.prism_constant,
            "curvature_correction": parameters.curvature_correction,
            "compensator": parameters.compensator,
        }

    def measure(self, wanted: frozenset[Measurand]) -> Observation:
        self.link.send(STOP + b"\r")  # in a repeating mode it would still be measuring
        parameters = self._parameters()
        if Measurand.DISTANCE in wanted:
            line = self._ask(b"Ea", b"Ea ", "a measurement")
        else:
            line = self._ask(self._angles, rb"[\dE]\d{3}", "a pair of angles")
        return decode(parameters + b"\r\n" + line)


DEVICE = Device(
    name="sokkia",
    title="Sokkia, Kolida and Nikon total stations (SET commands)",
    measures=frozenset({Measurand.ANGLES, Measurand.DISTANCE}),
    serial=SerialSettings(1200),
    driver=Sokkia,
    simulator="drivers.makers.sokkia.set_dialect:SokkiaDialect",
    decode=decode,
)
