"""A sketch of a check's layout, showing where instrument and target stand now."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from textual.content import Content
from textual.widget import Widget

from calib.plot import Scale, true_to_shape
from calib.procedure import Mark, Step
from tui.app.themes import QUIET
from tui.app.widgets.canvas import CELL_ASPECT, Canvas, Point

INSTRUMENT, TARGET = "▲", "◎"
_INSTRUMENT_STYLE, _TARGET_STYLE = "bold $accent", "bold $primary"
_FEW_ROWS = 8
_FLAT = 0.05  # a layout this narrow for its length is drawn as a line


class Sketch(Widget):
    """A line is seen from the side, and any other layout from above."""

    def __init__(self) -> None:
        super().__init__(classes="panel")
        self.border_title = "Layout"
        self.border_subtitle = Content.assemble(
            (INSTRUMENT, _INSTRUMENT_STYLE), " instrument  ", (TARGET, _TARGET_STYLE), " target"
        )
        self._steps: Sequence[Step] = ()
        self._step: Step | None = None

    def show(self, steps: Sequence[Step], step: Step | None) -> None:
        self._steps, self._step = steps, step
        self.refresh()

    def render(self) -> Content:
        return draw(self._steps, self._step, *self.size) if self._step else Content()


def draw(steps: Sequence[Step], now: Step, width: int, height: int) -> Content:
    """Every mark of a plan, and the sight of one step."""
    targets = list(dict.fromkeys(step.target for step in steps))
    stations = list(dict.fromkeys(step.station for step in steps))
    canvas = Canvas(width, height)
    east = [mark.x for mark in targets + stations]
    x = Scale(min(east), max(east), 3, width - 4)
    views: tuple[Callable[[Mark], float], ...] = (lambda mark: mark.y, lambda mark: mark.z or 0.0)
    for upwards in views:
        values = [upwards(mark) for mark in targets + stations]
        if max(values) - min(values) > _FLAT * (x.high - x.low):
            true, y = true_to_shape(x, Scale(min(values), max(values), height - 1, 0), CELL_ASPECT)
            # In a few rows the names need more width than the true shape would give them.
            x = x.widened(max(x.per_place, true.per_place / (2 if height < _FEW_ROWS else 1)))
            _map(canvas, {mark: (x(mark.x), y(upwards(mark))) for mark in targets + stations}, now)
            break
    else:
        _line(canvas, x, targets, stations, now)
    return canvas.content()


def _map(canvas: Canvas, places: dict[Mark, Point], now: Step) -> None:
    canvas.line(places[now.station], places[now.target], "$accent")
    for place in places.values():
        canvas.write(place, "○", QUIET)
    canvas.write(places[now.target], TARGET, _TARGET_STYLE)
    canvas.write(places[now.station], INSTRUMENT, _INSTRUMENT_STYLE)
    for name, (mark, style) in _names(list(places), now).items():
        canvas.name(places[mark], name, style)


def _names(marks: Sequence[Mark], now: Step) -> dict[str, tuple[Mark, str]]:
    """One name to a place, those of the present sight first, as they must find room."""
    names = {now.target.name: (now.target, _TARGET_STYLE)}
    names.setdefault(now.station.name, (now.station, _INSTRUMENT_STYLE))
    for mark in marks:
        if all(replace(mark, name=named.name) != named for named, _ in names.values()):
            names.setdefault(mark.name, (mark, QUIET))
    return names


def _line(canvas: Canvas, x: Scale, targets: list[Mark], stations: list[Mark], now: Step) -> None:
    ground = min(canvas.height // 2 + 1, canvas.height - 2)
    canvas.write((0, ground), "─" * canvas.width, QUIET)
    for marks, sign in (([each for each in stations if each != now.station], "△"), (targets, "┴")):
        for mark in marks:
            canvas.write((x(mark.x), ground), sign, QUIET)
    here, there = round(x(now.station.x)), round(x(now.target.x))
    if abs(here - there) < 2:  # too near to tell apart at this scale, but the side matters
        here = there + (-2 if now.target.x >= now.station.x else 2)
    eye, gap = ground - 2, abs(there - here) - 1
    sight = "┄" * (gap - 1) + "▸" if there > here else "◂" + "┄" * (gap - 1)
    canvas.write((min(here, there) + 1, eye), sight[:gap], "$accent")
    canvas.write((here - 1, eye + 1), "╱│╲", _INSTRUMENT_STYLE)
    canvas.write((here, eye), INSTRUMENT, _INSTRUMENT_STYLE)
    canvas.write((there, eye + 1), "│", _TARGET_STYLE)
    canvas.write((there, eye), TARGET, _TARGET_STYLE)
    for name, (mark, style) in _names(targets + stations, now).items():
        # A station's name stands over the instrument, clear of a peg just beside it.
        row = eye - 1 if mark == now.station and eye > 0 else ground + 1
        column = here if mark == now.station else round(x(mark.x))
        start = min(max(column - len(name) // 2, 0), canvas.width - len(name) - 1)
        canvas.write_if_free((start, row), f"{name} ", style)
