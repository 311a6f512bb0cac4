"""From a slope distance to the horizontal, at any height, on a sphere."""

import math

from calib.options import Measure
from calib.units.definitions import Dimension

HEIGHT = Measure(Dimension.LENGTH, least="-500m", most="9000m")  # of any place on land
_GRS80_AXIS = 6_378_137.0
_GRS80_FLATTENING = 1 / 298.257222101


def earth_radius(latitude: float, azimuth: float | None = None) -> float:
    """The radius of GRS80 in an azimuth, or its mean over all azimuths."""
    eccentricity2 = _GRS80_FLATTENING * (2 - _GRS80_FLATTENING)
    w2 = 1 - eccentricity2 * math.sin(latitude) ** 2
    across = _GRS80_AXIS / math.sqrt(w2)
    meridian = across * (1 - eccentricity2) / w2
    if azimuth is None:
        return math.sqrt(meridian * across)
    return 1 / (math.cos(azimuth) ** 2 / meridian + math.sin(azimuth) ** 2 / across)


def other_leg(hypotenuse: float, other: float) -> float:
    """The remaining side of a right triangle."""
    return math.sqrt((hypotenuse - other) * (hypotenuse + other))


def height_scale(first: float, second: float, reference: float, radius: float) -> float:
    """The factor that takes a level chord between two heights to the reference height."""
    return (radius + reference) / math.sqrt((radius + first) * (radius + second))


def rise_by_zenith(slope: float, zenith: float, refraction: float, radius: float) -> float:
    """The height difference of a sight in either face, with curvature and refraction."""
    zenith = abs(math.remainder(zenith, math.tau))
    return slope * math.cos(zenith - (1 - refraction) * slope * math.sin(zenith) / (2 * radius))


def beam_curvature(length: float, refraction: float, radius: float) -> float:
    """The correction from the curved path to its chord."""
    return -(refraction**2) * length**3 / (24 * radius**2)


def second_velocity(length: float, refraction: float, radius: float) -> float:
    """The correction for a path that dips into denser air than that at its ends."""
    return -refraction * (1 - refraction) * length**3 / (12 * radius**2)


def arc_of(chord: float, radius: float) -> float:
    """The length of the arc over a chord."""
    return 2 * radius * math.asin(chord / (2 * radius))
