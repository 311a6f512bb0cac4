"""Leica DNA and LS digital levels, by GSI Online."""

import re
from typing import ClassVar

from calib.identity import SIMULATED_MODEL, Identity, Setting
from calib.observation import Observation
from calib.procedure import Measurand
from drivers.instrument import Device
from drivers.link.frames import SerialSettings
from drivers.makers.leica.online import Online, OnlineDialect, Words, reply_observation, reply_words
from drivers.sim.faults import Fault
from drivers.sim.world import World

_REFUSALS = {
    "W400": ("the level is busy", "Wait a moment, and measure again."),
    "W427": ("the level does not know this command", "Check that it is a DNA or an LS."),
    "E439": ("the level could not read the staff", "Aim, focus and clear the sight, then repeat."),
    "E458": ("the level is not upright", "Centre its bubble, and measure again."),
}
_CURVATURE, _INVERTED, _GSI16 = 125, 127, 137


def decode(raw: bytes) -> Observation:
    """A staff reading with its sight length."""
    return reply_observation(raw, ("reading", "distance"), _REFUSALS)


class GsiLevel(Online):
    """The driver."""

    REFUSALS, UNKNOWN = _REFUSALS, b"@W427"

    def identify(self) -> Identity:
        model, serial = self.text("GET/I/WI13", 13), self.text("GET/I/WI12", 12)
        version = self.text("GET/I/WI599", 599)
        return Identity(model, serial, f"{int(version) / 1e4:g}" if version.isdecimal() else "")

    def settings(self) -> dict[str, Setting]:
        return {**self.switches(curvature_correction=_CURVATURE, staff_inverted=_INVERTED)}

    def measure(self, wanted: frozenset[Measurand]) -> Observation:
        raw = self.fetch("GET/M/WI32/WI330")
        if [word.number for word in reply_words(raw, _REFUSALS)] == [32]:
            raw += b"\r\n" + self.next_words()  # some firmware gives each word its own line
        return decode(raw)


class GsiLevelDialect(OnlineDialect):
    """A simulated level."""

    MODEL, UNKNOWN = f"{SIMULATED_MODEL}DNA03", b"@W427\r\n"
    INSTEAD: ClassVar = {
        Fault.REFUSED: b"@E439\r\n",
        Fault.EMPTY: b"?\r\n",
        Fault.MISSING: UNKNOWN,
    }

    def __init__(self, world: World) -> None:
        super().__init__(world)
        self.settings = {41: 0, _CURVATURE: world.level.corrects_curvature, _INVERTED: 0, _GSI16: 0}

    def words(self, numbers: list[int], *, measure: bool) -> Words | bytes:
        level = self.world.level
        level.corrects_curvature = bool(self.settings[_CURVATURE])
        reading, length = level.read()
        if not 0 < reading < 5:
            return self.INSTEAD[Fault.REFUSED]
        return {
            32: ("32...8", round(length * 1e5)),
            330: ("330.28" if level.corrects_curvature else "330.08", round(reading * 1e5)),
        }


DEVICE = Device(
    name="gsi-level",
    title="Leica DNA and LS levels (GSI Online)",
    measures=frozenset({Measurand.STAFF}),
    serial=SerialSettings(9600),
    protocol="gsi",
    driver=GsiLevel,
    dialect=GsiLevelDialect,
    read=decode,
    models=re.compile(r"NA\d|LS ?1\d"),
)
