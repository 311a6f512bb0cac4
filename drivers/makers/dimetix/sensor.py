"""Dimetix DLS and FLS laser distance sensors."""

import re
from typing import ClassVar

from calib.identity import SIMULATED_MODEL, Identity
from calib.observation import Observation, Origin
from calib.procedure import Measurand
from drivers.errors import InstrumentRefused, UnreadableReply
from drivers.instrument import Device, Instrument
from drivers.link.frames import SerialSettings
from drivers.makers.leica.disto import REFUSALS
from drivers.sim.faults import Fault
from drivers.sim.simulator import Dialect, Measured

_MODELS = {b"301": "DLS-C", b"302": "FLS-C", b"000": f"{SIMULATED_MODEL} DLS"}
_MEASURED = re.compile(rb"g\d(?:g\+(\d{8})|@(E\d{3}))")


def decode(raw: bytes) -> Observation:
    """A slope distance, in tenths of a millimetre."""
    match = _MEASURED.fullmatch(raw)
    if match and match[2]:
        code, unknown = match[2].decode(), ("the sensor refused", "Look the code up in its manual.")
        raise InstrumentRefused(raw, code, *REFUSALS.get(code, unknown))
    if not match or not int(match[1]):
        raise UnreadableReply(raw, expected="a distance")
    return Observation(slope_distance=int(match[1]) / 1e4, origin=Origin(raw=raw))


class Dimetix(Instrument):
    """The driver. Each measurement begins with a stop, which a late reply comes ahead of."""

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


class DimetixDialect(Dialect):
    """A simulated sensor, number 0 on its line."""

    SIGN_ON = b"g0?\r\n"
    INSTEAD: ClassVar = {
        Fault.REFUSED: b"g0@E255\r\n",
        Fault.EMPTY: b"g0?\r\n",
        Fault.MISSING: b"g0@E203\r\n",
    }

    def respond(self, request: bytes) -> bytes:
        if request == b"s0g":
            return Measured(b"g0g+%08d\r\n" % round(self.world.edm.slope_distance() * 1e4))
        answers = {
            b"dt": b"g0dt+000",
            b"s0sn": b"g0sn+%08d" % (600_000 + self.world.seed % 100_000),
            b"s0sv": b"g0sv+01000100",
            **dict.fromkeys((b"s0c", b"s0o", b"s0p"), b"g0?"),
        }
        return answers.get(request, b"g0@E203") + b"\r\n"


DEVICE = Device(
    name="dimetix",
    title="Dimetix DLS and FLS distance sensors",
    measures=frozenset({Measurand.DISTANCE}),
    serial=SerialSettings(19200, 7, "E"),
    driver=Dimetix,
    dialect=DimetixDialect,
    read=decode,
)
