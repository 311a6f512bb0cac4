"""`plan traverse`: the end of an open traverse, and the leg on which an azimuth helps most."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calib.calibration import Trait
from calib.declaration import Calculator
from calib.errors import InputError
from calib.estimation.budget import Budget, Term
from calib.estimation.budget_tables import short_table
from calib.estimation.leastsquares import Array
from calib.options import (
    ANGLE,
    LENGTH,
    Accuracy,
    Count,
    DistanceAccuracy,
    Many,
    Measure,
    Rows,
    option,
)
from calib.planning.position import (
    Matrix,
    ellipse_plot,
    position_error,
    position_estimates,
    std_towards,
)
from calib.planning.precisions import (
    ANGLE_STD,
    LENGTH_STD,
    PlannerOptions,
    planner,
    precision,
)
from calib.planning.prediction import meets, predicted
from calib.result import Heading, Result, Table
from calib.units.columns import Column, Row
from calib.units.definitions import Dimension
from calib.units.notation import DIRECTION, METRES, MILLIMETRES, SECONDS, SIGHT_METRES, Cell

_MOST_LEGS = 1000
_COLUMNS = (
    Column("station", aliases=("point", "name", "id")),
    Column("x", METRES, ("east", "easting", "e")),
    Column("y", METRES, ("north", "northing", "n")),
)


@dataclass(frozen=True, kw_only=True)
class TraversePlanOptions(PlannerOptions):
    """The options of `plan traverse`."""

    legs: int | None = option(Count(most=_MOST_LEGS), "A straight traverse: the number of legs.")
    leg: float | None = option(LENGTH, "A straight traverse: the length of each leg.")
    stations: tuple[Row, ...] | None = option(
        Rows(_COLUMNS), "Any traverse: a table of station, x (east) and y (north), in order."
    )
    direction: float | None = option(
        Measure(Dimension.ANGLE), "Also give σ in this azimuth, such as across a tunnel."
    )
    required: float | None = option(LENGTH, "What σ in --direction, else the point error, must be.")
    distance_std: Accuracy = precision(DistanceAccuracy(), "Of a leg.", "2mm+2ppm", Trait.DISTANCE)
    angle_std: float = precision(ANGLE_STD, "Of an angle.", "3arcsec", Trait.DIRECTION)
    start_std: float = option(LENGTH_STD, "Of each coordinate of the first station.", "0mm")
    azimuth_std: float = option(ANGLE_STD, "Of the first leg's azimuth.", "0arcsec")
    gyro: tuple[int, ...] = option(Many(Count(most=_MOST_LEGS)), "Legs with an observed azimuth.")
    gyro_std: float = precision(ANGLE, "Of an observed azimuth.", "5arcsec")


def _legs(options: TraversePlanOptions) -> tuple[list[str], Array]:
    """The stations' names, and each leg as a vector."""
    rows = options.stations
    if not rows and options.legs and options.leg:
        names = [str(number) for number in range(options.legs + 1)]
        return names, np.tile([0.0, options.leg], (options.legs, 1))
    if not rows or options.legs or options.leg or not 2 <= len(rows) <= _MOST_LEGS + 1:
        raise InputError(
            "the traverse is not described, or is described twice.",
            mend=f"Give --legs and --leg, or else --stations with 2 to {_MOST_LEGS + 1} rows.",
        )
    legs = np.diff([[row["x"], row["y"]] for row in rows], axis=0)
    for row, leg in zip(rows[1:], legs, strict=True):
        if not leg.any():
            raise InputError(
                "this station stands on the one before it.", mend="Correct it.", place=row.origin
            )
    return [row["station"] for row in rows], legs


def _observed(azimuths: Array, leg: int, std: float) -> Array:
    """The covariance of all azimuths after that of one leg is observed."""
    column = azimuths[:, leg]
    return azimuths - np.outer(column, column) / float(column[leg] + std**2)


