"""A level whose line of sight is not quite horizontal, and the staffs that it reads.

The step's labels say what the crew has done. `face` 2 is a reversible level turned over,
`tilt_length` and `tilt_cross` lean the standing axis, `staff` names a staff with errors of its own,
and `hz` makes the instrument a rotating laser that has the staff on that bearing.
"""

import math

from drivers.sim.planted import Planter
from drivers.sim.site import RADIUS, Site

_ARCSEC = math.radians(1 / 3600)
_INDEX_PER_KELVIN = -0.931e-6  # of air at 20 °C and 1013.25 hPa
_RAY_STEPS = 200
_CALIBRATED_AT = 25.0  # °C


class Compensator:
    """A pendulum that turns the sight back by 1 + `excess` times the lean, and sticks a little."""

    def __init__(self, planter: Planter) -> None:
        self.excess = planter.plant("compensator.excess", -0.003, 0.003)
        self.hysteresis = planter.plant("compensator.hysteresis", 0.2 * _ARCSEC, 0.8 * _ARCSEC)
        self.cross = planter.plant("compensator.cross", -0.003, 0.003)
        self.lever = planter.plant("compensator.lever", 0.02, 0.08)
        self._followed = 0.0

    def elevation(self, forward: float, right: float) -> float:
        """The slope of the sight, once the standing axis has been brought to this lean."""
        play = self.hysteresis / 2
        self._followed = min(max(self._followed, forward - play), forward + play)
        return -forward + (1 + self.excess) * self._followed + self.cross * math.sin(right)

    def sinking(self, forward: float) -> float:
        """How far a lean lowers the objective, which stands ahead of the pivot."""
        return self.lever * math.sin(forward)


class Laser:
    """A beam that leaves its spindle `cone` above square. The spindle leans to `direction`."""

    def __init__(self, planter: Planter) -> None:
        self.cone = planter.plant("laser.cone", -10 * _ARCSEC, 10 * _ARCSEC)
        self.tilt = planter.plant("laser.tilt", 4 * _ARCSEC, 15 * _ARCSEC)
        self.direction = planter.plant("laser.direction", 0, math.tau)

    def elevation(self, bearing: float) -> float:
        """The slope at which a beam on this bearing makes its fixed angle with the spindle."""
        along, up = math.sin(self.tilt) * math.cos(bearing - self.direction), math.cos(self.tilt)
        return math.asin(math.sin(self.cone) / math.hypot(along, up)) - math.atan2(along, up)


class Staffs:
    """Levelling staffs of one make: alike in scale, each with its own foot and graduation.

    `scale` is the correction at 25 °C. A staff with no name is perfect.
    """

    def __init__(self, planter: Planter) -> None:
        self._planter = planter
        self.scale = planter.plant("staffs.scale", -250e-6, 250e-6)
        self.expansion = planter.plant("staffs.expansion", 10e-6)
        self.graduation = planter.plant("staffs.graduation", 0.0001)

    def zero(self, name: str) -> float:
        """What the staff reads at its foot."""
        return self._planter.plant(f"staffs.zero:{name}", -0.0003, 0.0003)

    def shows(self, name: str | None, height: float) -> float:
        """The graduation at a height above the foot."""
        if name is None:
            return height
        warmth = self._planter.truth["air.temperature"] - _CALIBRATED_AT
        metre = (1 + self.scale) * (1 + self.expansion * warmth)
        line = self._planter.stream(f"staffs.line:{name}:{round(height * 1000)}")
        return self.zero(name) + height / metre + line.gauss(0, self.graduation)


class Level:
    """A level or a rotating laser. Its `collimation` is positive where the sight rises.

    Unless set by hand, the tripod does not settle, the level's own scale is true, and the air is
    as warm at 2.5 m as at 0.5 m (`warming` is the difference).
    """

    def __init__(self, planter: Planter, site: Site) -> None:
        self._planter = planter
        self._site = site
        self._random = planter.stream("level")
        self.collimation = planter.plant("level.collimation", -15 * _ARCSEC, 15 * _ARCSEC)
        self.mean_collimation = planter.plant("level.mean_collimation", 0)
        self.noise = planter.plant("level.noise", 0.00005)
        self.corrects_curvature = bool(planter.plant("level.corrects_curvature", 0))
        self.scale = planter.plant("level.scale", 0)
        self.settling = planter.plant("level.settling", 0)
        self.warming = planter.plant("level.warming", 0)
        self.compensator = Compensator(planter)
        self.laser = Laser(planter)
        self.staffs = Staffs(planter)
        self._readings: dict[str, int] = {}

    def read(self) -> tuple[float, float]:
        """The staff reading and the sight length."""
        scene = self._site.scene
        length = math.hypot(*self._site.offset())
        floor, foot = scene.station.z or 0.0, self._site.ground(scene.target)
        axis = floor + self._height()
        # The tangent leaves the sphere by its secant; the ray, of radius R/k, bends back down.
        tangent = (RADIUS + axis) * 2 * math.sin(length / RADIUS / 2) ** 2
        bend = length * math.tan(self._site.refraction * length / RADIUS / 2)
        lift = self._lift(length, axis - floor, axis - foot)
        strikes = axis + tangent - bend + lift + length * math.tan(self._elevation())
        reading = self.staffs.shows(scene.labels.staff, strikes - foot) / (1 + self.scale)
        reading += self._random.gauss(0, self.noise)
        if self.corrects_curvature:
            reading -= tangent
        return reading, length + self._random.gauss(0, 0.005)

    def _height(self) -> float:
        """The objective's height above the ground. The tripod settles with every reading."""
        scene = self._site.scene
        earlier = self._readings.get(scene.station.name, 0)
        self._readings[scene.station.name] = earlier + 1
        height = self._planter.plant(f"level.height:{scene.station.name}", 1.4, 1.7)
        leaning = self.compensator.sinking(scene.labels.tilt_length or 0.0)
        return height - earlier * self.settling - leaning

    def _elevation(self) -> float:
        labels = self._site.scene.labels
        if labels.hz is not None:
            return self.laser.elevation(labels.hz)
        if labels.face == 2:
            return 2 * self.mean_collimation - self.collimation
        if labels.tilt_length is None and labels.tilt_cross is None:
            return self.collimation
        leaning = self.compensator.elevation(labels.tilt_length or 0.0, labels.tilt_cross or 0.0)
        return self.collimation + leaning

    def _lift(self, length: float, start: float, end: float) -> float:
        """Trace the ray over even ground, through air whose temperature goes as height^(−1/3)."""
        if not self.warming or min(start, end) <= 0:
            return 0.0
        amplitude = self.warming / (2.5 ** (-1 / 3) - 0.5 ** (-1 / 3))
        lift, step = 0.0, length / _RAY_STEPS
        for index in range(_RAY_STEPS):
            share = (index + 0.5) / _RAY_STEPS
            gradient = -amplitude / 3 * (start + share * (end - start)) ** (-4 / 3)
            lift += _INDEX_PER_KELVIN * gradient * step * (1 - share) * length
        return lift
