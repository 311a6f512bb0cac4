"""Topcon's frames, on the wire and in GTS-6 files: text, a check of three digits, and ETX."""

import re
from typing import Any

from calib.errors import InputError
from calib.observation import Observation, Origin, face_of
from calib.units.definitions import Dimension
from drivers.errors import UnreadableReply, as_reply, unusable, wrong_units
from drivers.files.values import DAMAGED, Convert, converter, international_feet
from drivers.link.checksums import xor_sum

LINK_TEST, SEND, ANGLE_MODE, SLOPE_MODE = b"L", b"C", b"Z12", b"Z34"
ETX = b"\x03"
# CR LF follows ETX only if that is switched on, and noise has no ASCII in it.
FRAME = re.compile(rb"[\r\n\x80-\xff]*+([^\x03\r\n]*+)[\x03\r\n]")

LENGTH_UNITS = {"m": "m", "f": "ft"}
_ANGLE_UNITS = {"d": "dms", "g": "gon"}
_ANGLES = r"(?P<v>\d{7})(?P<hz>[+-]\d{7})"
_WITH_DISTANCE = re.compile(
    rf"[?R](?P<first>[+-]\d{{8}})(?P<length_unit>[mf]){_ANGLES}(?P<angle_unit>[dg])"
    r"(?P<second>[+-]\d{8})(?:...(?P<ppm>[+-]\d\d)(?P<prism>[+-]\d\d)|.*)",
    re.ASCII,
)
_ANGLES_ONLY = re.compile(rf"<{_ANGLES}.{{5}}(?P<angle_unit>[dg])", re.ASCII)
_LENGTHS = {"?": ("slope_distance", "distance"), "R": ("distance", "height_difference")}


def bcc(text: bytes) -> bytes:
    """The three check digits that follow a frame's or a block's text."""
    return b"%03d" % xor_sum(text)


def sealed(text: bytes) -> bytes:
    """A frame's text with its check."""
    return text + bcc(text)


def is_sealed(raw: bytes) -> bool:
    """Whether these bytes end in their own check."""
    return len(raw) > 3 and sealed(raw[:-3]) == raw


ACK, NAK = sealed(b"\x06"), sealed(b"\x15")
END = ETX + b"\r\n"
ACKNOWLEDGE = ACK + END


def fields_of(frame: str, feet: Convert = international_feet) -> dict[str, Any]:
    """The fields of an observation in a frame, given without its check digits."""
    match = _WITH_DISTANCE.fullmatch(frame) or _ANGLES_ONLY.fullmatch(frame)
    if not match:
        raise InputError(
            f"'{frame[:48]}' is no Topcon measurement in m or ft and in degrees or gon.",
            mend=DAMAGED,
        )
    angle = converter(_ANGLE_UNITS[match["angle_unit"]], Dimension.ANGLE)
    fields = {name: angle(int(match[name]) / 1e4) for name in ("hz", "v")}
    if match.re is _ANGLES_ONLY or not int(match["first"]):  # a zero distance is none
        return fields
    length = converter(LENGTH_UNITS[match["length_unit"]], Dimension.LENGTH, feet)
    for name, count in zip(_LENGTHS[frame[0]], match.group("first", "second"), strict=True):
        if int(count) or name == "height_difference":
            fields[name] = length(int(count) / 1e3)
    if match["ppm"]:
        fields |= {"ppm": int(match["ppm"]) / 1e6, "prism_constant": int(match["prism"]) / 1e3}
    return fields


def decode(raw: bytes) -> Observation:
    """Read a frame of angles, or of slope distance and angles, without its ETX."""
    if not is_sealed(raw):
        raise UnreadableReply(raw, expected="a Topcon frame with the right check")
    text = raw[:-3].decode("latin-1")
    if not text.startswith(("?", "<")):
        cause = "the instrument sent neither angles nor a slope distance."
        raise unusable(raw, cause, "Put it in its angle or its slope distance mode.")
    if text[0] == "?" and text[10:11] in ("f", "i"):
        raise wrong_units(raw)
    with as_reply(raw, "a measurement in metres, and in degrees or gon"):
        fields = fields_of(text)
    fields.pop("distance", None)  # the instrument's own reduction of the slope distance
    return Observation(**fields, face=face_of(fields["v"]), origin=Origin(raw=raw))
