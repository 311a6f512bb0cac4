"""How well the observations control each other, and what an unseen blunder would do."""

import numpy as np

from calib.errors import InputError
from calib.estimation.leastsquares import Array
from calib.estimation.snooping import DETECTABLE
from calib.estimation.sparse.snooping import UNCHECKED
from calib.network.model import ANGLES, Measurement
from calib.network.report.precision import NetworkPrecision
from calib.network.report.table_builder import TableBuilder
from calib.network.solve.solution import NetworkSolution
from calib.phrase import listing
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


def observations(
    precision: NetworkPrecision,
    title: str,
    *,
    planned: bool = False,
    left_out: tuple[tuple[Measurement, float], ...] = (),
) -> TableBuilder:
    """Each observation's residual and control; then those left out, each with its residual."""
    solution, sigma0 = precision.solution, precision.sigma0
    rows = [*solution.layout.network.measurements, *(each for each, _ in left_out)]
    std = np.append(solution.std, [each.std or 0.0 for each, _ in left_out])
    residuals = np.append(solution.residuals, [residual for _, residual in left_out])
    redundancy = np.append(redundancy_of(solution), np.zeros(len(left_out)))
    checked = redundancy > 0
    share = np.sqrt(np.where(checked, redundancy, 1.0))

    table = TableBuilder("observations", title)
    table.add("line", (each.origin.line for each in rows), "Line")
    table.add("kind", (each.kind.value for each in rows), "Kind")
    table.add("from", (each.station for each in rows), "From")
    table.add("backsight", (each.backsight for each in rows), "Back")
    table.add("to", (each.target for each in rows), "To")
    table.add("unit", ("rad" if each.kind in ANGLES else "m" for each in rows))
    table.add("std", std, "σ", MILLIMETRES, for_angles=SECONDS)
    if planned:
        table.add("sets", (round(each.sets) for each in rows), "Sets")
    else:
        table.add("observed", (each.value for each in rows))
        table.add("residual", residuals, "Residual", MILLIMETRES, for_angles=SECONDS)
        standardised = residuals / (sigma0 * std * share)
        table.add(
            "standardised", standardised, "τ" if precision.dof else "w", NUMBER, where=checked
        )
    used = np.arange(len(rows)) < len(solution.std)
    table.add("redundancy", redundancy, "Redund.", NUMBER, where=used)
    smallest = DETECTABLE * sigma0 * std / share
    table.add(
        "smallest_blunder", smallest, "Detects", MILLIMETRES, where=checked, for_angles=SECONDS
    )
    effect = DETECTABLE * np.sqrt(1 - redundancy) / share
    table.add("effect", effect, "Effect", NUMBER, where=checked)
    return table


def shifts(precision: NetworkPrecision, line: int | None) -> list[Table]:
    """What the smallest detectable blunder in one observation does to every point."""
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
    moved = layout.by_point(solution.times(loads)) @ layout.axes.T
    size = rows[row].kind.residual_notation.text(blunder, signed=True)
    weakest = ", the least controlled" if line is None else ""
    table = TableBuilder(
        "shifts", f"Shifts from an unseen blunder of {size} in {rows[row]}{weakest}"
    )
    table.add("id", layout.names, "Point")
    has = layout.measured @ np.abs(layout.axes.T) > 0
    for axis, name in enumerate("xyz"):
        table.add(f"d{name}", moved[:, axis], f"Δ{name}", MILLIMETRES, where=has[:, axis])
    return [table.build()]


def unchecked_warnings(solution: NetworkSolution) -> list[str]:
    """Observations in which a blunder would not show."""
    rows = solution.layout.network.measurements
    unchecked = [rows[each] for each in np.flatnonzero(redundancy_of(solution) == 0).tolist()]
    if not solution.dof or not unchecked:
        return []
    return [f"Nothing controls {listing(unchecked, limit=4)}: a blunder there would not show."]
