"""The calculators, the planners and the network tools."""

from textual.app import ComposeResult
from textual.binding import Binding
from textual.widgets import Input, OptionList

from calib.options import Option
from tui.app.forms.form import Form
from tui.app.screens.evaluate import EvaluateScreen
from tui.app.screens.page import BACK, Page
from tui.app.widgets.text import Menu, text
from tui.app.work.toolbox import Tool, all_tools


class ToolsScreen(Page[None]):
    """Every declared tool, narrowed by typing."""

    HELP = "Type a few letters of what you need, choose with Up and Down, and press Enter."
    BINDINGS = [
        Binding("enter", "open", "Open", priority=True, tooltip="Open the tool's form."),
        Binding("down", "move(1)", show=False),
        Binding("up", "move(-1)", show=False),
        BACK,
    ]

    def __init__(self) -> None:
        super().__init__("Tools")
        self._listed: list[Tool] = []
        self._menu = Menu(classes="panel")
        self._menu.can_focus, self._menu.border_title = False, "Planners, calculators and networks"

    def body(self) -> ComposeResult:
        yield Input(placeholder="Type to narrow the list", compact=True, id="narrow")
        yield self._menu

    def on_mount(self) -> None:
        self._list("")

    def on_input_changed(self, event: Input.Changed) -> None:
        self._list(event.value)

    def _list(self, typed: str) -> None:
        words = typed.casefold().split()
        self._listed = sorted(
            (
                t
                for t in all_tools()
                if all(w in f"{t.command} {t.summary}".casefold() for w in words)
            ),
            key=lambda tool: not set(words) <= set(tool.command.split()),
        )
        # The long names of the rehearsals would push every other summary out of sight.
        width = max((len(t.command) for t in self._listed if not t.is_rehearsal), default=0)
        self._menu.fill(
            (text(f"{t.command:<{width}}  ", "bold") + text(t.summary) for t in self._listed), 0
        )

    def action_move(self, by: int) -> None:
        self._menu.move(by)

    def action_open(self) -> None:
        self._menu.action_select()

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        tool = self._listed[event.option_index]

        def ask(loaded: tuple[str, list[Option]]) -> None:
            title, options = loaded
            form = Form(options, self.app.preferences.forms.get(tool.command))
            self.app.push_screen(
                EvaluateScreen(title, tool.summary, form, tool.evaluate, tool.command)
            )

        self.attempt(lambda: (tool.calculator().title, tool.options()), ask)
