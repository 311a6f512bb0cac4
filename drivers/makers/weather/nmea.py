"""Weather sensors that send the NMEA sentences XDR or MDA unasked."""

import re

from calib.identity import SIMULATED_MODEL, Identity
from calib.observation import Observation
from calib.procedure import Measurand
from drivers.errors import UnreadableReply
from drivers.instrument import Device, Instrument
from drivers.link.checksums import xor_sum
from drivers.link.frames import SerialSettings
from drivers.makers.weather.reading import weather
from drivers.sim.simulator import Dialect, Measured

_SENTENCE = re.compile(rb"\$([A-Z]{5},[^$*]*)\*([0-9A-Fa-f]{2})")
_TRANSDUCERS = {"C": "temperature", "P": "pressure", "H": "humidity"}
# Other temperatures are of the sensor's inside, its heater, the water or the dew point.
_AIR = re.compile(r"0?|T|TEMP\w?|.*(AIR|OUTSIDE|AMBIENT).*", re.IGNORECASE)

Fields = dict[str, tuple[str, str]]


def sentence(body: str) -> bytes:
    """A sentence with its checksum and its line end."""
    return f"${body}*{xor_sum(body.encode()):02X}\r\n".encode()


def _checked(line: bytes) -> re.Match[bytes] | None:
    match = _SENTENCE.search(line)
    return match if match and xor_sum(match[1]) == int(match[2], 16) else None


def _fields(match: re.Match[bytes]) -> Fields:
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
            if kind in _TRANSDUCERS and (kind != "C" or _AIR.fullmatch(source)):
                found.setdefault(_TRANSDUCERS[kind], (value, unit))
    return {name: field for name, field in found.items() if field[0]}


def decode(raw: bytes) -> Observation:
    """One sentence or several, a line each."""
    found: Fields = {}
    for line in raw.split(b"\r\n"):
        if not (match := _checked(line)):
            raise UnreadableReply(raw, expected="an NMEA sentence with the right checksum")
        found |= _fields(match)
    return weather(raw, found)


class Nmea(Instrument):
    """The driver."""

    def identify(self) -> Identity:
        first = self.link.expect(_checked, "an NMEA sentence")
        simulated = f",{SIMULATED_MODEL}".encode() in first[1]
        return Identity(f"{SIMULATED_MODEL} " * simulated + "NMEA sensor")

    def measure(self, wanted: frozenset[Measurand]) -> Observation:
        """Listen from now on, until every value has come or the sensor repeats itself."""
        lines: list[bytes] = []
        heard: set[str] = set()

        def complete(line: bytes) -> bool | None:
            if not (match := _checked(line)) or not (fields := _fields(match)):
                return None
            if fields.keys() <= heard:
                return heard >= {"temperature", "pressure"} or None
            lines.append(match[0])
            heard.update(fields)
            return len(heard) == len(_TRANSDUCERS) or None

        self.link.discard()  # it is of unknown age
        self.link.expect(complete, "an XDR or MDA sentence with temperature and pressure")
        return decode(b"\r\n".join(lines))


class NmeaDialect(Dialect):
    """A simulated sensor."""

    SIGN_ON = sentence("WITXT,01,01,07,Start-up")

    def respond(self, request: bytes) -> bytes:
        return b""

    def unasked(self) -> bytes:
        temperature, pressure, humidity = self.world.air.sensed()
        values = f"C,{temperature:.1f},C,0,H,{humidity:.1f},P,0,P,{pressure:.1f},H"
        return Measured(sentence(f"WIXDR,{values},{SIMULATED_MODEL}"))


DEVICE = Device(
    name="nmea",
    title="Weather sensors that send NMEA XDR or MDA",
    measures=frozenset({Measurand.WEATHER}),
    serial=SerialSettings(4800),
    driver=Nmea,
    dialect=NmeaDialect,
    read=decode,
    timeout=5.0,
    streams=True,
)
