"""The NMEA sentences XDR and MDA, in which sensors send the weather."""

import re

from calib.observation import Observation
from drivers.errors import UnreadableReply
from drivers.link.checksums import xor_sum
from drivers.makers.weather.values import weather_of

_SENTENCE = re.compile(rb"\$([A-Z]{5},[^$*]*)\*([0-9A-Fa-f]{2})")
TRANSDUCERS = {"C": "temperature", "P": "pressure", "H": "humidity"}
# Other temperatures are of the sensor's inside, its heater, the water or the dew point.
_AIR = re.compile(r"0?|T|TEMP\w?|.*(AIR|OUTSIDE|AMBIENT).*", re.IGNORECASE)

Fields = dict[str, tuple[str, str]]


def sentence(body: str) -> bytes:
    """A sentence with its checksum and its line end."""
    return f"${body}*{xor_sum(body.encode()):02X}\r\n".encode()


def sound_sentence(line: bytes) -> re.Match[bytes] | None:
    """The sentence in a line, if its checksum is right."""
    match = _SENTENCE.search(line)
    return match if match and xor_sum(match[1]) == int(match[2], 16) else None


def fields_of(match: re.Match[bytes]) -> Fields:
    """The number and the unit letter of each weather value in a sentence."""
    name, *values = match[1].decode("latin-1").split(",")
    found: Fields = {}
    if name.endswith("MDA") and len(values) >= 9:
        found = {
            "pressure": (values[2], "B") if values[2] else (values[0], "I"),
            "temperature": (values[4], "C"),
            "humidity": (values[8], "P"),
        }
    elif name.endswith("XDR"):
        for kind, value, unit, source in zip(*[iter(values)] * 4, strict=False):
            if kind in TRANSDUCERS and (kind != "C" or _AIR.fullmatch(source)):
                found.setdefault(TRANSDUCERS[kind], (value, unit))
    return {name: field for name, field in found.items() if field[0]}


def decode(raw: bytes) -> Observation:
    """Read one sentence or several, a line each."""
    found: Fields = {}
    for line in raw.split(b"\r\n"):
        if not (match := sound_sentence(line)):
            raise UnreadableReply(raw, expected="an NMEA sentence with the right checksum")
        found |= fields_of(match)
    return weather_of(raw, found)
