"""The mean of repeated readings, and the search for blunders among them."""

from collections.abc import Sequence

from calib.estimation.dense.leastsquares import Equation, adjust
from calib.estimation.dense.snooping import Fit, fit
from calib.estimation.resolution import largest_flicker, rounding_std
from calib.estimation.series_tests import Screen
from calib.observation import Observation

FEWEST = 3  # readings that make a series


def fit_series(
    observations: Sequence[Observation],
    offsets: Sequence[float],
    step: float,
    screen: Screen | None,
    *,
    drop: bool,
    among: int = 1,
    name: str = "",
) -> Fit:
    """Fit the mean, with the suspects of a screen if one is given, and else those of snooping.

    `offsets` are the readings less any central value, and `step` is their resolution. `name` is
    that of the series, where a result has several.
    """
    within = f" of the {name} series" if name else ""
    equations = [
        Equation(offset, {"mean": 1.0}, origin=each.origin, label=f"reading {number}{within}")
        for number, (each, offset) in enumerate(zip(observations, offsets, strict=True), 1)
    ]
    floor = rounding_std(step)
    suspects = (
        screen.beyond(offsets, step)
        if screen
        else fit(equations, floor=floor, among=among).suspects
    )
    # A flicker of the last digit is no blunder, however steady the other readings are. Snooping
    # itself excuses one only where rounding sets the deviation.
    suspects = {
        i: each for i, each in suspects.items() if abs(each.blunder) > largest_flicker(step)
    }
    drop = drop and len(equations) - len(suspects) >= FEWEST
    kept = [each for index, each in enumerate(equations) if not (drop and index in suspects)]
    return Fit(equations, adjust(kept, floor=floor), suspects, drop)
