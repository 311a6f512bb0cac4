"""The height difference of one set-up, with its corrections, and chains of them between marks."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from calib.errors import InputError
from calib.level import thermal
from calib.level.line_options import LineOptions
from calib.level.setups import LevelSetup
from calib.level.sight_fit import AssumedRefraction
from calib.level.sights import StaffSight
from calib.observation import Observation, Origin
from calib.phrase import listing

_PROFILE = -1 / 3  # Kukkamäki's exponent: the temperature goes as this power of the height
_LOW_M, _HIGH_M = 0.5, 2.5  # where the two temperatures are taken
_STANDARD_AIR = (20.0, 1013.25)


@dataclass(frozen=True, slots=True)
class Leg:
    """From a set-up's back point to another of its points. Each correction adds to `observed`."""

    setup: LevelSetup
    backs: Sequence[StaffSight]
    fores: Sequence[StaffSight]
    corrections: dict[str, float]

    @property
    def start(self) -> str:
        return self.backs[0].peg

    @property
    def end(self) -> str:
        return self.fores[0].peg

    @property
    def origin(self) -> Origin:
        return self.setup.readings[0].origin

    @property
    def observed(self) -> float:
        return _reading(self.backs) - _reading(self.fores)

    @property
    def rise(self) -> float:
        return self.observed + sum(self.corrections.values())

    @property
    def length(self) -> float:
        return _length(self.backs) + _length(self.fores)

    @property
    def balance(self) -> float:
        return _length(self.backs) - _length(self.fores)

    @property
    def longest(self) -> float:
        return max(_length(self.backs), _length(self.fores))

    @property
    def cofactor(self) -> float:
        """The variance of the rise, in variances of one reading."""
        return 1 / len(self.backs) + 1 / len(self.fores)

    @property
    def station_difference(self) -> float | None:
        """The first height difference less the last, if the set-up gave more than one."""
        if min(len(self.backs), len(self.fores)) < 2:
            return None
        first, last = (self.backs[i].reading - self.fores[i].reading for i in (0, -1))
        return first - last

    def __str__(self) -> str:
        line = f" of line {self.setup.line}" if self.setup.line else ""
        return f"set-up {self.setup.name}{line} ({self.start} to {self.end})"


def _reading(sights: Sequence[StaffSight]) -> float:
    return fmean(sight.reading for sight in sights)


def _length(sights: Sequence[StaffSight]) -> float:
    return fmean(sight.length for sight in sights)


def leg_of(
    setup: LevelSetup, ahead: Sequence[Observation], air: Observation, options: LineOptions
) -> Leg:
    """The leg to the point of the readings `ahead`. `air` is the weather of the whole line."""
    backs, fores = (_sights(setup, each, options) for each in (setup.backs, ahead))
    leg, radius = Leg(setup, backs, fores, {}), options.earth_radius
    k = AssumedRefraction.of([*backs, *fores], None, None).value
    levelled = [fmean(sight.levelled(radius, k) for sight in each) for each in (backs, fores)]
    temperature = thermal.mean_temperature(setup.readings, air.temperature)
    factor = 1 + (options.staff_scale or 0.0)
    factor *= thermal.growth(options.expansion, options.reference_temperature, temperature)
    corrections = {
        "curvature": levelled[0] - levelled[1] - leg.observed,
        "collimation": -(options.collimation or 0.0) * leg.balance,
        "scale": (factor - 1) * leg.observed,
        "refraction": slope_refraction(
            _reading(backs),
            _reading(fores),
            leg.length / 2,
            options.temperature_difference or 0.0,
            _STANDARD_AIR[0] if temperature is None else temperature,
            air.pressure or _STANDARD_AIR[1],
        ),
    }
    return replace(leg, corrections=corrections)


def _sights(
    setup: LevelSetup, readings: Sequence[Observation], options: LineOptions
) -> list[StaffSight]:
    sights = [
        StaffSight.of(replace(each, station=setup.name), options.curvature, options.stadia_factor)
        for each in readings
    ]
    if len(points := dict.fromkeys(sight.peg for sight in sights)) > 1:
        raise InputError(
            f"set-up {setup.name} has {readings[0].sight}sights on {listing(points)}.",
            mend="Check the names of the points, and give each set-up a number of its own.",
            place=readings[-1].origin,
        )
    return sights


def slope_refraction(
    back: float, fore: float, sight: float, difference: float, temperature: float, pressure: float
) -> float:
    """Kukkamäki's correction to back − fore, for equal sights over evenly sloping ground.

    `difference` is the temperature at 2.5 m less that at 0.5 m. An inverted staff says nothing of
    the ray's height above the ground, and gets no correction.
    """
    rise, axis, power = back - fore, (back + fore) / 2, _PROFILE + 1
    if abs(rise) < 0.001 or min(back, fore) <= 0:
        return 0.0
    amplitude = difference / (_HIGH_M**_PROFILE - _LOW_M**_PROFILE)
    per_kelvin = 79e-6 * pressure / (temperature + 273.15) ** 2
    shape = (back**power - fore**power) / power - axis**_PROFILE * rise
    return float(per_kelvin * amplitude * (2 * sight / rise) ** 2 * shape)


@dataclass(frozen=True, slots=True)
class LineSection:
    """An unbroken chain of legs from one mark to another, or round to the same."""

    legs: Sequence[Leg]

    @property
    def line(self) -> str:
        return self.legs[0].setup.line

    @property
    def start(self) -> str:
        return self.legs[0].start

    @property
    def end(self) -> str:
        return self.legs[-1].end

    @property
    def rise(self) -> float:
        return sum(leg.rise for leg in self.legs)

    @property
    def length(self) -> float:
        return sum(leg.length for leg in self.legs)

    @property
    def balance(self) -> float:
        return sum(leg.balance for leg in self.legs)

    @property
    def cofactor(self) -> float:
        return sum(leg.cofactor for leg in self.legs)

    def __str__(self) -> str:
        return f"{f'line {self.line}' if self.line else 'the line'} from {self.start} to {self.end}"


def sections_of(legs: Sequence[Leg], known: Collection[str]) -> tuple[list[LineSection], list[str]]:
    """Cut each line at the known bench marks, and where it is broken, which is warned of.

    Other points within a line are turning points. Levels number those afresh, so two that share a
    name are not taken for one point.
    """
    chains: dict[str, list[list[Leg]]] = {}
    warnings = []
    for leg in legs:
        line = chains.setdefault(leg.setup.line, [])
        broken = bool(line) and line[-1][-1].end != leg.start
        if broken:
            warnings.append(
                f"{leg.origin}: {leg} does not start on {line[-1][-1].end}, where the one before "
                "ended. A set-up is missing, or a point is misnamed; the line is cut here."
            )
        if not line or broken or leg.start in known:
            line.append([])
        line[-1].append(leg)
    return [LineSection(chain) for line in chains.values() for chain in line], warnings
