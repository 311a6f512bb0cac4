import math

import pytest

from calib.phrase import phrase
from calib.plot import Axis, Plot, Scale, Trace, true_to_shape
from calib.units.notation import DIRECTION, METRES, DisplayUnits


@pytest.mark.parametrize(
    ("scale", "room", "whole", "labels"),
    [
        (Scale(-0.3, 0.3, 0, 60), 10, False, "-0.3 -0.2 -0.1 0.0 0.1 0.2 0.3"),
        (Scale(0, 100, 90, 0), 10, False, "0 20 40 60 80 100"),
        (Scale(1, 9, 0, 4), 2, False, "2 4 6 8"),  # steps of 5 would give one tick
        (Scale(0.9, 3.1, 0, 100), 10, True, "1 2 3"),
    ],
)
def test_ticks_are_round_and_at_least_two(scale, room, whole, labels):
    assert list(scale.ticks(room, whole=whole).values()) == labels.split()


def test_a_map_is_true_to_shape_in_cells_that_are_twice_as_tall_as_wide():
    x, y = true_to_shape(Scale(0, 10, 0, 100), Scale(0, 10, 20, 0), aspect=2)
    assert (x(10) - x(0), y(0) - y(10)) == (40, 20)


def test_traces_are_given_in_the_readers_units_and_in_decimal_degrees():
    label = phrase("at {length}", length=METRES.brief(3.048))
    traces = [
        Trace(label, "points", [math.pi], [0.3048], errors=[0.6096]),
        Trace("", "line", [], []),
    ]
    plot, feet = (
        Plot("", Axis("Hz", DIRECTION), Axis("H", METRES), traces),
        DisplayUnits(length="ft"),
    )
    (trace,) = plot.traces_in(feet)
    assert (trace.label, plot.x.heading(feet), plot.y.heading(feet)) == (
        "at 10 ft",
        "Hz [°]",
        "H [ft]",
    )
    assert [*trace.x, *trace.reach_up()] == pytest.approx([180, 1, -1, 3])
