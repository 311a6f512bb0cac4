"""Plots, sketches and figures put things where the numbers say."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from calib.plot import Axis, Plot, Trace
from calib.procedure import Mark, Step
from calib.result import Hypothesis, Verdict
from calib.units.columns import COLUMN
from calib.units.notation import METRES, SECONDS, DisplayUnits
from tests.support import ARCSEC
from tui.app.themes import SHADE, SUNLIGHT
from tui.app.widgets import plot, sketch
from tui.app.widgets.gauge import gauge
from tui.app.widgets.readout import large
from tui.app.work.tally import RunningMean

UNITS = DisplayUnits()


def drawn(*traces, size=(60, 20), **more):
    figure = Plot("", Axis("East", METRES), Axis("North", METRES), traces, **more)
    return plot.draw(figure, UNITS, *size).plain.split("\n")


def places(rows, sign):
    return [(x, y) for y, row in enumerate(rows) for x, each in enumerate(row) if each == sign]


def test_a_point_and_its_error_bar_stand_at_their_ticks():
    rows = drawn(Trace("", "points", [0, 50, 100], [0, 6, 10], errors=[0, 2, 0]))
    (column, row), (_, top), (_, foot) = (
        places(rows, "●")[1],
        *places(rows, "┬"),
        *places(rows, "┴"),
    )
    assert [rows[each].split("┤")[0].strip() for each in (top, row, foot)] == ["8", "6", "4"]
    assert column == pytest.approx((rows[-2].index(" 40 ") + rows[-2].index(" 60 ")) / 2 + 2, abs=1)


def test_a_map_keeps_a_square_square_and_its_names_as_text():
    square = Trace("", "points", [0, 9, 0, 9], [0, 0, 9, 9], ["[b]A", "北", "\x1b", "D"])
    rows = drawn(square, is_map=True)
    (left, top), *_, (right, foot) = places(rows, "●")
    assert right - left == pytest.approx(2 * (foot - top), abs=1)
    assert all(name in "".join(rows) for name in ("[b]A", "北", "\\x1b"))


def test_traces_differ_by_shape():
    styles = {"one": "points", "two": "points", "out": "flagged"}
    rows = drawn(
        *(Trace(name, style, [len(name)], [ord(name[1])]) for name, style in styles.items())
    )
    assert "● one" in rows[0]
    assert "◇ two" in rows[0]
    assert "✗ out" in rows[0]


def test_rounding_noise_is_not_blown_up():
    rows = drawn(Trace("", "points", [0, 1], [4e-16, -2e-16]))
    assert len({row for _, row in places(rows, "●")}) == 1
    assert float(rows[1].split("┤")[0]) == 0.0001


values = st.lists(st.floats(-1e7, 1e7), min_size=1, max_size=5)


@given(
    values,
    values,
    st.sampled_from(["points", "flagged", "line", "bound", "bars"]),
    st.tuples(st.integers(0, 70), st.integers(0, 20)),
    st.booleans(),
)
def test_any_plot_fits_any_room(x, y, style, size, is_map):
    count = min(len(x), len(y))
    trace = Trace("a", style, x[:count], y[:count], ["北"] * count, [abs(y[0])] * count)
    rows = drawn(trace, size=size, is_map=is_map)
    assert rows == [""] or [cell_len(row) for row in rows] == [size[0]] * size[1]


def test_the_sketch_shows_who_stands_where():
    pegs = [Mark("A", 0), Mark("B", 100), Mark("C", 200)]
    steps = [
        Step(instruction="", measure=frozenset(), station=Mark("1", 150), target=p) for p in pegs
    ]
    rows = sketch.draw(steps, steps[0], 47, 5).plain.split("\n")
    a, b, c = (rows[-1].index(name) for name in "ABC")
    assert places(rows, sketch.TARGET)[0][0] == a
    assert places(rows, sketch.INSTRUMENT)[0][0] == (b + c) / 2


@pytest.mark.parametrize(("value", "straddles"), [(5, False), (9, True), (15, False)])
def test_the_gauge_shows_whether_the_interval_crosses_the_limit(value, straddles):
    test = Hypothesis("", "", value * ARCSEC, 10 * ARCSEC, False, SECONDS, Verdict.PASS, 2 * ARCSEC)
    bar = gauge(test, UNITS, 40).plain.split("\n")[0]
    assert ("═┃═" in bar) == straddles
    assert (bar.index("●") > bar.index("┃")) == (value > 10)


def test_a_number_is_never_cut_to_fit_the_readout():
    assert [len(large("-359°59′59.9″", width, 5)) for width in (100, 50, 20)] == [5, 3, 1]
    assert len(large("359°59′59.9″", 38, 4)) == 3  # as in a window of 80 columns


def test_the_running_mean_knows_no_edge_at_north():
    running = RunningMean(COLUMN["hz"], math.tau - ARCSEC)
    for seconds in (-1, 1, 3):
        running.add(seconds * ARCSEC % math.tau)
    assert (running.mean, running.std) == pytest.approx((ARCSEC, 2 * ARCSEC))


def luminance(colour):
    parts = (int(colour[at : at + 2], 16) / 255 for at in (1, 3, 5))
    linear = (c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in parts)
    return sum(w * c for w, c in zip((0.2126, 0.7152, 0.0722), linear, strict=True)) + 0.05


@pytest.mark.parametrize(("theme", "least"), [(SUNLIGHT, 7), (SHADE, 4.5)])
def test_every_colour_has_the_contrast_that_wcag_asks(theme, least):
    inks = ("foreground", "primary", "secondary", "accent", "success", "warning", "error")
    for ink in (*(getattr(theme, name) for name in inks), theme.variables["foreground-muted"]):
        for paper in (theme.background, theme.panel):
            darker, lighter = sorted(map(luminance, (ink, paper)))
            assert lighter / darker >= least, ink
