"""The panels of the run screen, kept in step with a guide."""

from textual.app import ComposeResult
from textual.containers import Grid, Vertical

from calib.errors import FieldcheckError
from calib.observation import Observation
from calib.result import Outlier, Result
from tui.app.widgets.gauge import FitView
from tui.app.widgets.plot import PlotView
from tui.app.widgets.progress import Instruction, Readings, to_settle
from tui.app.widgets.readout import Readout
from tui.app.widgets.sketch import Sketch
from tui.app.widgets.text import text, without_flags
from tui.app.work.guide import Guide, entry_of
from tui.app.work.readings import measured_columns


class RunView(Vertical):
    """The instruction, the sketch, the readout, the readings and the fit."""

    def __init__(self, guide: Guide) -> None:
        super().__init__()
        self._instruction, self._sketch, self._readout = Instruction(), Sketch(), Readout()
        self._readings, self._fit_view = Readings(), FitView()
        self._plot = PlotView(classes="panel roomy")
        self.follow(guide)

    def follow(self, guide: Guide) -> None:
        """Begin afresh with another run."""
        self.guide = guide
        self.fit: Result | FieldcheckError | None = None
        self._last_result: Result | None = None
        self._flagged: set[int] = set()
        self._readout.clear()

    def compose(self) -> ComposeResult:
        yield self._instruction
        yield Grid(self._sketch, self._readout, self._readings, self._fit_view, self._plot)

    @property
    def chosen(self) -> Observation | None:
        """The reading at the cursor."""
        readings = self.guide.readings
        return readings[self._readings.cursor] if readings else None

    def show(self, *, unattended: bool, to_latest: bool = False) -> None:
        guide = self.guide
        self._instruction.show(guide, *self._keys(unattended))
        asked = guide.steps[guide.run.step_of(guide.doubt.reading)] if guide.doubt else guide.step
        self._sketch.show(guide.steps, asked or guide.steps[-1])
        cursor = len(guide.readings) - 1 if to_latest else None
        self._readings.show_run(guide, self._flagged, guide.units, cursor)
        self.on_sheet_moved()
        self._show_fit()

    def _keys(self, unattended: bool) -> list[tuple[str, str]]:
        guide, listens = self.guide, self.guide.rig.listens
        if unattended and listens:
            return [("Record on the instrument.", ""), ("any key", "stops listening")]
        if unattended:
            return [("any key", "stops the unattended run")]
        if guide.doubt:
            return [("r", "repeats it"), ("k", "keeps it")]
        if not guide.step:
            return [("space", "shows the result")]
        if guide.to_type:
            return [("0-9 or space", "begins the typing")]
        if listens:
            return [("space", "listens for the instrument's own key")]
        return [("space", "measures"), *[("a", "goes on unattended")] * bool(guide.move)]

    def on_sheet_moved(self) -> None:
        if reading := self.chosen:
            step = self.guide.steps[self.guide.run.step_of(reading)]
            main = next(iter(measured_columns([reading], step.measure)), None)
            self._readout.show(reading, main, self.guide.units)

    def take_fit(self, fit: Result | FieldcheckError) -> Outlier | None:
        """Show a new fit. If it flags a reading anew, put the cursor there and return that."""
        self.fit, new = fit, None
        if isinstance(fit, Result):
            known, self._last_result = self._flagged, fit
            self._flagged = {outlier.origin.line or 0 for outlier in fit.outliers}
            rows = {entry_of(reading): row for row, reading in enumerate(self.guide.readings)}
            fresh = set() if self.guide.doubt else rows.keys() - known
            new = next((each for each in fit.outliers if each.origin.line in fresh), None)
            if self._flagged != known:
                cursor = rows[new.origin.line or 0] if new else None
                self._readings.show_run(self.guide, self._flagged, self.guide.units, cursor)
        self._show_fit()
        return new

    def _show_fit(self) -> None:
        result, units = self._last_result, self.guide.units
        self._fit_view.show(result, self._remark(), units, stale=result is not self.fit)
        plot = result.plots[0] if result and result.plots else None
        self._plot.show(plot, units)
        self._plot.border_title = text(plot.title if plot else "Plot")

    def _remark(self) -> str:
        if isinstance(self.fit, Result) and self.fit.dof == 0:
            return "No redundancy: ± may be too small."
        if isinstance(self.fit, Result):
            return to_settle(self.fit, sum(r.set_aside is None for r in self.guide.readings))
        if self.fit and self._last_result:
            return f"Not updated: {without_flags(self.fit.cause)}"
        if self.fit and not self.guide.step:
            return f"No fit: {without_flags(self.fit.cause)}"
        return "The fit appears here once there are readings enough for it."
