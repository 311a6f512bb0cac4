"""Vaisala WXT weather transmitters, polled in their ASCII protocol with its checksum."""

import re
from typing import ClassVar

from calib.identity import SIMULATED_MODEL, Identity
from calib.observation import Observation
from calib.procedure import Measurand
from drivers.errors import InstrumentRefused, UnreadableReply
from drivers.instrument import Device, Instrument
from drivers.link.checksums import crc16
from drivers.link.frames import SerialSettings
from drivers.makers.weather.reading import weather
from drivers.sim.faults import Fault
from drivers.sim.simulator import Dialect, Measured

_FIELDS = {"Ta": "temperature", "Pa": "pressure", "Ua": "humidity"}  # Tp is inside the sensor
_ADDRESS = re.compile(rb"[0-9A-Za-z]")


def with_crc(text: bytes) -> bytes:
    """A message followed by its checksum, as three printable characters."""
    crc = crc16(text)
    return text + bytes(0x40 | part for part in (crc >> 12, (crc >> 6) & 0x3F, crc & 0x3F))


def decode(raw: bytes) -> Observation:
    """The reply to a poll for pressure, temperature and humidity."""
    if raw[1:4].upper() == b"TX,":
        text = raw[4 : -3 if raw[1:2] == b"t" else None].decode("latin-1")
        raise InstrumentRefused(raw, "TX", f"the sensor says {text!a}", "Check the sensor.")
    if raw[1:4] != b"r2," or with_crc(raw[:-3]) != raw:
        raise UnreadableReply(raw, expected="a weather message with the right checksum")
    pairs = (field.partition("=") for field in raw[4:-3].decode("latin-1").split(","))
    return weather(
        raw, {_FIELDS[key]: (value[:-1], value[-1:]) for key, _, value in pairs if key in _FIELDS}
    )


class Wxt(Instrument):
    """The driver."""

    _address = b"0"

    def identify(self) -> Identity:
        self.link.request(b"?\r\n")
        self._address = self.link.expect(_ADDRESS.fullmatch, "a sensor's address")[0]
        self.link.request(self._address + b"XU\r\n")
        text = self.link.expect(re.compile(rb"XU,(.*)").search, "a sensor's settings")[1]
        told = dict(re.findall(r"(\w)=([^,]*)", text.decode("latin-1")))
        return Identity(told.get("N", "WXT"), firmware=told.get("V", ""))

    def measure(self, wanted: frozenset[Measurand]) -> Observation:
        self.link.request(with_crc(self._address + b"r2") + b"\r\n")
        # In automatic mode, messages of wind and rain come in between.
        reply = re.compile(self._address + rb"(?:r2,|[tT]X,(?!Start-up)).*")
        return decode(self.link.expect(reply.search, "a weather message")[0])


class WxtDialect(Dialect):
    """A simulated sensor."""

    SIGN_ON = b"0TX,Start-up\r\n"
    INSTEAD: ClassVar = {
        Fault.REFUSED: b"0TX,Unable to measure error\r\n",
        Fault.EMPTY: with_crc(b"0r2,Ta=0.0#,Ua=0.0#,Pa=0.0#") + b"\r\n",
    }

    def respond(self, request: bytes) -> bytes:
        if request == b"?":
            return b"0\r\n"
        if request == b"0XU":
            return f"0XU,A=0,M=P,B=19200,D=8,P=N,S=1,N={SIMULATED_MODEL} WXT530,V=1.00\r\n".encode()
        if request not in (b"0R2", with_crc(b"0r2")):
            return b"0TX,Unknown cmd error\r\n"
        temperature, pressure, humidity = self.world.air.sensed()
        text = (
            request[:3] + f",Ta={temperature:.1f}C,Ua={humidity:.1f}P,Pa={pressure:.1f}H".encode()
        )
        return Measured((text if request == b"0R2" else with_crc(text)) + b"\r\n")


DEVICE = Device(
    name="wxt",
    title="Vaisala WXT weather sensors",
    measures=frozenset({Measurand.WEATHER}),
    serial=SerialSettings(19200),
    driver=Wxt,
    dialect=WxtDialect,
    read=decode,
    timeout=3.0,
)
