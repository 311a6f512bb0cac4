"""Geodimeter 600 and Trimble 5500 and 5600 total stations, which end each reply with a prompt."""

import math
import re
from collections.abc import Callable

from calib.identity import SIMULATED_MODEL, Identity, Setting
from calib.observation import Observation
from calib.procedure import Measurand
from drivers.errors import InstrumentRefused, UnreadableReply
from drivers.instrument import Device, Instrument
from drivers.link.frames import SerialSettings
from drivers.makers.trimble.geodimeter_codec import (
    HZ,
    NOT_YET,
    PPM,
    PRISM,
    SERIAL_NUMBER,
    UNITS,
    V,
    corrections_in,
    decode,
    labels_of,
)

_BLOCK = re.compile(rb"[\s\x80-\xff]*+([^>]*+)>")
_PAUSE_S = 0.25


class Geodimeter(Instrument):
    """Drives a total station. A measurement begins with the units, to pass over late replies."""

    def _ask(self, command: str, wanted: Callable[[bytes], object]) -> bytes:
        self.link.request(command.encode() + b"\r")
        return self.link.expect(
            lambda block: block.strip() if wanted(block.strip()) else None,
            "a list of labels and values",
            _BLOCK,
        )

    def _read(self, label: int) -> bytes:
        """A label's line; nothing if this model lacks the label."""
        block = self._ask(f"RG,{label}", re.compile(rb"(?m)^(%d=|(0=)?20\r?$)" % label).search)
        return block if b"%d=" % label in block else b""

    def identify(self) -> Identity:
        self._read(UNITS)
        serial = labels_of(self._read(SERIAL_NUMBER)).get(SERIAL_NUMBER, "")
        return Identity(f"{SIMULATED_MODEL} 5600" * serial.startswith(SIMULATED_MODEL), serial)

    def settings(self) -> dict[str, Setting]:
        raw = self._read(PRISM) + b"\r\n" + self._read(PPM)
        return {**corrections_in(labels_of(raw), raw)}

    def measure(self, wanted: frozenset[Measurand]) -> Observation:
        blocks = [self._read(UNITS)]
        if Measurand.DISTANCE in wanted:
            blocks += [self._read(PRISM), self._read(PPM), self._distance()]
        else:
            blocks += [self._read(HZ), self._read(V)]
        seen = decode(raw := b"\r\n".join(filter(None, blocks)))
        if Measurand.DISTANCE in wanted and seen.slope_distance is None:
            raise UnreadableReply(raw, expected="an output table with the labels 7, 8 and 9")
        return seen

    def _distance(self) -> bytes:
        """Measure a distance, and poll its status, as the prompt comes before it is ready."""
        labels_of(self._ask("TG", re.compile(rb"((0=)?\d+)?").fullmatch))
        for left in reversed(range(math.ceil(self.link.timeout / _PAUSE_S))):
            block = self._ask("RG", bool)
            try:
                labels_of(block)
                break
            except InstrumentRefused as error:
                if not left or error.code not in NOT_YET:
                    raise
            with self.link.hurried(_PAUSE_S):
                self.link.read()
        return block


DEVICE = Device(
    name="geodimeter",
    title="Geodimeter 600 and Trimble 5600 total stations",
    measures=frozenset({Measurand.ANGLES, Measurand.DISTANCE}),
    serial=SerialSettings(9600),
    driver=Geodimeter,
    simulator="drivers.makers.trimble.geodimeter_dialect:GeodimeterDialect",
    decode=decode,
)
