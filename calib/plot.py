"""What to plot, apart from how it is drawn."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal

from calib.units.notation import DisplayUnits, Notation


@dataclass(frozen=True, slots=True)
class Axis:
    """An axis: its label, and the unit in which its SI values are drawn."""

    label: str
    notation: Notation

    def heading(self, units: DisplayUnits) -> str:
        return units(self.notation).heading(units.write(self.label))

    def scaled(self, values: Sequence[float], units: DisplayUnits) -> list[float]:
        unit = units(self.notation).unit
        return [unit.from_si(value) for value in values]


@dataclass(frozen=True, slots=True)
class Trace:
    """Values in SI, drawn one way. A trace with no label stays out of the legend.

    `flagged` are points that need attention, and `bound` is a lighter line: a limit, or one edge
    of a band. `names` label single points, and `errors` are half-widths of error bars.
    """

    label: str
    style: Literal["points", "flagged", "line", "bound", "bars"]
    x: Sequence[float]
    y: Sequence[float]
    names: Sequence[str] = ()
    errors: Sequence[float] = ()


@dataclass(frozen=True, slots=True)
class Plot:
    """Traces on one pair of axes. A map has the same scale on both."""

    title: str
    x: Axis
    y: Axis
    traces: Sequence[Trace]
    is_map: bool = False


def point_traces(
    x: Sequence[float],
    y: Sequence[float],
    flagged: Collection[int],
    label: str = "",
    names: Sequence[str] = (),
) -> list[Trace]:
    """The sound points, then those whose index is flagged, which alone show their `names`."""
    sound = [index for index in range(len(x)) if index not in flagged]
    odd = sorted(flagged)
    shown = [names[index] for index in odd] if names else ()
    traces = [
        Trace(label, "points", [x[i] for i in sound], [y[i] for i in sound]),
        Trace("outlier", "flagged", [x[i] for i in odd], [y[i] for i in odd], shown),
    ]
    return [trace for trace in traces if trace.x]
