"""The earth and the air, as every check assumes them unless told otherwise."""

from typing import Any

from calib.options import Measure, option
from calib.units.definitions import Dimension

REFRACTION = 0.13  # earth radius over ray radius, in the middle of the day and well above ground


def earth_radius_option() -> Any:
    """The `--earth-radius` option."""
    kind = Measure(Dimension.LENGTH, least="6300km", most="6450km")
    return option(kind, "Radius of the earth.", "6371km", advanced=True)
