import math
from dataclasses import replace
from datetime import UTC, datetime

import pytest

import calib
from calib import InputError
from drivers import read
from tests.support import ARCSEC, FIXTURES, assert_recovers, observe_live

NAME = "reciprocal-zenith"
EXACT = "theodolite.pointing=0&theodolite.reading=0&edm.noise=0&edm.zero=0&edm.scale=0"


def line():
    return list(read(FIXTURES / "angles/reciprocal.csv").observations)


def test_one_pair_agrees_with_the_closed_formulas():
    slope, there, back = 2494.3343, 104.79350 * math.pi / 200, 95.22918 * math.pi / 200
    data = [
        calib.Observation(station="A", target="B", v=there, slope_distance=slope),
        calib.Observation(station="B", target="A", v=back, slope_distance=slope),
    ]
    result = calib.check(NAME, data, earth_radius="6370km", precision="1arcsec")
    assert result["refraction"].value == pytest.approx(0.088, abs=5e-4)
    rise = slope * (math.cos(there) - math.cos(back)) / 2
    assert result["height_difference"].value == pytest.approx(rise, abs=2e-5)
    assert result["refraction"].std == pytest.approx(2**0.5 * ARCSEC * 6370e3 / slope, rel=0.005)


def test_a_live_run_recovers_refraction_and_height():
    planted = "site.refraction=-1.2&site.height:B=35&edm.zero=0"
    result = observe_live(NAME, "geocom", planted, heights="1.4m,1.7m", sets=12)
    assert_recovers(result["refraction"], -1.2, within=0.15)
    assert_recovers(result["height_difference"], 35, within=0.012)
    assert "too low" in result.advice[0]


def test_a_long_steep_line_is_reduced_without_error():
    result = observe_live(NAME, "geocom", f"{EXACT}&site.refraction=0.6&site.height:B=-400", sets=1)
    assert result["refraction"].value == pytest.approx(0.6, abs=0.001)
    assert result["height_difference"].value == pytest.approx(-400, abs=1e-4)


def test_one_way_is_enough_with_a_known_height_difference():
    one_way = line()[:8]
    with pytest.raises(InputError, match="no line was observed from both ends"):
        calib.check(NAME, one_way)
    result = calib.check(NAME, one_way, height_difference="42.5m")
    assert_recovers(result["refraction"], -0.4, within=0.2)


def test_each_line_of_a_file_is_solved_and_the_rest_named():
    renamed = {"A": "C", "B": "A"}
    second = [replace(o, station=renamed[o.station], target=renamed[o.target]) for o in line()]
    result = calib.check(NAME, [*line(), *second, replace(line()[0], station="X")])
    for ends in ("A-B", "C-A"):
        assert_recovers(result[f"height_difference:{ends}"], 42.5, within=0.01)
    assert result.warnings == ["Lines observed from one end only are not used: X-B."]


def test_what_weakens_the_result_is_said():
    hours = {"A": 9, "B": 11}
    data = [replace(o, time=datetime(2026, 5, 4, hours[o.station], tzinfo=UTC)) for o in line()]
    assert "120 minutes apart" in calib.check(NAME, data).warnings[0]
    assert "too short" in observe_live(NAME, "geocom", distance="30m").warnings[0]


def test_a_mispointing_is_flagged():
    data = line()
    data[4] = replace(data[4], v=data[4].v + 60 * ARCSEC)
    assert [each.origin.line for each in calib.check(NAME, data).outliers] == [6]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda o: replace(o, slope_distance=None), "no horizontal length"),
        (lambda o: replace(o, target_height=None), "only one of the heights"),
        (lambda o: replace(o, slope_distance=100.0) if o.set == "2" else o, "in some sights"),
    ],
)
def test_refusals(change, message):
    with pytest.raises(InputError, match=message):
        calib.check(NAME, map(change, line()))
