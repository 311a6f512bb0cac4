"""Sokkia SET and Kolida KTS total stations, and Nikon's in their SET mode."""

import re
from typing import ClassVar

from calib.identity import SIMULATED_MODEL, Identity, Setting
from calib.observation import Observation
from calib.procedure import Measurand
from drivers.errors import InstrumentRefused, UnreadableReply
from drivers.instrument import Device, Instrument
from drivers.link.frames import SerialSettings
from drivers.makers.sokkia.codec import Parameters, decode, has_sum, text_of, with_sum
from drivers.sim.faults import Fault
from drivers.sim.packed import ddd_mmss, dddmmss
from drivers.sim.simulator import Dialect, Measured

_NAK = b"\x15"
_ANGLES, _ANGLES_KOLIDA, _DISTANCE, _STOP = b"\x00", b"\x13", b"\x11", b"\x12"
# ACK and NAK come bare, with no line end.
_FRAME = re.compile(rb"[\r\n\x06\x80-\xff]*+(\x15|[^\r\n\x15]++(?=[\r\n\x15]))")


class Sokkia(Instrument):
    """The driver. Each measurement begins with `B`, whose reply a late one comes ahead of."""

    _angles = _ANGLES

    def _ask(self, command: bytes, begins: bytes, expected: str) -> bytes:
        """A NAK counts only when nothing follows it, as a stray one may lead a good line."""
        pattern = re.compile(begins + b".*")
        self.link.request(command + b"\r")
        try:
            return self.link.expect(pattern.match, expected, _FRAME)[0]
        except UnreadableReply as error:
            if error.raw != _NAK:
                raise
            mend = "Put it on its measurement screen."
            raise InstrumentRefused(_NAK, "NAK", "the instrument refused", mend) from None

    def identify(self) -> Identity:
        line = self._ask(b"A", b"A ", "the instrument's name")
        model, serial, *versions = [*text_of(line)[2:].split(","), ""]
        if len(versions) == 2:  # Kolida gives one version where Sokkia gives two
            self._angles = _ANGLES_KOLIDA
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
        self.link.send(_STOP + b"\r")  # in a repeating mode it would still be measuring
        parameters = self._parameters()
        if Measurand.DISTANCE in wanted:
            line = self._ask(b"Ea", b"Ea ", "a measurement")
        else:
            line = self._ask(self._angles, rb"[\dE]\d{3}", "a pair of angles")
        return decode(parameters + b"\r\n" + line)


class SokkiaDialect(Dialect):
    """A simulated total station, with its checksums on."""

    REQUEST = re.compile(rb"[\r\n]*+([\x00\x11-\x13]|[^\r\n]++(?=[\r\n]))")
    INSTEAD: ClassVar = {Fault.EMPTY: b"\x06", Fault.MISSING: _NAK}

    def respond(self, request: bytes) -> bytes:
        edm = self.world.edm
        if request == b"A":
            return _line(
                f"A {SIMULATED_MODEL} SET3,{100_000 + self.world.seed % 100_000},4100,2506,"
            )
        if request == b"B":
            return _line("B 0,0,0,0,0,0,0,0,0,0,0,0,")
        if request not in (b"Ea", _ANGLES, _ANGLES_KOLIDA, _DISTANCE):
            return b"" if request == _STOP else _NAK
        hz, v = self.world.theodolite.angles()
        if request == b"Ea":
            values = f"{edm.slope_distance():.4f},{ddd_mmss(v)},{ddd_mmss(hz)}"
            return Measured(_line(f"Ea 0000,0,0.000,{round(self.ppm)},{values},"))
        slope = edm.slope_distance() if request == _DISTANCE else 0
        return Measured(_line(f"{slope * 1e3:07.0f} {dddmmss(v)} {dddmmss(hz)} "))

    def spoil(self, fault: Fault, reply: bytes) -> bytes:
        if isinstance(reply, Measured) and fault not in self.INSTEAD:
            by_ea = reply.startswith(b"Ea")
            return _line(
                "Ea 0000,0,0.000,0,E200,90.0000,0.0000," if by_ea else "0000000 E115 E114 "
            )
        return super().spoil(fault, reply)


def _line(text: str) -> bytes:
    return with_sum(text.encode()) + b"\r\n"


DEVICE = Device(
    name="sokkia",
    title="Sokkia, Kolida and Nikon total stations (SET commands)",
    measures=frozenset({Measurand.ANGLES, Measurand.DISTANCE}),
    serial=SerialSettings(1200),
    driver=Sokkia,
    dialect=SokkiaDialect,
    read=decode,
)
