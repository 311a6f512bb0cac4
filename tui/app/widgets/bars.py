"""The lines at the top and the foot of every screen."""

from textual import getters
from textual.binding import Binding
from textual.content import Content
from textual.screen import Screen
from textual.style import Style
from textual.widget import Widget

from drivers.workflows.rig import LinkState
from tui.app.shell import Shell
from tui.app.themes import KEY, QUIET
from tui.app.widgets.text import keyed, text
from tui.app.work.rig import AppRig

_STATES = {
    LinkState.NONE: ("○", QUIET),
    LinkState.BY_HAND: ("✎", "$primary"),
    LinkState.CONNECTING: ("◌", "$warning"),
    LinkState.CONNECTED: ("●", "$success"),
    LinkState.MEASURING: ("◐", "$success"),
    LinkState.LOST: ("✗", "bold $error"),
}


def link_state(rig: AppRig) -> Content:
    """The state of the link, as a sign and a word."""
    sign, style = _STATES[rig.state]
    return text(f"{sign} {rig.state}", style)


class TopBar(Widget):
    """Where the user is, which instrument is on the cable, and how the link stands."""

    app = getters.app(Shell)

    def __init__(self, rig: AppRig, heading: str) -> None:
        super().__init__()
        self._rig, self._heading = rig, heading

    def render(self) -> Content:
        place = text("fieldcheck", KEY)
        if self._heading:
            place += text(" ▸ ", QUIET) + text(self.app.units.write(self._heading), "bold")
        state = link_state(self._rig)
        place = place.truncate(self.size.width - state.cell_length - 1, ellipsis=True)
        room = self.size.width - place.cell_length - state.cell_length
        name = text(self._rig.name).truncate(room - 4, ellipsis=True) if room > 9 else Content()
        return place + " " * (room - name.cell_length - 1) + name + " " + state


class KeyBar(Widget):
    """The keys that work now. In a narrow window they take a second line rather than go unseen."""

    def __init__(self) -> None:
        super().__init__()
        self.auto_links = False
        self._keys: list[tuple[str, Binding]] = []
        self._spare = 0

    def on_mount(self) -> None:
        self.screen.bindings_updated_signal.subscribe(self, self._read)
        self._read(self.screen)

    def _read(self, screen: Screen[object]) -> None:
        shown: dict[str, tuple[str, Binding]] = {}
        for key, active in screen.active_bindings.items():
            if active.binding.show and active.enabled:
                shown.setdefault(active.binding.action, (key, active.binding))
        everywhere = [each.action for each in self.app.BINDINGS if isinstance(each, Binding)]
        keys = sorted(shown.values(), key=lambda pair: _rank(pair[1].action, everywhere))
        if keys != self._keys and screen.is_active:
            self._keys = keys
            self._spare = sum(action in shown for action in everywhere[1:])
            self.refresh(layout=True)

    def render(self) -> Content:
        rows = [Content()]
        for place, (key, binding) in enumerate(self._keys):
            words = keyed((self.app.get_key_display(binding), binding.description))
            if rows[-1].cell_length + words.cell_length > self.screen.size.width - 2:
                if place >= len(self._keys) - self._spare:
                    break  # the help lists these, and they are not worth a line
                rows.append(Content())
            click = Style.from_meta({"@click": f"app.simulate_key({key!r})"})
            rows[-1] += words.stylize(click) + "  "
        return Content("\n").join(row.rstrip() for row in rows)


def _rank(action: str, last: list[str]) -> int:
    return last.index(action) if action in last else -1
