"""Leica DISTO hand-held distance meters with a serial interface."""

from typing import ClassVar

from calib.identity import SIMULATED_MODEL, Identity
from calib.observation import Observation
from calib.procedure import Measurand
from drivers.instrument import Device
from drivers.link.frames import SerialSettings
from drivers.makers.leica.gsi import write_word
from drivers.makers.leica.online import Online, reply_observation
from drivers.sim.faults import Fault
from drivers.sim.simulator import Dialect, Measured

# Dimetix sensors descend from the DISTO, and keep its codes.
REFUSALS = {
    "E203": ("the meter does not know this command", "Check its model and the serial settings."),
    "E234": ("the distance is out of range", "Move the target."),
    "E252": ("the meter is too hot", "Let it cool in the shade."),
    "E253": ("the meter is too cold", "Warm it up."),
    "E255": ("the signal is too weak", "Aim again, or use a target plate."),
    "E256": ("the signal is too strong", "Use the dull side of the target plate."),
    "E257": ("there is too much daylight on the target", "Shade the target."),
    "E260": ("the beam meets more than one target", "Clear the sight."),
}


def decode(raw: bytes) -> Observation:
    """A slope distance."""
    return reply_observation(raw, ("slope_distance",), REFUSALS)


class Disto(Online):
    """The driver."""

    REFUSALS, UNKNOWN = REFUSALS, b"@E203"

    def identify(self) -> Identity:
        software, serial = self.text("N00N", 13), self.text("N02N", 12)
        if software.startswith(SIMULATED_MODEL):
            return Identity(software, serial)
        return Identity("DISTO", serial, software)

    def measure(self, wanted: frozenset[Measurand]) -> Observation:
        return decode(self.fetch("g"))


class DistoDialect(Dialect):
    """A simulated DISTO."""

    SIGN_ON = b"?\r\n"
    INSTEAD: ClassVar = {
        Fault.REFUSED: b"@E255\r\n",
        Fault.EMPTY: b"?\r\n",
        Fault.MISSING: b"@E203\r\n",
    }

    def respond(self, request: bytes) -> bytes:
        if request in (b"g", b"G"):
            distance = write_word("31..06", round(self.world.edm.slope_distance() * 1e4))
            return Measured(distance + write_word("51....", 0) * (request == b"g") + b"\r\n")
        if request == b"N00N":
            return write_word("13....", f"{SIMULATED_MODEL}DISTO") + b"\r\n"
        if request == b"N02N":
            return write_word("12....", 500_000 + self.world.seed % 100_000) + b"\r\n"
        known = request in (b"a", b"b", b"c", b"o", b"p", b"EXT", b"STD")
        return b"?\r\n" if known else self.INSTEAD[Fault.MISSING]


DEVICE = Device(
    name="disto",
    title="Leica DISTO distance meters",
    measures=frozenset({Measurand.DISTANCE}),
    serial=SerialSettings(9600),
    driver=Disto,
    dialect=DistoDialect,
    read=decode,
)
