"""Leading the crew through a run."""

from collections.abc import Callable, Sequence
from functools import partial

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding

from calib.errors import FieldcheckError
from calib.identity import Setting
from calib.observation import Observation
from calib.result import Result, Verdict
from calib.units.columns import Column
from drivers.errors import DeviceError, Interrupted, NothingRecorded
from drivers.manual import columns_to_type
from tui.app.forms.choosing import AskDialog, ChooseDialog
from tui.app.forms.dialogs import questions_dialog
from tui.app.forms.typing_in import TypeDialog
from tui.app.screens.connect import ConnectScreen
from tui.app.screens.page import Page
from tui.app.screens.result import ResultScreen, Sequel
from tui.app.widgets.run_view import RunView
from tui.app.widgets.text import error_text, sentence, text
from tui.app.work.guide import Guide
from tui.app.work.readings import sight_text
from tui.offers import offered

_REASONS = ("wrong target", "wrong face", "tripod knocked", "staff not plumb", "shimmer", "misread")


class RunScreen(Page[None]):
    """One instruction, and one key to measure."""

    HELP = """Do as the instruction says, and press Space. Every reading is in the job before it is
    shown, so you can leave at any step and resume from the home screen. In the list, ? marks a
    reading that does not fit the others, and ✗ one that is set aside. On the gauge, ● is the
    estimate, ═ its 95 % interval and ┃ the limit."""
    BINDINGS = [
        # With priority, the dialog is open before the next digit is handed out, so none is lost.
        Binding("space,enter", "fill_in('')", show=False, priority=True),
        *(Binding(key, f"fill_in('{key}')", show=False, priority=True) for key in "0123456789"),
        Binding("minus", "fill_in('-')", show=False, priority=True),
        Binding("space,enter", "next", show=False, tooltip="Measure; at the end, show the result."),
        Binding("k", "keep", "Keep", tooltip="Keep a reading that is in doubt."),
        Binding("a", "unattended", "Auto", tooltip="Observe unattended. Any key stops it."),
        Binding("t", "type", "Type", tooltip="Type the reading in place of measuring it."),
        Binding("r", "repeat", "Repeat", tooltip="Take the reading at the cursor again."),
        Binding("x", "set_aside", "Set aside", tooltip="Set it aside, with a reason."),
        Binding("s", "skip", "Skip", tooltip="Pass over this step."),
        Binding("b", "back", "Back", tooltip="Go back a step, and set its reading aside."),
        Binding("m", "more", "More", tooltip="Measure the last set-up once more."),
        Binding("f", "finish", "Finish", tooltip="Evaluate what is measured so far."),
        Binding("c", "connect", show=False, tooltip="Connect the instrument anew."),
        Binding("escape", "dismiss(None)", "Leave", tooltip="Leave; the run can be resumed."),
    ]

    def __init__(self, guide: Guide) -> None:
        super().__init__(guide.run.check.title, guide.rig)
        self.unattended = False
        self._view = RunView(guide)

    @property
    def guide(self) -> Guide:
        return self._view.guide

    @property
    def fit(self) -> Result | FieldcheckError | None:
        """The result of the readings so far, or why there is none."""
        return self._view.fit

    def body(self) -> ComposeResult:
        yield self._view

    def on_mount(self) -> None:
        self.app.remember_job(self.guide.run.job.path)
        self._changed()
        questions = self.guide.run.questions()
        if questions and not self.guide.readings and self.rig is self.app.rig:
            self.app.push_screen(questions_dialog(questions), self._state)

    def _state(self, answers: dict[str, Setting] | None) -> None:
        if answers:
            self._do(partial(self.guide.state, answers))

    def on_unmount(self) -> None:
        self.rig.interrupt()
        self.rig.when_idle(self.guide.run.job.close)
        if self.rig is not self.app.rig:
            self.rig.when_idle(self.rig.disconnect)

    def _changed(self, _: object = None) -> None:
        """The readings or the step have changed."""
        if self.unattended:
            self._go_on_unattended()
        self.redraw(to_latest=True)
        if self.guide.doubt:
            self.app.bell()
        if self.guide.readings:
            self.load(self.guide.fit, self._fitted, "fit")

    def redraw(self, *, to_latest: bool = False) -> None:
        self.guide.units = self.app.units
        self._view.show(unattended=self.unattended, to_latest=to_latest)
        self.refresh_bindings()

    def _fitted(self, fit: Result | FieldcheckError) -> None:
        if (outlier := self._view.take_fit(fit)) and not self.notice.has_class("problem"):
            words = f"{sentence(outlier.description)}. Press r to repeat it, or go on."
            self.notice.say(words, "doubt")
        self.refresh_bindings()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        guide, free = self.guide, self.guide.doubt is None
        undecided = isinstance(self.fit, Result) and self.fit.verdict is Verdict.INCONCLUSIVE
        return {
            "fill_in": free and not self.unattended and bool(guide.to_type),
            "keep": not free,
            "unattended": guide.move is not None,
            "type": free and guide.step is not None,
            "skip": free and guide.step is not None,
            "back": guide.index > 0 or guide.extra > 0,
            "more": free and guide.step is None and undecided,
            "repeat": bool(guide.readings),
            "set_aside": bool(guide.readings),
            "finish": free and bool(guide.readings),
        }.get(action, True)

    def _do(self, work: Callable[[], object]) -> None:
        self.attempt(work, self._changed)

    def failed(self, error: FieldcheckError) -> None:
        if isinstance(error, NothingRecorded) and self.unattended:
            self._go_on_unattended()
            return
        self.unattended = False
        if isinstance(error, Interrupted):
            self.redraw()
            return
        again = " Then press Space." if isinstance(error, DeviceError) else ""
        self.notice.say(error_text(error) + again, "problem")
        self.redraw()

    def action_next(self) -> None:
        guide = self.guide
        if guide.doubt:
            self.app.bell()
        elif not guide.step:
            self.action_finish()
        elif self.rig.listens and guide.move:
            self.action_unattended()
        else:
            self._do(guide.measure)

    async def action_fill_in(self, begun: str) -> None:
        await self._ask_for(self.guide.to_type, self.guide.complete, begun)

    async def action_type(self) -> None:
        if step := self.guide.step:
            await self._ask_for(columns_to_type(step.measure), self.guide.enter)

    async def _ask_for(
        self, columns: Sequence[Column], use: Callable[[Observation], None], begun: str = ""
    ) -> None:
        def take(typed: Observation | None) -> None:
            if typed:
                self._do(partial(use, typed))

        guide, units = self.guide, self.app.units
        if guide.step and not self.busy:
            offers = offered(guide.steps, guide.index, guide.taken, units)
            dialog = TypeDialog(guide.step.instruction, columns, offers, units, begun)
            await self.app.push_screen(dialog, take)

    def action_unattended(self) -> None:
        if not self.busy:
            self.unattended = True
            self._go_on_unattended()
            self.redraw()

    def _go_on_unattended(self) -> None:
        if move := self.guide.move:
            self._do(partial(self.guide.measure, move))
        else:
            self.unattended = False
            self.app.bell()

    def on_key(self, event: events.Key) -> None:
        if self.unattended:
            event.stop()
            self.unattended = False
            self.rig.interrupt()
            self.notice.say("Stopped. Press a to go on.")
            self.redraw()

    def action_keep(self) -> None:
        self._do(self.guide.keep)

    def action_skip(self) -> None:
        self._do(self.guide.skip)

    def action_back(self) -> None:
        self._do(self.guide.back)

    def action_more(self) -> None:
        self._do(self.guide.another_round)

    def action_repeat(self) -> None:
        if not (reading := self._view.chosen):
            return
        doubt = self.guide.doubt
        reason = doubt.words if doubt and doubt.reading == reading else "the step was repeated"
        repeat = partial(self.guide.set_aside, reading, reason, repeat=True)
        if not self.guide.has_moved_since(reading):
            self._do(repeat)
            return
        choices = [
            text("Leave it as it is"),
            text("Repeat it: the instrument stands just as it did"),
        ]
        words = (
            f"The instrument has left {reading.station} since. Set up anew, it has another height "
            "and orientation, unless it is force-centred. To do without the reading, press x."
        )
        dialog = ChooseDialog("Repeat a reading of an earlier set-up?", choices, words)
        self.app.push_screen(dialog, lambda choice: self._do(repeat) if choice else None)

    def action_set_aside(self) -> None:
        def take(reason: str | None) -> None:
            if reason and reading:
                self._do(partial(self.guide.set_aside, reading, reason))

        if (reading := self._view.chosen) and reading.set_aside is None and not self.busy:
            words = f"Why is {sight_text(reading)} not to be used? It stays in the job."
            self.app.push_screen(AskDialog("Set a reading aside", words, usual=_REASONS), take)

    def action_connect(self) -> None:
        if not self.busy:
            self.app.push_screen(ConnectScreen(self.rig), lambda _: self._do(self.guide.attach))

    def action_finish(self) -> None:
        self.attempt(self.guide.finish, self._finished)

    def _finished(self, outcome: tuple[Result, str]) -> None:
        result, news = outcome
        self._view.take_fit(result)
        sequels = {Sequel.REPEAT, Sequel.READINGS}
        sequels |= {Sequel.MORE} if self.check_action("more", ()) else set()
        screen = ResultScreen(result, self.rig, sequels, self.guide.kept, news)
        self.app.push_screen(screen, self._follow)

    def _follow(self, sequel: Sequel | None) -> None:
        if sequel is None:
            self.dismiss()
        elif sequel is Sequel.MORE:
            self.action_more()
        elif sequel is Sequel.REPEAT:
            self.attempt(self.guide.again, self._lead)

    def _lead(self, guide: Guide) -> None:
        self._view.follow(guide)
        self.notice.say("The same test again, as a new run in the same job.")
        self._changed()
