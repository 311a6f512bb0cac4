"""Leica total stations, by GSI Online."""

from dataclasses import replace
from typing import ClassVar

from calib.identity import SIMULATED_MODEL, Identity, Setting
from calib.observation import Observation, face_of
from calib.procedure import Measurand
from calib.units.definitions import GON
from drivers.errors import UnreadableReply
from drivers.instrument import Device
from drivers.link.frames import SerialSettings
from drivers.makers.leica.online import Online, OnlineDialect, Words, reply_observation
from drivers.sim.faults import Fault
from drivers.sim.world import World

_NO_DISTANCE = ("no distance was measured", "Aim at the prism, clear the sight, and repeat.")
_UNSTEADY = ("the compensator is out of range or unsteady", "Level the instrument, and repeat.")
_REFUSALS = {
    "W100": ("the instrument is busy", "Wait a moment, and measure again."),
    "W127": ("the instrument does not know this command", "Check that it speaks GSI Online."),
    "E112": ("the instrument's battery is flat", "Change the battery."),
    "E121": ("the request arrived with a parity error", "Check the parity in --serial."),
    **dict.fromkeys(("E139", "W139", "E155", "E156"), _NO_DISTANCE),
    **dict.fromkeys(("E158", "W158", "E151"), _UNSTEADY),
}
_LENGTH_UNIT, _GSI16, _EDM_MODE, _ANTICLOCKWISE = 41, 137, 161, 171
_SWITCHES = {"compensator": 173, "standing_axis_correction": 178, "collimation_correction": 179}
_EDM_MODES = {"standard": 0, "fast": 1, "reflectorless": 7}


def decode(raw: bytes) -> Observation:
    """Both angles, and perhaps the slope distance with the corrections in it."""
    seen = reply_observation(raw, ("hz", "v"), _REFUSALS)
    return replace(seen, face=face_of(seen.number("v")))


class GsiStation(Online):
    """The driver."""

    REFUSALS, UNKNOWN = _REFUSALS, b"@W127"

    def identify(self) -> Identity:
        return Identity(self.text("GET/I/WI13", 13), self.text("GET/I/WI12", 12))

    def prepare(self) -> None:
        # A word says neither which foot it means, nor which way the circle runs.
        self.use("distance unit", _LENGTH_UNIT, 0)
        self.use("direction of the horizontal circle", _ANTICLOCKWISE, 0)

    def use_edm_mode(self, mode: str) -> None:
        if mode not in _EDM_MODES or not self.use("EDM mode", _EDM_MODE, _EDM_MODES[mode]):
            super().use_edm_mode(mode)

    def settings(self) -> dict[str, Setting]:
        found: dict[str, Setting] = {**self.switches(**_SWITCHES)}
        if (mode := self.setting(_EDM_MODE)) is not None:
            names = {number: name for name, number in _EDM_MODES.items()}
            found["edm_mode"] = names.get(mode, f"mode {mode}")
        if raw := self.ask("GET/I/WI51", rb"\*?51[\d.]{4}[+-].*", "GSI word 51"):
            found |= reply_observation(raw, (), _REFUSALS).values()
        return found

    def measure(self, wanted: frozenset[Measurand]) -> Observation:
        if Measurand.DISTANCE not in wanted:
            return decode(self.fetch("GET/M/WI21/WI22"))
        seen = decode(raw := self.fetch("GET/M/WI21/WI22/WI31/WI51"))
        if seen.slope_distance is None:
            raise UnreadableReply(raw, expected="a record with a slope distance")
        return seen


class GsiStationDialect(OnlineDialect):
    """A simulated total station."""

    MODEL, UNKNOWN = f"{SIMULATED_MODEL}TC407", b"@W127\r\n"
    INSTEAD: ClassVar = {
        Fault.REFUSED: b"@E139\r\n",
        Fault.EMPTY: b"?\r\n",
        Fault.MISSING: UNKNOWN,
    }

    def __init__(self, world: World) -> None:
        super().__init__(world)
        self.settings = {_LENGTH_UNIT: 0, _GSI16: 1, _EDM_MODE: 0, _ANTICLOCKWISE: 0}
        self.settings |= dict.fromkeys(_SWITCHES.values(), 1)

    def respond(self, request: bytes) -> bytes:
        if request == b"GET/I/WI51":
            return f"51....{round(self.ppm):+05d}+000 \r\n".encode()
        return super().respond(request)

    def words(self, numbers: list[int], *, measure: bool) -> Words | bytes:
        hz, v = (round(angle / GON * 1e5) for angle in self.world.theodolite.angles())
        words: Words = {
            21: ("21.322", hz),
            22: ("22.322", v),
            51: ("51....", f"{round(self.ppm):+d}+000"),
        }
        if 31 in numbers:
            words[31] = ("31..06", round(self.world.edm.slope_distance() * 1e4) if measure else 0)
        return words


DEVICE = Device(
    name="gsi",
    title="Leica total stations (GSI Online)",
    measures=frozenset({Measurand.ANGLES, Measurand.DISTANCE}),
    serial=SerialSettings(19200),
    protocol="gsi",
    driver=GsiStation,
    dialect=GsiStationDialect,
    read=decode,
)
