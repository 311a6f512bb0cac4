"""A series of repeated readings: its mean and its blunders, and how directions are shown."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from calib.errors import InputError
from calib.estimation.leastsquares import Equation, adjust
from calib.estimation.resolution import largest_flicker, rounding_std
from calib.estimation.scatter import Scatter
from calib.estimation.series_tests import Diagnosis, Screen, diagnose, histogram, unwrapped
from calib.estimation.snooping import Fit, fit
from calib.observation import Observation
from calib.plot import Axis, Plot, Trace
from calib.result import Heading, Table
from calib.units.notation import COUNT, DIRECTION, SECONDS, Cell

FEWEST = 3
# Each sound reading set aside makes a deviation too small, in a short series by far. So none goes
# unasked unless it fails a test that raises this many times fewer false alarms.
_GROSS = 10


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
    """The mean, with the suspects of a screen if one is given, and else those of data snooping."""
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
    # A flicker of the last digit is no blunder, however steady the other readings are.
    suspects = {
        i: each for i, each in suspects.items() if abs(each.blunder) > largest_flicker(step)
    }
    drop = drop and len(equations) - len(suspects) >= FEWEST
    kept = [each for index, each in enumerate(equations) if not (drop and index in suspects)]
    return Fit(equations, adjust(kept, floor=floor), suspects, drop)


@dataclass(frozen=True, slots=True)
class Series:
    """Repeated horizontal readings to one target."""

    observations: Sequence[Observation]
    centre: float
    offsets: Sequence[float]  # from `centre`, so that 0/360° is no edge
    fitted: Fit

    @classmethod
    def of(
        cls,
        name: str,
        observations: Sequence[Observation],
        step: float,
        screen: Screen | None,
        *,
        drop: bool,
        among: int,
    ) -> "Series":
        """A screen's suspects and gross blunders are set aside, and other suspects with `drop`."""
        for label in ("target", "face"):
            first = getattr(observations[0], label)
            if odd := next((o for o in observations if getattr(o, label) != first), None):
                raise InputError(
                    f"the {name} series changes its {label} here.",
                    mend="Keep to one target and one face within a series.",
                    place=odd.origin,
                )
        centre, offsets = unwrapped([each.number("hz") for each in observations])
        search = partial(fit_series, observations, offsets, step, screen, name=name)
        fitted = search(drop=drop, among=among)
        if fitted.suspects and search(drop=False, among=_GROSS * among).suspects:
            fitted = search(drop=True, among=among)
        return cls(observations, centre, offsets, fitted)

    @property
    def mean(self) -> float:
        return self.fitted.adjustment["mean"]

    @property
    def scatter(self) -> Scatter:
        return Scatter(self.fitted.adjustment.sigma0, self.fitted.adjustment.dof)

    @property
    def set_aside(self) -> Collection[int]:
        return self.fitted.suspects if self.fitted.dropped else ()

    def diagnosis(self, step: float) -> Diagnosis:
        """The tests of the readings that were kept."""
        kept = [i for i in range(len(self.offsets)) if i not in self.set_aside]
        return diagnose([self.offsets[index] for index in kept], kept, step, SECONDS)


def series_table(series: Mapping[str, Series]) -> Table:
    """The mean and the deviation of each series."""
    headings = [
        Heading("series", "Series"),
        Heading("used", "Used"),
        Heading("set_aside", "Set aside"),
        Heading("mean", "Mean", DIRECTION),
        Heading("std", "s", SECONDS),
    ]
    rows: list[dict[str, Cell]] = [
        {
            "series": name,
            "used": each.scatter.dof + 1,
            "set_aside": len(each.set_aside),
            "mean": (each.centre + each.mean) % math.tau,
            "std": each.scatter.std,
        }
        for name, each in series.items()
    ]
    return Table("series", "Series", headings, rows)


def residual_table(series: Mapping[str, Series]) -> Table:
    """Every reading against the mean of its series."""
    headings = [Heading("series", "Series"), Heading("hz", "Reading", DIRECTION)]
    tables = [
        each.fitted.table(
            headings, [{"series": name, "hz": o.hz} for o in each.observations], SECONDS
        )
        for name, each in series.items()
    ]
    return replace(tables[0], rows=[row for table in tables for row in table.rows])


def series_plot(series: Mapping[str, Series]) -> Plot:
    """The residuals in the order of observing."""
    traces, flagged, start = [], [], 1
    for name, each in series.items():
        points = [(start + i, each.mean - offset) for i, offset in enumerate(each.offsets)]
        kept = [point for i, point in enumerate(points) if i not in each.fitted.suspects]
        traces.append(Trace(name, "points", [x for x, _ in kept], [y for _, y in kept]))
        flagged += [points[index] for index in each.fitted.suspects]
        start += len(points)
    if flagged:
        traces.append(Trace("outlier", "flagged", [x for x, _ in flagged], [y for _, y in flagged]))
    return Plot("Residuals", Axis("Reading number", COUNT), Axis("Residual", SECONDS), traces)


def series_histogram(name: str, series: Series, step: float) -> Plot:
    """How the readings that were kept are distributed."""
    kept = [each for i, each in enumerate(series.offsets) if i not in series.set_aside]
    return histogram(f"Histogram: {name}", kept, series.scatter.std, step, SECONDS)
