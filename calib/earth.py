"""The earth and the air, as every check assumes them unless told otherwise."""

from calib.options import Measure, Option
from calib.units.definitions import Dimension

REFRACTION = 0.13  # earth radius over ray radius, in the middle of the day and well above ground
EARTH_RADIUS = Option(
    "earth_radius",
    Measure(Dimension.LENGTH, least="6300km", most="6450km"),
    "The radius of the earth.",
    "6371km",
    advanced=True,
)
