"""The names of a screen's pages."""

from collections.abc import Sequence

from textual.content import Content
from textual.message import Message
from textual.style import Style
from textual.widget import Widget

from tui.app.themes import QUIET
from tui.app.widgets.text import text


class TabBar(Widget):
    """One line, which slides to keep the open page in view."""

    class Turned(Message):
        """Another page is open."""

    def __init__(self, names: Sequence[str]) -> None:
        super().__init__()
        self._names, self.count = names, len(names)
        self.active, self.auto_links = 0, False

    def rename(self, names: Sequence[str]) -> None:
        """Give the same pages other names."""
        self._names = names
        self.refresh()

    def action_go(self, index: int) -> None:
        self.active = index % len(self._names)
        self.refresh()
        self.post_message(self.Turned())

    def render(self) -> Content:
        tabs = [
            (
                text(f"▸{name} ", "bold $background on $primary")
                if index == self.active
                else text(f" {name} ", QUIET)
            ).stylize(Style.from_meta({"@click": f"go({index})"}))
            for index, name in enumerate(self._names)
        ]
        count = text(f" {self.active + 1}/{len(tabs)}", QUIET)
        room, first = self.size.width - count.cell_length, 0
        while (
            first < self.active
            and sum(t.cell_length + 1 for t in tabs[first : self.active + 1]) > room
        ):
            first += 1
        return Content(" ").join(tabs[first:]).truncate(room, ellipsis=True, pad=True) + count
