import math

import numpy as np
import pytest

import calib
from tests.support import ARCSEC

RUNS = 40_000  # a deviation from this many draws is good to 0.35 %


@pytest.mark.parametrize(("angle", "arcsec"), [(0, 0), (45, 2.68), (90, 4.96), (180, 7.01)])
def test_instrument_centering_in_an_angle(angle, arcsec):
    sights = {"left": "100m", "right": "100m", "angle": f"{angle}deg"}
    result = calib.plan("angle", **sights, instrument_centering="1.7mm", target_centering="0mm")
    assert result["centering"].value / ARCSEC == pytest.approx(arcsec, abs=0.005)


def test_the_angle_budget_agrees_with_a_monte_carlo():
    rng = np.random.default_rng(1)
    marks = np.array([40, 90 * np.exp(1j * math.radians(130))])

    def scattered(std, *shape):
        return rng.normal(0, std, (RUNS, *shape)) + 1j * rng.normal(0, std, (RUNS, *shape))

    directions = np.angle(marks + scattered(0.0003, 2) - scattered(0.0004, 1))
    pointings = rng.normal(0, 3 * ARCSEC, (RUNS, 2, 6)) + rng.normal(0, ARCSEC, (RUNS, 2, 6))
    angles = np.diff(directions + pointings.mean(axis=2))
    result = calib.plan(
        "angle",
        left="40m",
        right="90m",
        angle="130deg",
        sets=3,
        pointing="3arcsec",
        reading="1arcsec",
        instrument_centering="0.4mm",
        target_centering="0.3mm",
    )
    assert result["total"].value == pytest.approx(angles.std(), rel=0.012)


def test_the_sets_needed_or_the_term_that_bars_the_way():
    given = {"left": "100m", "right": "100m", "pointing": "4arcsec", "reading": "3arcsec"}
    given |= {"target_centering": "0mm", "required": "2arcsec"}
    assert calib.plan("angle", **given, instrument_centering="0mm")["sets_needed"].value == 7
    barred = calib.plan("angle", **given, instrument_centering="1mm")
    assert (barred.verdict, "sets_needed" in barred) == ("fail", False)
    assert "first: centering" in barred.advice[0]
