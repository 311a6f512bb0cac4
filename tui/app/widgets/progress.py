"""The parts of the run screen that say what to do, and what has been done."""

import math
from collections.abc import Collection

from textual.widgets import Static

from calib.estimation.inference import effort_to_settle
from calib.result import Result
from calib.units.notation import DisplayUnits
from drivers.manual import columns_to_type
from tui.app.themes import QUIET
from tui.app.widgets.sheet import Sheet
from tui.app.widgets.text import keyed, text
from tui.app.work.guide import Guide, entry_of
from tui.app.work.readings import (
    FACES,
    cell_text,
    heading_of,
    measured_columns,
    sight_text,
    used_columns,
)

_BAR = 20
_HOPELESS = 20  # times the readings so far


class Instruction(Static):
    """One plain instruction, how far the run is, and the key that moves it on."""

    _length = 0

    def show(self, guide: Guide, *keys: tuple[str, str]) -> None:
        step, count = guide.step, len(guide.steps)
        done = _BAR * guide.run.position // count
        bar = text("█" * done) + text("░" * (_BAR - done), QUIET)
        place = f"Step {guide.index + 1} of {count}" if step else f"All {count} steps done"
        words = step.instruction if step else "The plan is complete."
        if guide.doubt:
            place = f"Step {guide.run.step_of(guide.doubt.reading) + 1} of {count}"
            words = f"? {guide.doubt.words}"
        elif guide.extra:
            place += f" again, {guide.extra} to go"
        elif step and step.labels.face:
            place += f" · face {FACES[step.labels.face]}"
        self.set_class(guide.doubt is not None, "doubt")
        self.border_title = text(f"{place}  ") + bar
        self.border_subtitle = keyed(*keys)
        # Only words that may need another number of lines are worth laying the screen out anew.
        self.update(text(words), layout=max(len(words), self._length) > self.size.width)
        self._length = len(words)


class Readings(Sheet):
    """The readings of a run. Those that do not fit, or were set aside, say so."""

    def __init__(self) -> None:
        super().__init__("Readings")

    def show_run(
        self, guide: Guide, flagged: Collection[int], units: DisplayUnits, cursor: int | None
    ) -> None:
        readings = guide.readings
        planned = [
            *columns_to_type(guide.steps[-1].measure),
            *columns_to_type(guide.run.plan.measures),
        ]
        columns = used_columns(readings, dict.fromkeys(planned)) or measured_columns(readings)

        def row(index: int) -> list[str]:
            reading = readings[index]
            sign, remark = "", ""
            if reading.set_aside is not None:
                sign, remark = "✗", f"set aside: {reading.set_aside}"
            elif entry_of(reading) in flagged:
                sign, remark = "?", "does not fit"
            values = (cell_text(reading, column, units) for column in columns)
            step = f"{sign} {guide.run.step_of(reading) + 1}"
            return [step, sight_text(reading), *values, remark]

        header = ["Step", "Sight", *(heading_of(column, units) for column in columns), ""]
        self.show(header, len(readings), row, {0, *range(2, 2 + len(columns))}, cursor)


def to_settle(result: Result, readings: int) -> str:
    """How many more readings would settle an inconclusive verdict."""
    effort = effort_to_settle(result.tests)
    if effort is None:
        return ""
    if effort > _HOPELESS:
        return "Too near the limit to settle."
    return f"About {max(1, math.ceil((effort - 1) * readings))} more readings settle it."
