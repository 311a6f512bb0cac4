import math

import numpy as np
import pytest
from scipy import stats  # an independent oracle

from calib.estimation.series_tests import Screen, diagnose, unwrapped
from calib.units.notation import NUMBER

FINE = 1e-6


def outcomes(values, step=FINE):
    return {test.name: test for test in diagnose(values, range(len(values)), step, NUMBER).tests}


def noise(count, seed=1):
    return np.random.default_rng(seed).normal(0, 1, count)


def test_drift_and_normality_agree_with_scipy():
    times = np.cumsum(np.random.default_rng(2).uniform(1, 9, 40))
    values = noise(40) ** 2 + 0.02 * times
    line, found = stats.linregress(times, values), diagnose(values, times, FINE, NUMBER)
    assert found.drift.value == pytest.approx(line.slope * np.ptp(times))
    assert found.drift.std == pytest.approx(line.stderr * np.ptp(times))
    k2 = stats.normaltest(values - line.slope * times).statistic
    assert found.tests[2].statistic == pytest.approx(k2)


@pytest.mark.parametrize("step", [FINE, 1.0])
def test_clean_series_are_rejected_one_time_in_twenty(step):
    runs = [outcomes(np.round(noise(30, seed) / step) * step, step) for seed in range(1000)]
    for name in ("drift_is_zero", "random", "normal"):
        assert 29 <= sum(run[name].rejected for run in runs if name in run) <= 75


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("drift_is_zero", noise(100) + np.linspace(0, 2, 100)),
        ("random", noise(100) + 2 * np.cos(np.linspace(0, 4 * math.pi, 100))),
        ("normal", np.exp(noise(100))),
    ],
)
def test_each_test_finds_its_own_fault_alone(name, values):
    assert [key for key, test in outcomes(values).items() if test.rejected] == [name]


def test_what_a_series_cannot_bear_is_not_tested():
    assert list(outcomes(noise(9))) == ["drift_is_zero"]
    assert list(outcomes(noise(19))) == ["drift_is_zero", "random"]
    assert list(outcomes([5.0] * 30, step=1.0)) == ["drift_is_zero"]


def test_two_alternating_values_are_neither_random_nor_normal():
    found = outcomes([0.0, 9.0] * 100)
    assert (found["random"].rejected, found["normal"].rejected) == (True, True)


def test_the_median_finds_blunders_that_hide_one_another_from_the_mean():
    values = noise(20)
    values[[3, 9, 15]] += 20
    assert not Screen().beyond(values, FINE)
    assert set(Screen(5, "median").beyond(values, FINE)) == {3, 9, 15}


@pytest.mark.parametrize("about", ["mean", "median"])
def test_a_window_finds_spikes_on_a_drift_and_spares_their_neighbours(about):
    values = noise(400) + np.linspace(0, 400, 400) + 5 * np.sin(np.linspace(0, 9, 400))
    values[[0, 77, 200]] += [15, 300, -12]
    assert not Screen(4.5, about).beyond(values, FINE)
    assert set(Screen(4.5, about, 6).beyond(values, FINE)) == {0, 77, 200}


def test_a_window_longer_than_the_series_takes_all_of_it():
    assert set(Screen(3, "median", 50).beyond([1, 2, 1, 90, 2, 1, 2], 1.0)) == {3}


def test_directions_are_unwrapped_across_zero():
    centre, offsets = unwrapped([math.tau - 0.1, 0.0, 0.2])
    assert [centre, *offsets] == pytest.approx([0, -0.1, 0, 0.2])
