"""The refractivity that bends a ray of light.

It is that of the phase. The speed of an EDM's signal follows the group's, which is larger.
"""

from calib.options import Measure
from calib.units.definitions import Dimension

WAVELENGTH = Measure(Dimension.LENGTH, least="300nm", most="1700nm")


def phase_refractivity(wavelength: float) -> float:
    """The value of n − 1 in dry air at 0 °C and 1013.25 hPa, after Barrell and Sears."""
    squared = (wavelength * 1e6) ** 2
    return (287.604 + 1.6288 / squared + 0.0136 / squared**2) * 1e-6
