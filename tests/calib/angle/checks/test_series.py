import math
from datetime import UTC, datetime, timedelta
from statistics import stdev

import pytest

import calib
from calib import InputError, Observation
from drivers import check_file
from tests.support import ARCSEC, FIXTURES, assert_recovers, observe_live


def test_a_live_run_recovers_the_planted_drift():
    result = observe_live("series", "geocom", f"theodolite.drift={ARCSEC / 10}", repeats=51)
    assert_recovers(result["drift"], 5 * ARCSEC, within=ARCSEC)
    assert "drifts by +" in result.warnings[0]


def test_a_live_run_recovers_the_noise_of_a_distance():
    options = {"value": "slope_distance", "repeats": 100, "tolerance": "1mm"}
    result = observe_live("series", "geocom", "edm.noise=0.002", **options)
    assert_recovers(result["s0"], 0.002, within=0.0006)
    assert result.verdict == "fail"


def test_only_a_window_finds_the_spike_on_a_drift():
    path = FIXTURES / "angles/warming.csv"
    assert not check_file("series", path).outliers
    result = check_file("series", path, window=8, drop_outliers=True)
    assert ([each.origin.line for each in result.outliers], result.dof) == ([22], 58)
    assert_recovers(result["drift"], 5.9 * ARCSEC, within=ARCSEC)


def test_the_mean_of_directions_across_zero():
    seconds = [-3, 1, -2, 2, -3]
    result = calib.check("series", [Observation(hz=s * ARCSEC % math.tau) for s in seconds])
    assert result["mean"].value == pytest.approx(math.tau - ARCSEC, abs=1e-12)
    assert result["s0"].value == pytest.approx(stdev(seconds) * ARCSEC)


def test_drift_is_fitted_over_time_where_the_readings_have_one():
    start = datetime(2026, 5, 4, tzinfo=UTC)
    data = [
        Observation(reading=1.5 + minutes * 1e-5, time=start + timedelta(minutes=minutes))
        for minutes in (0, 1, 2, 3, 60)
    ]
    assert calib.check("series", data)["drift"].value == pytest.approx(0.0006)


def test_a_flicker_of_the_last_digit_is_no_blunder():
    result = calib.check("series", [Observation(reading=r) for r in [1.2345] * 99 + [1.2346]])
    assert (result["s0"].value, result.outliers) == (pytest.approx(1e-4 / math.sqrt(12)), [])


def test_one_target_is_chosen_from_several_and_running_numbers_are_no_targets():
    data = [Observation(target="AB"[i % 2], distance=10 + i % 2 + i / 1e3) for i in range(6)]
    with pytest.raises(InputError, match="changes its target here"):
        calib.check("series", data)
    assert calib.check("series", data, target="B")["mean"].value == pytest.approx(11.003)
    assert calib.check("series", [Observation(target=str(i), z=i) for i in range(5)]).dof == 4


@pytest.mark.parametrize(
    ("count", "options", "message"),
    [
        (2, {}, "too few"),
        (5, {"tolerance": "1mm"}, "--tolerance of 'hz'"),
        (5, {"value": "v"}, "'v'"),
    ],
)
def test_refusals(count, options, message):
    with pytest.raises(InputError, match=message):
        calib.check("series", [Observation(hz=1.0)] * count, **options)


def test_a_flicker_is_no_blunder_where_the_scatter_sets_the_deviation_either():
    # One flicker in eleven gives s = 0.30 of a step, just more than rounding's 0.29. Its τ is √10,
    # which data snooping alone would flag.
    readings = [1.2345] * 10 + [1.2346]
    result = calib.check("series", [Observation(reading=each) for each in readings])
    assert (result["s0"].value, result.outliers) == (pytest.approx(stdev(readings)), [])
