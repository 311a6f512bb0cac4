"""What every full screen has: its bars, its notice, and work that never holds the screen up."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from textual import getters
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Vertical
from textual.screen import Screen

from calib.errors import FieldcheckError
from tui.app.shell import Shell, off_screen
from tui.app.sizes import size_classes
from tui.app.widgets.bars import KeyBar, TopBar
from tui.app.widgets.text import Notice
from tui.app.work.rig import Rig

Value = TypeVar("Value")
Answer = TypeVar("Answer")

BACK = Binding("escape", "dismiss(None)", "Back", tooltip="Go back.")


class Page(Screen[Answer | None]):
    """A full screen. It shows the application's instrument, unless it is given another."""

    app = getters.app(Shell)

    def __init__(self, title: str = "", rig: Rig | None = None) -> None:
        super().__init__(classes=size_classes(self.app.size))
        self.title = title
        self.rig = rig or self.app.rig
        self.busy = False
        self.notice = Notice()

    def compose(self) -> ComposeResult:
        yield TopBar(self.rig)
        with Vertical(id="body"):
            yield from self.body()
        yield self.notice
        yield KeyBar()

    def body(self) -> ComposeResult:
        """What lies between the bars."""
        yield from ()

    def on_mount(self) -> None:
        self.app.rig_signal.subscribe(self, lambda _: self.show_rig())

    def show_rig(self) -> None:
        """The state of the link has changed."""
        self.query(TopBar).refresh()

    def redraw(self) -> None:
        """Write every value again, in the units now chosen."""

    def attempt(
        self,
        work: Callable[[], Value],
        done: Callable[[Value], object] = lambda _: None,
        doing: str = "",
    ) -> None:
        """Do blocking work off-screen, then `done`. One at a time: a second press is dropped."""
        if self.busy:
            return
        self.busy = True
        self.notice.say(doing)

        async def see_through() -> None:
            try:
                value = await off_screen(work)
            except FieldcheckError as error:
                self.busy = False
                self.failed(error)
            else:
                self.busy = False
                if doing:
                    self.notice.say()
                done(value)

        self.run_worker(see_through())

    def failed(self, error: FieldcheckError) -> None:
        """An attempt has failed."""
        self.notice.problem(error)

    def load(self, work: Callable[[], Value], done: Callable[[Value], object], key: str) -> None:
        """Fetch something to show, beside any attempt. Only the latest of each `key` counts."""

        async def see_through() -> None:
            try:
                value = await off_screen(work)
            except FieldcheckError as error:
                self.notice.problem(error)
            else:
                done(value)

        # Not yet called, as a worker that is replaced before it starts would never await it.
        self.run_worker(cast(Any, see_through), group=key, exclusive=True)
