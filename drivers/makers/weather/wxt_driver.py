"""Vaisala WXT weather transmitters."""

import re

from calib.identity import Identity
from calib.observation import Observation
from calib.procedure import Measurand
from drivers.instrument import Device, Instrument
from drivers.link.frames import SerialSettings
from drivers.makers.weather.wxt_codec import decode, with_crc

_ADDRESS = re.compile(rb"[0-9A-Za-z]")


class Wxt(Instrument):
    """Polls a sensor, at the address that it gives for itself."""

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


DEVICE = Device(
    name="wxt",
    title="Vaisala WXT weather sensors",
    measures=frozenset({Measurand.WEATHER}),
    serial=SerialSettings(19200),
    driver=Wxt,
    simulator="drivers.makers.weather.wxt_dialect:WxtDialect",
    decode=decode,
    timeout=3.0,
)
