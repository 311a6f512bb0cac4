"""The resolution of recorded values: the least that their uncertainty can be."""

import math
from collections.abc import Iterable, Sequence

from calib.units.definitions import ARCSEC, DEGREE, FOOT, GON, MIL, US_FOOT


def _decades(unit: float, coarsest: int, finest: int) -> list[float]:
    return [unit * 10.0**-digits for digits in range(coarsest, finest + 1)]


# No staff or EDM is read more coarsely than a millimetre or 0.01 ft, and no circle more coarsely
# than a minute, however round the numbers happen to be.
LENGTH_STEPS = [*_decades(1, 3, 6), *_decades(FOOT, 2, 5), *_decades(US_FOOT, 2, 5)]
ANGLE_STEPS = [
    *_decades(ARCSEC, 0, 3),
    *_decades(GON, 3, 7),
    *_decades(DEGREE, 3, 7),
    *_decades(MIL, 2, 5),
]


def resolution(values: Iterable[float], steps: Sequence[float]) -> float:
    """The coarsest of the usual steps of which every value is a whole multiple."""
    recorded = set(values)
    for step in sorted(steps, reverse=True):
        if all(abs(value / step - round(value / step)) < 1e-4 for value in recorded):
            return step
    return min(steps)


def rounding_std(step: float) -> float:
    """The standard deviation of rounding to a step."""
    return step / math.sqrt(12)


def rounding_step(std: float) -> float:
    """The step whose rounding has this standard deviation."""
    return std * math.sqrt(12)


def largest_flicker(step: float) -> float:
    """How far a reading may be off by a flicker of its last digit, which is no blunder."""
    return 1.5 * step
