"""The ASCII messages of Vaisala WXT weather transmitters, with their checksum."""

from calib.observation import Observation
from drivers.errors import InstrumentRefused, UnreadableReply
from drivers.link.checksums import crc16
from drivers.makers.weather.values import weather_of

_FIELDS = {"Ta": "temperature", "Pa": "pressure", "Ua": "humidity"}  # Tp is inside the sensor


def with_crc(text: bytes) -> bytes:
    """A message followed by its checksum, as three printable characters."""
    crc = crc16(text)
    return text + bytes(0x40 | part for part in (crc >> 12, (crc >> 6) & 0x3F, crc & 0x3F))


def decode(raw: bytes) -> Observation:
    """Read the reply to a poll for pressure, temperature and humidity."""
    if raw[1:4].upper() == b"TX,":
        text = raw[4 : -3 if raw[1:2] == b"t" else None].decode("latin-1")
        raise InstrumentRefused(raw, "TX", f"the sensor says {text!a}", "Check the sensor.")
    if raw[1:4] != b"r2," or with_crc(raw[:-3]) != raw:
        raise UnreadableReply(raw, expected="a weather message with the right checksum")
    pairs = (field.partition("=") for field in raw[4:-3].decode("latin-1").split(","))
    return weather_of(
        raw, {_FIELDS[key]: (value[:-1], value[-1:]) for key, _, value in pairs if key in _FIELDS}
    )
