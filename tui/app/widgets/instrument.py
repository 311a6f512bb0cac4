"""The connected instrument: who it is, and what passes on its cable."""

from textual.content import Content
from textual.widget import Widget

from calib.identity import Setting
from calib.phrase import listing
from calib.units.columns import COLUMN
from drivers.workflows.rig import LinkState
from tui.app.themes import QUIET
from tui.app.widgets.bars import link_state
from tui.app.widgets.text import lines, text, titled
from tui.app.work.rig import AppRig

_WIRE_REFRESH_S = 0.25


def instrument_text(rig: AppRig, *, full: bool = False) -> Content:
    """Identity and link state; with `full`, also what it measures and how it is set."""
    connection = rig.connection
    if not connection:
        hint = {LinkState.NONE: "" if full else "Press c to connect one."}.get(rig.state, "")
        return link_state(rig) + text(f"  {hint}", QUIET)
    identity, link = connection.identity, connection.link
    traits = {
        "simulated": connection.simulated,
        "motorised": identity.motorised,
        f"firmware {identity.firmware}": full and identity.firmware,
    }
    kind = [words for words, holds in traits.items() if holds]
    parts = [
        text(rig.name, "bold") + text(f"  {', '.join(kind)}", QUIET),
        link_state(rig) + text(f"  {link.port}  {connection.device.name}  {link.settings}"),
    ]
    if rig.equipment:
        tolerances = ", ".join(rig.equipment.tolerance)
        parts.append(titled("Registered", f"{rig.equipment}  {tolerances}"))
    elif identity.serial:
        parts.append(text("Not in the register", QUIET))
    if full:
        parts.append(titled("Measures", listing(sorted(connection.measures))))
        settings = [_setting(name, value) for name, value in connection.settings.items()]
        parts += [titled("Settings", ", ".join(settings))] if settings else []
    return lines(*parts)


def _setting(name: str, value: Setting) -> str:
    notation = COLUMN[name].notation if name in COLUMN else None
    if isinstance(value, bool):
        value = "on" if value else "off"
    elif notation and not isinstance(value, str):
        value = notation.brief(value)
    return f"{name.replace('_', ' ')} {value}"


class Wire(Widget):
    """The latest bytes each way, with control characters spelt out."""

    def __init__(self, rig: AppRig, classes: str = "") -> None:
        super().__init__(classes=f"panel {classes}")
        self.border_title, self.border_subtitle = "Wire", "→ sent  ← received"
        self._rig = rig

    def on_mount(self) -> None:
        self.auto_refresh = _WIRE_REFRESH_S

    def render(self) -> Content:
        width, height = self.size
        rows: list[Content] = []
        for direction, data in list(self._rig.wire)[-height:]:
            sign, style = ("→", QUIET) if direction == "sent" else ("←", "")
            rows += text(f"{sign} {ascii(data)[2:-1]}", style).fold(width)
        return lines(*rows[-height:])
