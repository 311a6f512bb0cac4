"""Geodimeter 600 and Trimble 5500 and 5600 total stations: `label=value` lines, then a prompt."""

import math
import re
from collections.abc import Callable
from typing import ClassVar

from calib.identity import SIMULATED_MODEL, Identity, Setting
from calib.observation import Observation, Origin, face_of
from calib.procedure import Measurand
from calib.units.parsing import parse_dms
from drivers.errors import InstrumentRefused, UnreadableReply
from drivers.instrument import Device, Instrument
from drivers.link.frames import SerialSettings
from drivers.link.replies import as_reply, wrong_units
from drivers.sim.faults import Fault
from drivers.sim.packed import ddd_mmss
from drivers.sim.simulator import Dialect, Measured

_STATUS, _HZ, _V, _SLOPE, _PRISM, _UNITS, _PPM, _NUMBER = 0, 7, 8, 9, 20, 23, 30, 55
_BLOCK = re.compile(rb"[\s\x80-\xff]*+([^>]*+)>")
_LABELLED = re.compile(rb"(?:(\d{1,3})=([ -~]*)|(\d{1,2}))")  # a status may come bare
_VALUE = re.compile(r"-?\d{1,6}(\.\d*)?")
_PAUSE_S = 0.25
_NO_DISTANCE = ("no new distance was measured", "Aim at the prism, and clear the sight.")
_NOT_YET = {"3": _NO_DISTANCE, "4": _NO_DISTANCE}
_REFUSALS = _NOT_YET | {
    "5": ("the instrument is in the wrong mode", "Switch REG-key and Slave output off."),
    "21": ("the request arrived with a parity error", "Check the parity in --serial."),
}


def _labels(raw: bytes) -> dict[int, str]:
    """The values of a reply, by label. A status other than 0 is a refusal."""
    labels = {}
    for line in filter(None, (each.strip() for each in raw.splitlines())):
        if not (match := _LABELLED.fullmatch(line)):
            raise UnreadableReply(raw, expected="a list of labels and values")
        label, value = int(match[1] or _STATUS), (match[3] or match[2]).decode().strip()
        if label == _STATUS and value != "0":
            unknown = ("the instrument refused", "Look the status up in its manual.")
            raise InstrumentRefused(raw, value, *_REFUSALS.get(value, unknown))
        labels[label] = value
    return labels


def _number(labels: dict[int, str], label: int, raw: bytes) -> float:
    if not _VALUE.fullmatch(labels.get(label, "")):
        raise UnreadableReply(raw, expected=f"a reply with a number under label {label}")
    return float(labels[label])


def _corrections(labels: dict[int, str], raw: bytes) -> dict[str, float]:
    known = ((_PRISM, "prism_constant", 1), (_PPM, "ppm", 1e6))
    return {name: _number(labels, at, raw) / counts for at, name, counts in known if at in labels}


def decode(raw: bytes) -> Observation:
    """The labels of the units and the angles, and perhaps of the distance and its corrections."""
    labels = _labels(raw)
    if not labels.get(_UNITS, "").endswith("12"):  # metres and ddd.mmss; no other code is known
        raise wrong_units(raw, "Set it to metres, and to degrees, minutes and seconds.")
    with as_reply(raw, "a pair of angles"):
        hz, v = (parse_dms(f"{_number(labels, label, raw):.6f}") for label in (_HZ, _V))
    values = {"hz": hz, "v": v, "face": face_of(v), **_corrections(labels, raw)}
    if _SLOPE in labels and (slope := _number(labels, _SLOPE, raw)) > 0:
        values["slope_distance"] = slope
    return Observation.from_json(values, Origin(raw=raw))


class Geodimeter(Instrument):
    """The driver. Each measurement begins with the units, which a late reply comes ahead of."""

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
        self._read(_UNITS)
        serial = _labels(self._read(_NUMBER)).get(_NUMBER, "")
        return Identity(f"{SIMULATED_MODEL} 5600" * serial.startswith(SIMULATED_MODEL), serial)

    def settings(self) -> dict[str, Setting]:
        raw = self._read(_PRISM) + b"\r\n" + self._read(_PPM)
        return {**_corrections(_labels(raw), raw)}

    def measure(self, wanted: frozenset[Measurand]) -> Observation:
        blocks = [self._read(_UNITS)]
        if Measurand.DISTANCE in wanted:
            blocks += [self._read(_PRISM), self._read(_PPM), self._distance()]
        else:
            blocks += [self._read(_HZ), self._read(_V)]
        seen = decode(raw := b"\r\n".join(filter(None, blocks)))
        if Measurand.DISTANCE in wanted and seen.slope_distance is None:
            raise UnreadableReply(raw, expected="an output table with the labels 7, 8 and 9")
        return seen

    def _distance(self) -> bytes:
        """The prompt comes before the distance is ready, so its status is polled."""
        _labels(self._ask("TG", re.compile(rb"((0=)?\d+)?").fullmatch))
        for left in reversed(range(math.ceil(self.link.timeout / _PAUSE_S))):
            block = self._ask("RG", bool)
            try:
                _labels(block)
                break
            except InstrumentRefused as error:
                if not left or error.code not in _NOT_YET:
                    raise
            with self.link.hurried(_PAUSE_S):
                self.link.read()
        return block


class GeodimeterDialect(Dialect):
    """A simulated total station."""

    SIGN_ON = b"\r\n"
    INSTEAD: ClassVar = {
        Fault.REFUSED: b"0=5\r\n>",
        Fault.STALE: b"0=3\r\n7=0.0000\r\n8=90.0000\r\n9=77.777\r\n>",
        Fault.EMPTY: b"0=0\r\n>",
        Fault.MISSING: b"0=20\r\n>",
    }
    _distance = 0.0
    _fresh = False

    def respond(self, request: bytes) -> bytes:
        if request == b"TG":
            self._distance, self._fresh = self.world.edm.slope_distance(), True
            return b">"
        serial = f"{SIMULATED_MODEL}{self.world.seed % 100_000:05d}"
        values = {_PRISM: "0.000", _UNITS: "2112", _PPM: round(self.ppm), _NUMBER: serial}
        match = re.fullmatch(rb"RG(?:,(\d{1,3}))?", request)
        if not match:
            return b"0=30\r\n>"
        if match[1] and (label := int(match[1])) not in (_HZ, _V):
            return f"{label}={values[label]}\r\n>".encode() if label in values else b"0=20\r\n>"
        hz, v = map(ddd_mmss, self.world.theodolite.angles())
        if match[1]:
            return Measured(f"{label}={hz if label == _HZ else v}\r\n>".encode())
        status, self._fresh = 0 if self._fresh else 3, False
        return Measured(f"0={status}\r\n7={hz}\r\n8={v}\r\n9={self._distance:.4f}\r\n>".encode())


DEVICE = Device(
    name="geodimeter",
    title="Geodimeter 600 and Trimble 5600 total stations",
    measures=frozenset({Measurand.ANGLES, Measurand.DISTANCE}),
    serial=SerialSettings(9600),
    driver=Geodimeter,
    dialect=GeodimeterDialect,
    read=decode,
)
