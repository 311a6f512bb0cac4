"""The options that several angle checks take."""

from calib.angle.repeats import FEWEST
from calib.options import ANGLE, Count, Option

SETS = Option("sets", Count(most=50), "The number of {what}.", "3", planning=True)
REPEATS = Option(
    "repeats", Count(least=FEWEST), "The number of readings in {what}.", "30", planning=True
)
PRECISION = Option(
    "precision", ANGLE, "The standard deviation of {what}, for use where nothing is redundant."
)
