"""The options of `edm-baseline`."""

from dataclasses import dataclass

from calib.edm.baseline import baseline_file
from calib.edm.fieldwork import FieldOptions
from calib.edm.model.budget_file import BUDGET_HELP
from calib.edm.model.cyclic import cyclic_option
from calib.options import (
    DROP_OUTLIERS,
    LENGTH,
    Accuracy,
    Count,
    DistanceAccuracy,
    Document,
    Flag,
    Many,
    Measure,
    Rows,
    TextFile,
    option,
)
from calib.units.columns import Row
from calib.units.definitions import Dimension


@dataclass(frozen=True, kw_only=True)
class _Own:
    baseline: tuple[Row, ...] | None = option(
        Rows(baseline_file.BASELINE_COLUMNS),
        "The known distances: pillar and chainage, or from, to and distance; each may have a std. "
        "Without them the line is surveyed: that gives the zero alone, and a baseline to --save.",
    )
    tolerance: Accuracy | None = option(
        DistanceAccuracy(), "Largest correction allowed, such as 2mm+2ppm."
    )
    accuracy: Accuracy | None = option(
        DistanceAccuracy(), "Standard deviation of one line, such as 1mm+1.5ppm, for the weights."
    )
    reweight: bool = option(
        Flag(), "Weight the lines by the precision a and b that they show themselves."
    )
    at: tuple[float, ...] = option(Many(LENGTH), "Also give the correction at these distances.")
    drop_outliers: bool = DROP_OUTLIERS.field(what="lines")
    pillars: tuple[float, ...] = option(
        Many(Measure(Dimension.LENGTH)),
        "Rough chainages of the pillars of an unknown line.",
        "0m,20m,122m,306m,449m,510m",
        planning=True,
    )
    repeats: int = option(Count(most=50), "Readings of each line.", "1", planning=True)
    both_ways: bool = option(Flag(), "Measure each line from both ends.", planning=True)
    cyclic: str = cyclic_option("auto")
    budget: Document | None = option(TextFile(), BUDGET_HELP, advanced=True)
    survey: bool = option(
        Flag(), "Survey the baseline anew, though its file has distances.", advanced=True
    )
    scale_correction: float | None = option(
        Measure(Dimension.RATIO, least="-1000ppm", most="1000ppm"),
        "For a survey: the scale correction on the EDM's certificate, such as 0.4ppm.",
        advanced=True,
    )


@dataclass(frozen=True, kw_only=True)
class BaselineOptions(FieldOptions, _Own):
    """The options of `edm-baseline`. Those of the last base are listed first."""
