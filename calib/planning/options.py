"""The options that several planners share."""

from calib.calibration import Trait
from calib.options import LENGTH, DistanceAccuracy, Measure, Option
from calib.planning.precisions import ANGLE_STD, LENGTH_STD, precision_option
from calib.units.definitions import Dimension

REQUIRED = Option("required", LENGTH, "The standard deviation that {what} must reach.")
ZENITH = Option(
    "zenith",
    Measure(Dimension.ANGLE, least="1deg", most="179deg"),
    "The zenith angle of {sight}.",
    "90deg",
)

POINTING = precision_option(
    "pointing", ANGLE_STD, "The standard deviation of one pointing.", "1.5arcsec", Trait.POINTING
)
CIRCLE_READING = precision_option(
    "reading",
    ANGLE_STD,
    "The standard deviation of one circle reading.",
    "0.5arcsec",
    Trait.CIRCLE_READING,
)
INSTRUMENT_CENTERING = precision_option(
    "instrument_centering",
    LENGTH_STD,
    "The standard deviation of centering the instrument.",
    "0.75mm",
)
TARGET_CENTERING = precision_option(
    "target_centering",
    LENGTH_STD,
    "The standard deviation of centering {target}.",
    "0.75mm",
    Trait.CENTERING,
)
DISTANCE_STD = precision_option(
    "distance_std",
    DistanceAccuracy(),
    "The standard deviation of {what}.",
    "2mm+2ppm",
    Trait.DISTANCE,
)
DIRECTION_STD = precision_option(
    "angle_std", ANGLE_STD, "The standard deviation of {what}.", "3arcsec", Trait.DIRECTION
)
ZENITH_STD = precision_option(
    "zenith_std", ANGLE_STD, "The standard deviation of {what}.", "3arcsec", Trait.ZENITH
)
