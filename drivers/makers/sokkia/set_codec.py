"""Sokkia's two-way SET commands and their replies, whose units stand in the reply to `B`."""

import re
from dataclasses import dataclass

from calib.observation import Observation, Origin, face_of
from calib.units.definitions import GON
from calib.units.parsing import parse_dms
from drivers.errors import InstrumentRefused, UnreadableReply, as_reply, wrong_units

NAK = b"\x15"
ASK_ANGLES, ASK_ANGLES_KOLIDA, ASK_DISTANCE, STOP = b"\x00", b"\x13", b"\x11", b"\x12"

_SUMMED = re.compile(rb"(.*[ ,])([0-9A-F]{2})")
_PARAMETERS = re.compile(r"B (-?\d{1,3}(?:,-?\d{1,3}){10,11})", re.ASCII)
_ANGLES = re.compile(r"\d{7} (\d{3})(\d{4}) (\d{3})(\d{4})", re.ASCII)
_DECIMAL = r"(\d{1,5}\.\d{3,5})"
_DISTANCE = re.compile(
    rf"Ea \d{{4}},\d,[-\d.]*,(-?\d{{1,3}}(?:\.\d)?),{_DECIMAL},{_DECIMAL},{_DECIMAL}", re.ASCII
)
_FAILED = re.compile(r"(?:^|[ ,])(E\d{3})")
_NO_SIGNAL = ("the instrument gets no signal back", "Aim at the prism, and clear the sight.")
_UNMEASURED = ("the instrument could not measure", "Check that it is level, and read its display.")


def with_sum(text: bytes) -> bytes:
    """A line, up to its last blank or comma, followed by its checksum."""
    return b"%b%02X" % (text, sum(text) & 0xFF)


def has_sum(line: bytes) -> bool:
    """Whether the instrument has its checksums switched on."""
    return bool(_SUMMED.fullmatch(line))


def text_of(line: bytes) -> str:
    """A line without its checksum, which must be right, and without blanks after commas."""
    if match := _SUMMED.fullmatch(line):
        if with_sum(match[1]) != line:
            raise UnreadableReply(line, expected="a reply with the right checksum")
        line = match[1][:-1]
    return line.decode("latin-1").replace(", ", ",").strip()


@dataclass(frozen=True, slots=True)
class Parameters:
    """What the reply to `B` says."""

    in_gon: bool
    usable: bool  # metres, degrees or gon, and zenith angles
    prism_constant: float
    curvature_correction: bool
    compensator: bool

    @classmethod
    def of(cls, line: bytes) -> "Parameters":
        if not (match := _PARAMETERS.fullmatch(text_of(line))):
            raise UnreadableReply(line, expected="the instrument's parameters")
        feet, _, curvature, prism, angle, _, zero, _, tilt, *_ = map(int, match[1].split(","))
        usable = not feet and angle in (0, 1) and not zero
        return cls(angle == 1, usable, prism / 1e3, bool(curvature), tilt != 1)

    def angle(self, text: str) -> float:
        return float(text) * GON if self.in_gon else parse_dms(text)


def decode(raw: bytes) -> Observation:
    """Read two lines: the reply to `B`, then that to `Ea` or to the request for angles."""
    first, _, second = raw.partition(b"\r\n")
    parameters, text = Parameters.of(first), text_of(second)
    if has_sum(first) and not has_sum(second):
        raise UnreadableReply(second, expected="a reply with a checksum")
    if failed := _FAILED.search(text):
        raise InstrumentRefused(
            raw, failed[1], *(_NO_SIGNAL if failed[1] == "E200" else _UNMEASURED)
        )
    if not parameters.usable:
        raise wrong_units(raw)
    values = {}
    if match := _ANGLES.fullmatch(text):
        vertical, horizontal = f"{match[1]}.{match[2]}", f"{match[3]}.{match[4]}"
    elif (match := _DISTANCE.fullmatch(text)) and float(match[2]):
        ppm, slope, vertical, horizontal = match.groups()
        values = {"slope_distance": float(slope), "ppm": float(ppm) / 1e6}
        values["prism_constant"] = parameters.prism_constant
    else:
        raise UnreadableReply(second, expected="a measurement")
    with as_reply(second, "a pair of angles"):
        hz, v = parameters.angle(horizontal), parameters.angle(vertical)
    return Observation.from_json({"hz": hz, "v": v, "face": face_of(v), **values}, Origin(raw=raw))
