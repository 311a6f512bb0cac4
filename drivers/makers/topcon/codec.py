"""Topcon's frames on the wire: text, a check of three digits, and ETX."""

import re

from calib.observation import Observation, Origin, face_of
from drivers.errors import UnreadableReply
from drivers.link.replies import as_reply, unusable, wrong_units
from drivers.makers.topcon.frame import bcc, fields_of

ETX = b"\x03"
# CR LF follows ETX only if that is switched on, and noise has no ASCII in it.
FRAME = re.compile(rb"[\r\n\x80-\xff]*+([^\x03\r\n]*+)[\x03\r\n]")


def sealed(text: bytes) -> bytes:
    """A frame's text with its check."""
    return text + bcc(text)


def is_sealed(raw: bytes) -> bool:
    """Whether these bytes end in their own check."""
    return len(raw) > 3 and sealed(raw[:-3]) == raw


ACK, NAK = sealed(b"\x06"), sealed(b"\x15")
END = ETX + b"\r\n"
ACKNOWLEDGE = ACK + END


def decode(raw: bytes) -> Observation:
    """A frame of angles, or of slope distance and angles, without its ETX."""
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
