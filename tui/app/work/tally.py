"""The running mean and scatter of a live log, at a cost that does not grow with the log."""

import math
from collections import deque
from dataclasses import dataclass, field

from calib.observation import Observation
from calib.plot import Axis, Plot, Trace
from calib.units.columns import Column
from calib.units.definitions import Dimension, wrap
from calib.units.notation import COUNT, MILLIMETRES, SECONDS, Notation
from tui.app.work.readings import measured_columns

_CHARTED = 120


def fine_notation(column: Column) -> Notation:
    """How small differences of a column's values are written."""
    assert column.notation, "only measured values scatter"
    fine = {Dimension.LENGTH: MILLIMETRES, Dimension.ANGLE: SECONDS}
    return fine.get(column.notation.dimension, column.notation)


@dataclass(slots=True)
class RunningMean:
    """Welford's running statistics of one column, kept as offsets from its first value."""

    column: Column
    first: float
    count: int = 0
    _mean: float = 0.0
    _squares: float = 0.0
    _latest: deque[float] = field(default_factory=lambda: deque(maxlen=_CHARTED))

    @property
    def _circular(self) -> bool:
        return self.column.name == "hz"

    def add(self, value: float) -> None:
        offset = wrap(value - self.first) if self._circular else value - self.first
        self.count += 1
        step = offset - self._mean
        self._mean += step / self.count
        self._squares += step * (offset - self._mean)
        self._latest.append(offset)

    @property
    def mean(self) -> float:
        mean = self.first + self._mean
        return mean % math.tau if self._circular else mean

    @property
    def std(self) -> float | None:
        """The standard deviation of one value."""
        return math.sqrt(self._squares / (self.count - 1)) if self.count > 1 else None

    def chart(self) -> Plot:
        """The latest values about the mean, between lines at twice the deviation."""
        fine = fine_notation(self.column)
        numbers = range(self.count - len(self._latest) + 1, self.count + 1)
        offsets = [offset - self._mean + fine.unit.offset for offset in self._latest]
        ends = [numbers[0], max(numbers[-1], numbers[0] + 9)]
        bounds = [fine.unit.offset + side * 2 * (self.std or 0) for side in (-1, 1)]
        traces = [Trace("±2 s", "bound", ends, [bound, bound]) for bound in bounds]
        traces.append(Trace("", "points", numbers, offsets))
        return Plot("", Axis("Reading", COUNT), Axis("From the mean", fine), traces)


class Tally:
    """The statistics of one sight. Another point, or the other face, begins them anew."""

    def __init__(self) -> None:
        self.running: dict[str, RunningMean] = {}
        self._sight: tuple[str | None, int | None] | None = None

    def add(self, observation: Observation) -> None:
        if (sight := (observation.target, observation.shown_face)) != self._sight:
            self._sight, self.running = sight, {}
        for column in measured_columns([observation]):
            value = observation.number(column.name)
            self.running.setdefault(column.name, RunningMean(column, value)).add(value)
