import math

import numpy as np
import pytest

import calib
from calib import InputError, Observation
from drivers import read
from tests.support import FIXTURES, assert_recovers, observe_live


def test_two_positions_give_the_half_differences_and_the_means():
    data = read(FIXTURES / "angles/plummet.csv").observations
    first, second = (np.array([[o.x, o.y] for o in data if o.face == face]) for face in (1, 2))
    result = calib.check("plummet", data, height="1.5m", tolerance="1mm")
    half, centre = (first - second) / 2, (first + second) / 2
    assert [result["error_x"].value, result["error_y"].value] == pytest.approx(half.mean(axis=0))
    assert result["error_x"].std == pytest.approx(math.sqrt(half.var(axis=0, ddof=1).mean() / 5))
    assert result["s_plumb"].value == pytest.approx(math.sqrt(centre.var(axis=0, ddof=1).mean()))
    assert result["tilt"].value == pytest.approx(math.hypot(*half.mean(axis=0)) / 1.5)
    assert result.verdict == "fail"
    assert "x = {:.2f} mm, y = {:.2f} mm".format(*centre[-1] * 1e3) in result.advice[0]


@pytest.mark.parametrize("positions", [2, 3, 4])
def test_a_simulated_crew_reads_the_mark_and_the_error_is_recovered(positions):
    planted = "seed=1&theodolite.plummet_x=0.0008&theodolite.plummet_y=-0.0005"
    result = observe_live("plummet", "geocom", planted, positions=positions, height="2m")
    assert_recovers(result["error_x"], 0.0016, within=0.0005)
    assert_recovers(result["error_y"], -0.0010, within=0.0005)


def test_a_perfect_plummet_is_seldom_accused():
    rng, accused, uncovered = np.random.default_rng(3), 0, 0
    for _ in range(300):
        marks = enumerate(rng.normal(0, 2e-4, (10, 2)))
        result = calib.check(
            "plummet", [Observation(face=1 + i % 2, x=x, y=y) for i, (x, y) in marks]
        )
        accused += result.tests[0].rejected
        uncovered += result["error"].interval[0] > 0
    assert 4 <= accused <= 26  # 15 ± 3 σ; a t-test of the length would accuse 45
    assert uncovered == accused


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([{"face": 1}, {"face": 1}], "was not turned"),
        ([{"face": n, "set": str(n)} for n in (1, 2)], "no set has readings in two positions"),
        ([{"face": n, "instrument_height": n} for n in (1, 2)], "height changes here"),
    ],
)
def test_refusals(rows, message):
    with pytest.raises(InputError, match=message):
        calib.check("plummet", [Observation(x=0.001, y=0.002, **row) for row in rows])
