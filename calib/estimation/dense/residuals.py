"""The residuals of a fit as a table and as a plot, with how well the others control each."""

from collections.abc import Collection, Sequence

from calib.estimation.dense.leastsquares import Adjustment
from calib.estimation.dense.snooping import DETECTABLE, Fit
from calib.plot import Axis, Plot, Trace, point_traces
from calib.result import Heading
from calib.units.notation import NUMBER, Cell, Notation


def residual_headings(notation: Notation) -> list[Heading]:
    """The columns of `residual_rows`."""
    return [
        Heading("residual", "Residual", notation),
        Heading("redundancy", "Redund.", NUMBER),
        Heading("standardised", "τ", NUMBER),
        Heading("smallest_blunder", "Detects", notation),
        Heading("outlier", "Outlier"),
    ]


def residual_rows(fitted: Fit) -> list[dict[str, Cell]]:
    """For each equation, its residual and how well the others control it."""
    solved = fitted.adjustment
    position = iter(range(len(solved.equations)))
    rows = []
    for index, equation in enumerate(fitted.equations):
        row: dict[str, Cell] = {"line": equation.origin.line, "outlier": index in fitted.suspects}
        if index in fitted.left_out:
            row["residual"] = solved.value(equation.terms) - equation.observed
            row |= dict.fromkeys(("redundancy", "standardised", "smallest_blunder"))
        else:
            row |= _control(solved, next(position))
        rows.append(row)
    return rows


def residual_plot(
    title: str,
    along: Axis,
    positions: Sequence[float],
    residuals: Sequence[float],
    flagged: Collection[int],
    notation: Notation,
) -> Plot:
    """The residuals about a line at zero. Those whose index is flagged stand out."""
    traces = [
        Trace("", "bound", [min(positions), max(positions)], [0.0, 0.0]),
        *point_traces(positions, residuals, flagged),
    ]
    return Plot(title, along, Axis("Residual", notation), traces)


def _control(solved: Adjustment, index: int) -> dict[str, Cell]:
    checked = bool(solved.redundancy[index])
    smallest = DETECTABLE * solved.sigma0 * float(solved.blunder_cofactor[index])
    return {
        "residual": float(solved.residuals[index]),
        "redundancy": float(solved.redundancy[index]),
        "standardised": float(solved.normalised[index]) / solved.sigma0 if checked else None,
        "smallest_blunder": smallest if checked else None,
    }
