"""Leica total stations, by GeoCOM."""

from functools import partial

from calib.identity import Setting
from calib.observation import Observation
from calib.procedure import Measurand
from drivers.errors import Interrupted
from drivers.instrument import Device
from drivers.link.frames import SerialSettings
from drivers.makers.leica import geocom_codec as codec
from drivers.makers.leica.geocom_client import GeocomClient
from drivers.makers.leica.geocom_codec import Reply, Rpc
from drivers.makers.leica.geocom_dialect import GeocomDialect

_MEASURE_TILT, _AUTO_TILT = 0, 1  # with the second, it may take the tilt from its plane model
_MEASURE_DISTANCE, _CLEAR = 1, 3
_SEARCH_WINDOW_RAD = 0.02
_EDM_MODES = {"standard": 2, "fast": 3, "reflectorless": 5, "precise": 13}
_EDM_MODES_TPS1000 = {"standard": 0, "precise": 1, "fast": 2}
_SWITCHES = ("tilt", "standing_axis", "collimation", "tilting_axis")


class Geocom(GeocomClient):
    """The driver."""

    def settings(self) -> dict[str, Setting]:
        found: dict[str, Setting] = {"checksums": self.checksums}
        if corrections := self._corrections():
            *ppm, found["prism_constant"] = corrections.numbers(len(corrections.values))
            found |= {"ppm": ppm[0] / 1e6} if ppm else {}
        if air := self.optional(Rpc.ATMOSPHERE, 4):
            found |= zip(("wavelength", "pressure", "temperature", "wet_bulb"), air, strict=True)
        for mode in self.optional(Rpc.EDM_MODE, 1):
            names = {number: name for name, number in self._edm_modes.items()}
            found["edm_mode"] = names.get(int(mode), f"mode {mode:.0f}")
        for on in self.optional(Rpc.COMPENSATOR, 1):
            found["compensator"] = bool(on)
        for name, on in zip(_SWITCHES, self.optional(Rpc.ANGLE_CORRECTIONS, 4), strict=False):
            found[f"{name}_correction"] = bool(on)
        return found

    def _corrections(self) -> Reply | None:
        return self.query(Rpc.DISTANCE_CORRECTIONS, 2) or self.query(Rpc.PRISM_CONSTANT, 1)

    @property
    def _edm_modes(self) -> dict[str, int]:
        return _EDM_MODES_TPS1000 if self.is_tps1000 else _EDM_MODES

    def use_edm_mode(self, mode: str) -> None:
        if mode not in self._edm_modes:
            super().use_edm_mode(mode)
        [was] = self.call(Rpc.EDM_MODE).numbers(1)
        self.change("EDM mode", was, self._edm_modes[mode], partial(self.call, Rpc.SET_EDM_MODE))

    def measure(self, wanted: frozenset[Measurand]) -> Observation:
        replies = self._distance() if Measurand.DISTANCE in wanted else []
        if Measurand.TILT in wanted:
            replies.append(self._fetch(9, Rpc.GET_ANGLES_AND_TILT, _MEASURE_TILT))
        replies = replies or [self._fetch(2, Rpc.GET_ANGLES, _AUTO_TILT)]
        return codec.decode_measurement(b"\r\n".join(reply.raw for reply in replies))

    def _distance(self) -> list[Reply]:
        corrections = self._corrections()  # each time, as crews enter the weather line by line
        self.call(Rpc.DO_MEASURE, _CLEAR, _AUTO_TILT)  # or the last distance could come again
        self.call(Rpc.DO_MEASURE, _MEASURE_DISTANCE, _AUTO_TILT)
        measured = self._fetch(3, Rpc.GET_MEASUREMENT, self.wait_ms, _AUTO_TILT)
        return [measured, corrections] if corrections else [measured]

    def _fetch(self, count: int, rpc: Rpc, *parameters: float) -> Reply:
        reply = self.call(rpc, *parameters)
        reply.numbers(count)  # "OK" with no values does happen
        return reply

    def turn_to(self, hz: float, v: float) -> None:
        self._move(Rpc.POSITION, hz, v, 0, 0, 0)
        self._fine_aim()

    def change_face(self) -> None:
        self._move(Rpc.CHANGE_FACE, 0, 0, 0)
        self._fine_aim()

    def _fine_aim(self) -> None:
        """Without ATR the motors bring the target into view, and the crew does the rest."""
        if self.features & codec.HAS_ATR:
            old = self.is_tps1000
            for was in self.optional(Rpc.ATR_TPS1000 if old else Rpc.ATR, 1):
                put = partial(self.call, Rpc.SET_ATR_TPS1000 if old else Rpc.SET_ATR)
                self.change("automatic aiming (ATR)", was, 1, put)
            self._move(Rpc.FINE_ADJUST, _SEARCH_WINDOW_RAD, _SEARCH_WINDOW_RAD, 0)

    def _move(self, rpc: Rpc, *parameters: float) -> None:
        try:
            self.call(rpc, *parameters)
        except (Interrupted, KeyboardInterrupt):
            self.link.send(b"c\r\n")  # stops the motors
            raise


DEVICE = Device(
    name="geocom",
    title="Leica total stations (GeoCOM)",
    measures=frozenset({Measurand.ANGLES, Measurand.DISTANCE, Measurand.TILT}),
    serial=SerialSettings(19200),
    protocol="geocom",
    driver=Geocom,
    dialect=GeocomDialect,
    read=codec.decode_measurement,
)
