"""How well the observations control each other, and what an unseen blunder would do."""

from collections.abc import Collection, Sequence

import numpy as np

from calib.errors import InputError
from calib.estimation.dense.leastsquares import Array
from calib.estimation.dense.snooping import DETECTABLE
from calib.estimation.sparse.snooping import UNCHECKED
from calib.network.model import ANGLES, Measurement
from calib.network.report.precision import NetworkPrecision
from calib.network.report.table_builder import TableBuilder
from calib.network.solve.solution import NetworkSolution
from calib.phrase import listing, phrase
from calib.result import Table
from calib.units.notation import MILLIMETRES, NUMBER, SECONDS

RELIABILITY_NOTE = (
    "Detects is the blunder that a 0.1 % test finds four times in five. Unseen, it shifts no "
    "function of the coordinates by more than Effect times that function's own deviation."
)


def redundancy_of(solution: NetworkSolution) -> Array:
    """The redundancy numbers, with zero where nothing controls an observation."""
    numbers = solution.normals.redundancy
    return np.where(numbers > UNCHECKED, numbers, 0.0)


def planned_observations(precision: NetworkPrecision) -> Table:
    """The table of a plan's observations, and how well the others will control each."""
    solution = precision.solution
    rows = solution.layout.network.measurements
    table = _observations("Observations", rows, solution.std)
    table.add("sets", (round(each.sets) for each in rows), "Sets")
    _add_control(table, precision, solution.std, redundancy_of(solution))
    return table.build()


def adjusted_observations(
    precision: NetworkPrecision,
    suspects: Collection[int],
    left_out: Sequence[tuple[Measurement, float]],
) -> Table:
    """The table of residuals and their control, with the rows of the `suspects` flagged.

    Suspects that were `left_out` come last, each with its residual.
    """
    solution = precision.solution
    rows = [*solution.layout.network.measurements, *(each for each, _ in left_out)]
    std = np.append(solution.std, [each.std or 0.0 for each, _ in left_out])
    residuals = np.append(solution.residuals, [residual for _, residual in left_out])
    redundancy = np.append(redundancy_of(solution), np.zeros(len(left_out)))
    standardised = residuals / (precision.sigma0 * std * _root_where_checked(redundancy))

    table = _observations("Observations, with residuals as adjusted less observed", rows, std)
    table.add("observed", (each.value for each in rows))
    table.add("residual", residuals, "Residual", MILLIMETRES, for_angles=SECONDS)
    symbol = "τ" if precision.dof else "w"
    table.add("standardised", standardised, symbol, NUMBER, where=redundancy > 0)
    _add_control(table, precision, std, redundancy)
    order = np.arange(len(rows))
    flagged = order >= len(solution.std) if left_out else np.isin(order, list(suspects))
    table.add("outlier", flagged, "Outlier")
    return table.build()


def _observations(title: str, rows: Sequence[Measurement], std: Array) -> TableBuilder:
    """Begin a table of observations with what each is, and its deviation."""
    table = TableBuilder("observations", title)
    table.add("line", (each.origin.line for each in rows), "Line")
    table.add_ends(rows)
    table.add("unit", ("rad" if each.kind in ANGLES else "m" for each in rows))
    table.add("std", std, "σ", MILLIMETRES, for_angles=SECONDS)
    return table


def _add_control(
    table: TableBuilder, precision: NetworkPrecision, std: Array, redundancy: Array
) -> None:
    """Add each redundancy number, the smallest blunder that would show, and that one's effect."""
    used, checked = np.arange(len(std)) < len(precision.solution.std), redundancy > 0
    smallest = DETECTABLE * precision.sigma0 * std / _root_where_checked(redundancy)
    effect = DETECTABLE * np.sqrt(1 - redundancy) / _root_where_checked(redundancy)
    table.add("redundancy", redundancy, "Redund.", NUMBER, where=used)
    table.add(
        "smallest_blunder", smallest, "Detects", MILLIMETRES, where=checked, for_angles=SECONDS
    )
    table.add("effect", effect, "Effect", NUMBER, where=checked)


def _root_where_checked(redundancy: Array) -> Array:
    """The roots of the redundancy numbers, with 1 in place of 0 so that they can divide."""
    return np.sqrt(np.where(redundancy > 0, redundancy, 1.0))


def shifts(precision: NetworkPrecision, line: int | None) -> list[Table]:
    """What the smallest detectable blunder in one observation does to every point.

    The observation is the least controlled one: on that `line` of the file, or else of all.
    """
    solution = precision.solution
    layout, redundancy = solution.layout, redundancy_of(solution)
    rows = layout.network.measurements
    eligible = redundancy > 0
    if line is not None:
        eligible &= np.array([each.origin.line == line for each in rows])
        if not eligible.any():
            raise InputError(
                f"line {line} holds no observation that the others control.",
                mend="Take a line that has a value under 'Detects' in the table of observations.",
                place="--blunder-line",
            )
    if not eligible.any():
        return []
    row = int(np.argmin(np.where(eligible, redundancy.round(9), np.inf)))
    blunder = float(DETECTABLE * precision.sigma0 * solution.std[row] / np.sqrt(redundancy[row]))
    loads = solution.design[[row]].toarray()[0] * blunder / solution.std[row] ** 2
    moved = layout.in_file_axes(layout.by_point(solution.cofactors_times(loads)))
    title = phrase(
        "Shifts from an unseen blunder of {size} in {observation}, the least controlled"
        if line is None
        else "Shifts from an unseen blunder of {size} in {observation}",
        size=rows[row].kind.residual_notation.amount(blunder, signed=True),
        observation=rows[row],
    )
    table = TableBuilder("shifts", title)
    table.add("id", layout.names, "Point")
    table.add_xyz("d", moved, "Δ", MILLIMETRES, where=layout.marks_in_file_axes(layout.measured))
    return [table.build()]


def unchecked_warnings(solution: NetworkSolution) -> list[str]:
    """A warning about the observations in which a blunder would not show."""
    rows = solution.layout.network.measurements
    unchecked = [rows[each] for each in np.flatnonzero(redundancy_of(solution) == 0).tolist()]
    if not solution.dof or not unchecked:
        return []
    return [f"Nothing controls {listing(unchecked, limit=4)}: a blunder there would not show."]
