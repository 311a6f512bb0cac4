"""Dimetix DLS and FLS laser distance sensors."""

import re

from calib.identity import SIMULATED_MODEL, Identity
from calib.observation import Observation
from calib.procedure import Measurand
from drivers.instrument import Device, Instrument
from drivers.link.frames import SerialSettings
from drivers.makers.dimetix.codec import decode

_MODELS = {b"301": "DLS-C", b"302": "FLS-C", b"000": f"{SIMULATED_MODEL} DLS"}


class Dimetix(Instrument):
    """Drives a sensor. Each measurement begins with a stop, which a late reply comes ahead of."""

    _number = b"0"  # the sensor's, on its line

    def _ask(self, command: bytes, answer: bytes, expected: str) -> re.Match[bytes]:
        self.link.request(command + b"\r\n")
        return self.link.expect(re.compile(rb"g(\d)(?:%b)$" % answer).search, expected)

    def _query(self, name: bytes) -> str:
        found = self._ask(b"s" + self._number + name, name + rb"\+(\d+)|@E203", "a number")
        return (found[2] or b"").decode()

    def identify(self) -> Identity:
        self._number, kind = self._ask(b"dt", rb"dt\+(\d+)|@E203", "the sensor's type").groups()
        serial = self._query(b"sn").lstrip("0")
        return Identity(_MODELS.get(kind, "Dimetix"), serial, self._query(b"sv"))

    def measure(self, wanted: frozenset[Measurand]) -> Observation:
        self._ask(b"s%bc" % self._number, rb"\?", "an acknowledgement")
        return decode(self._ask(b"s%bg" % self._number, rb"[g@].*", "a distance")[0])


DEVICE = Device(
    name="dimetix",
    title="Dimetix DLS and FLS distance sensors",
    measures=frozenset({Measurand.DISTANCE}),
    serial=SerialSettings(19200, 7, "E"),
    driver=Dimetix,
    simulator="drivers.makers.dimetix.dialect:DimetixDialect",
    decode=decode,
)
