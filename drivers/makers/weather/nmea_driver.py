"""Weather sensors that send the NMEA sentences XDR or MDA unasked."""

from calib.identity import SIMULATED_MODEL, Identity
from calib.observation import Observation
from calib.procedure import Measurand
from drivers.instrument import Device, Instrument
from drivers.link.frames import SerialSettings
from drivers.makers.weather.nmea_codec import TRANSDUCERS, decode, fields_of, sound_sentence


class Nmea(Instrument):
    """Listens to a sensor, and sends it nothing."""

    def identify(self) -> Identity:
        first = self.link.expect(sound_sentence, "an NMEA sentence")
        simulated = f",{SIMULATED_MODEL}".encode() in first[1]
        return Identity(f"{SIMULATED_MODEL} " * simulated + "NMEA sensor")

    def measure(self, wanted: frozenset[Measurand]) -> Observation:
        """Listen from now on, until every value has come or the sensor repeats itself."""
        lines: list[bytes] = []
        heard: set[str] = set()

        def complete(line: bytes) -> bool | None:
            if not (match := sound_sentence(line)) or not (fields := fields_of(match)):
                return None
            if fields.keys() <= heard:
                return heard >= {"temperature", "pressure"} or None
            lines.append(match[0])
            heard.update(fields)
            return len(heard) == len(TRANSDUCERS) or None

        self.link.discard()  # it is of unknown age
        self.link.expect(complete, "an XDR or MDA sentence with temperature and pressure")
        return decode(b"\r\n".join(lines))


DEVICE = Device(
    name="nmea",
    title="Weather sensors that send NMEA XDR or MDA",
    measures=frozenset({Measurand.WEATHER}),
    serial=SerialSettings(4800),
    driver=Nmea,
    simulator="drivers.makers.weather.nmea_dialect:NmeaDialect",
    decode=decode,
    timeout=5.0,
    streams=True,
)