def _azimuth_covariance(options: TraversePlanOptions, count: int) -> Array:
    """Each leg inherits the errors of every angle before it."""
    angles_before = np.minimum.outer(np.arange(count), np.arange(count))
    covariance: Array = options.azimuth_std**2 + options.angle_std**2 * angles_before.astype(float)
    for leg in set(options.gyro):
        if leg > count:
            raise InputError(f"there is no leg {leg}.", mend=f"Use 1 to {count}.", place="--gyro")
        covariance = _observed(covariance, leg - 1, options.gyro_std)
    return covariance


def budget(options: TraversePlanOptions) -> Result:
    """Propagate start, distances and azimuths into the last station."""
    names, legs = _legs(options)
    lengths = np.hypot(*legs.T)
    stretch = legs * (np.array([options.distance_std.at(s) for s in lengths]) / lengths)[:, None]
    swing = legs[:, ::-1] * [1, -1]  # what a clockwise turn of each leg does to the end
    azimuths = _azimuth_covariance(options, len(legs))
    parts = {
        "start": options.start_std**2 * np.eye(2),
        "distances": stretch.T @ stretch,
        "azimuths": swing.T @ azimuths @ swing,
    }
    end = np.sum(list(parts.values()), axis=0)

    def judged(covariance: Array) -> float:
        matrix: Matrix = covariance.tolist()
        if options.direction is None:
            return position_error(matrix)
        return std_towards(matrix, options.direction)

    pulls, variances = azimuths @ swing, np.diag(azimuths) + options.gyro_std**2
    with_gyro = [judged(end - np.outer(p, p) / v) for p, v in zip(pulls, variances, strict=True)]
    best = int(np.argmin(with_gyro))
    chord = legs.sum(axis=0)
    estimates = position_estimates(end.tolist(), math.atan2(*(chord if chord.any() else legs[-1])))
    if options.direction is not None:
        label = f"In azimuth {DIRECTION.text(options.direction)}"
        estimates.insert(0, predicted("direction", label, judged(end), MILLIMETRES))
    terms = [Term(name, name.capitalize(), judged(part)) for name, part in parts.items()]
    advice = (
        f"An azimuth good to {SECONDS.brief(options.gyro_std)} helps most on leg {best + 1} "
        f"({names[best]} to {names[best + 1]}): {MILLIMETRES.text(judged(end))} becomes "
        f"{MILLIMETRES.text(with_gyro[best])}."
    )
    return Result(
        check=PLANNER.name,
        title=PLANNER.title,
        estimates=estimates,
        tests=[meets(judged(end), options.required, MILLIMETRES)] if options.required else [],
        tables=[
            short_table(Budget(terms), MILLIMETRES),
            _leg_table(names, lengths.tolist(), np.diag(azimuths).tolist(), with_gyro),
        ],
        plots=[ellipse_plot(end.tolist())],
        advice=[advice] if with_gyro[best] < judged(end) * (1 - 1e-9) else [],
        notes=[
            "Along and across are relative to the line from the first station to the last.",
            "The legs' distance errors are taken as independent; a scale error adds in line.",
        ],
    )


def _leg_table(
    names: Sequence[str], lengths: list[float], variances: list[float], with_gyro: list[float]
) -> Table:
    rows: list[dict[str, Cell]] = [
        {
            "leg": index + 1,
            "from": names[index],
            "to": names[index + 1],
            "length": length,
            "azimuth_std": math.sqrt(max(variances[index], 0.0)),
            "with_gyro": with_gyro[index],
        }
        for index, length in enumerate(lengths)
    ]
    headings = [
        Heading("leg", "Leg"),
        Heading("from", "From"),
        Heading("to", "To"),
        Heading("length", "Length", SIGHT_METRES),
        Heading("azimuth_std", "σ azimuth", SECONDS),
        Heading("with_gyro", "End, with an azimuth here", MILLIMETRES),
    ]
    return Table("legs", "Legs", headings, rows)


PLANNER: Calculator[TraversePlanOptions] = planner(
    "traverse", "Open traverse", TraversePlanOptions, budget
)
