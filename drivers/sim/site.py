"""The ground and the air: true geometry on a sphere, a circular ray, and the weather."""

import math
from dataclasses import dataclass

from calib.procedure import Handling, Mark
from drivers.sim.planted import Planter
from drivers.staging import Scene

RADIUS = 6_371_000.0


@dataclass(frozen=True, slots=True)
class Ray:
    """The true line from the instrument's centre to the target's, free of instrument errors."""

    azimuth: float
    zenith: float
    length: float


class Site:
    """Marks at their planned places. Distances along the ground are arcs at height zero."""

    def __init__(self, planter: Planter) -> None:
        self._planter = planter
        self._random = planter.stream("site")
        self.refraction = planter.plant("site.refraction", -0.5, 0.8)
        self.centering = planter.plant("site.centering", 0.0006, 0.0010)
        self.chainage_std = planter.plant("site.chainage_std", 0.0)
        self.scene = Scene()
        self._miscentred = (0.0, 0.0)

    def stage(self, scene: Scene) -> None:
        """Set a scene. A target stays as last centred, and one on a new mark is force-centred."""
        if scene.handling is Handling.CENTRE:
            east, north = (self._random.gauss(0, self.centering) for _ in range(2))
            self._miscentred = (east, north)
        elif scene.target != self.scene.target:
            self._miscentred = (0.0, 0.0)
        self.scene = scene

    def ground(self, mark: Mark) -> float:
        """The true height of a mark."""
        if mark.z is not None:
            return mark.z
        return self._planter.plant(f"site.height:{mark.name}", -0.3, 0.3)

    def offset(self) -> tuple[float, float]:
        """East and north from the station to where the target really stands."""
        station, target = self.scene.station, self.scene.target
        east, north = self._miscentred
        east += self._misplaced(target) - self._misplaced(station)
        return target.x + east - station.x, target.y + north - station.y

    def _misplaced(self, mark: Mark) -> float:
        """How far east of its planned place a mark stands, the same at every visit."""
        if not self.chainage_std:
            return 0.0
        return self._planter.stream(f"site.chainage:{mark.name}").gauss(0, self.chainage_std)

    def ray(self) -> Ray:
        labels = self.scene.labels
        near = RADIUS + self.ground(self.scene.station) + (labels.instrument_height or 0.0)
        far = RADIUS + self.ground(self.scene.target) + (labels.target_height or 0.0)
        east, north = self.offset()
        turn = math.hypot(east, north) / RADIUS
        across, up = far * math.sin(turn), (far - near) - 2 * far * math.sin(turn / 2) ** 2
        chord = math.hypot(across, up)
        lift = math.asin(self.refraction * across / (2 * RADIUS))  # tangent against chord
        return Ray(math.atan2(east, north), math.atan2(across, up) - lift, chord)


class SiteAir:
    """The weather. It follows from the seed, so a sensor on a second port has the same."""

    def __init__(self, planter: Planter) -> None:
        self.temperature = planter.plant("air.temperature", 5.0, 30.0)
        self.pressure = planter.plant("air.pressure", 960.0, 1025.0)
        self.humidity = planter.plant("air.humidity", 30.0, 85.0)
        thermometer_std = planter.plant("air.thermometer_std", 0.0)  # between thermometers
        drawn = planter.stream("thermometer").gauss(0.0, thermometer_std)
        self.thermometer_error = planter.plant("air.thermometer_error", drawn)
        self.barometer_error = planter.plant("air.barometer_error", 0.0)

    def sensed(self) -> tuple[float, float, float]:
        """What a weather sensor reads: °C, hPa and %."""
        temperature = self.temperature + self.thermometer_error
        return temperature, self.pressure + self.barometer_error, self.humidity

    def group_index(self, wavelength: float) -> float:
        """The speed of light in a vacuum over that of its modulation here: n − λ·dn/dλ."""
        slope = (self._index(1.001 * wavelength) - self._index(0.999 * wavelength)) / 0.002
        return self._index(wavelength) - slope

    def _index(self, wavelength: float) -> float:
        """Edlén's equation as Birch and Downs revised it, which no reduction here uses."""
        waves, t, pascals = (1e-6 / wavelength) ** 2, self.temperature, 100 * self.pressure
        standard = 1e-8 * (8342.54 + 2406147 / (130 - waves) + 15998 / (38.9 - waves))
        density = pascals / 96095.43 * (1 + 1e-8 * (0.601 - 0.00972 * t) * pascals)
        density /= 1 + 0.003661 * t
        vapour = self.humidity / 100 * 611.2 * math.exp(17.62 * t / (243.12 + t))
        damp = 1e-10 * vapour * (3.7345 - 0.0401 * waves) * 292.75 / (t + 273.15)
        return 1 + standard * density - damp
