import math
from dataclasses import replace

import numpy as np
import pytest

import calib
from calib import InputError, Observation
from drivers import check_file
from tests.support import ARCSEC, FIXTURES, assert_recovers, observe_live

PLANTED = {
    "collimation": 12 * ARCSEC,
    "tilting_axis": -25 * ARCSEC,
    "index": 7 * ARCSEC,
    "compensator_length": -4 * ARCSEC,
    "compensator_cross": 3 * ARCSEC,
}
QUERY = "&".join(f"theodolite.{name}={value}" for name, value in PLANTED.items())


def live(**options):
    return observe_live("axes", "geocom", QUERY, **options)


def pairs(halves, zenith=math.pi / 2):
    """Two faces for each (target, half difference in seconds), one set after another."""
    return [
        Observation(target=target, set=str(number), hz=hz, v=v)
        for number, (target, half) in enumerate(halves)
        for hz, v in ((1 + half * ARCSEC, zenith), (1 + math.pi - half * ARCSEC, math.tau - zenith))
    ]


def test_exact_errors_come_back_with_their_signs():
    result = check_file("axes", FIXTURES / "angles/faces.csv", tolerance="15arcsec")
    assert [each.value / ARCSEC for each in result.estimates] == pytest.approx(
        [10, -20, 5], abs=1e-3
    )
    assert [test.outcome for test in result.tests[:3]] == ["pass", "fail", "pass"]
    assert "4.85 mm sideways and 2.42 mm in height" in result.advice[0]
    assert "Outside the tolerance: tilting-axis error." in result.advice[1]


def test_a_live_run_recovers_all_five_errors():
    result = live(sets=8, compensator=True)
    for name, truth in PLANTED.items():
        assert_recovers(result[name], truth, within=2.5 * ARCSEC)
    variance = result.covariance.between("tilting_axis", "tilting_axis")
    assert variance == pytest.approx(result["tilting_axis"].std ** 2)


def test_level_targets_cannot_give_the_tilting_axis():
    result = live(slopes="0deg,1deg")
    assert [each.name for each in result.estimates] == ["collimation", "index"]
    assert "cannot give the tilting-axis error" in result.warnings[0]


def test_one_steep_target_gives_only_the_sum():
    result = live(slopes="30deg", sets=12)
    assert "collimation" not in result
    assert_recovers(result["combined"], (12 - 25 / 2) * ARCSEC, within=2 * ARCSEC)
    assert "cannot separate" in result.warnings[0]


def test_one_pair_of_zenith_angles_takes_its_uncertainty_from_the_stated_precision():
    data = [calib.observe(v=text) for text in ("47°26′40″", "312°33′30″")]
    index = calib.check("axes", data, precision="2arcsec")["index"]
    assert (index.value, index.std) == pytest.approx((5 * ARCSEC, 2 * ARCSEC))


def test_a_mispointing_is_flagged_and_can_be_left_out():
    data = pairs(("A", half) for half in (9, 11, 10, 10.5, 40, 9.5, 11, 9))
    assert [each.origin.line for each in calib.check("axes", data).outliers] == [9]
    cleaned = calib.check("axes", data, drop_outliers=True)
    assert cleaned["collimation"].value == pytest.approx(10 * ARCSEC)


def test_targets_with_errors_of_their_own_count_once_each():
    own = {"A": 4, "B": 10, "C": 7, "D": 15}
    data = pairs((name, half + off) for name, half in own.items() for off in (-0.2, 0, 0.2))
    result = calib.check("axes", data)
    expected = np.std(list(own.values()), ddof=1) / 2
    assert (result["collimation"].std / ARCSEC, result["collimation"].dof) == (
        pytest.approx(expected),
        3,
    )
    assert any("differs between targets" in warning for warning in result.warnings)


def test_what_cannot_be_used_is_named():
    data = [*pairs([("A", 5), ("A", 6)]), replace(pairs([("B", 5)])[0], set="9")]
    assert any("not used: line 5" in line for line in calib.check("axes", data).warnings)
    with pytest.raises(InputError, match="no target was observed in both faces"):
        calib.check("axes", data[::2])
