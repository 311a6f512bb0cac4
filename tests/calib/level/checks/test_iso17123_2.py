import math

import pytest

import calib
from calib import InputError, LayoutError, observe
from tests.support import ARCSEC, assert_recovers, observe_live

SWING = (1, -1, -1, 1)  # mm about each set's mean, with no trend


def pairs(count=20, step=0, swing=SWING):
    """A − B is 200 mm in set 1, and `step` less in set 2."""
    return [
        observe(set=number, setup=pair, peg=peg, reading=f"{reading}mm")
        for number, mean in ((1, 200), (2, 200 - step))
        for pair in range(count)
        for peg, reading in (("A", 1000 + mean + swing[pair % len(swing)]), ("B", 1000))
    ]


def outcomes(result):
    return {test.name: test.outcome for test in result.tests}


def test_the_full_procedure_by_hand():
    result = calib.check("iso17123-2", pairs(step=1), sigma="2.6mm", other_s="1mm")
    s = math.sqrt(40 / 38) / 1000
    assert (result["s"].value, result.dof) == (pytest.approx(s), 38)
    assert result["s_km"].value == pytest.approx(2.887 * s, rel=1e-3)
    assert result["delta"].value == pytest.approx(0.001)
    limits = {test.name: test.limit for test in result.tests}
    assert limits == pytest.approx({"a": 1.1853 * 0.0026, "b": 1.907, "c": 0.64 * s}, rel=1e-3)
    assert outcomes(result) == {"a": "pass", "b": "fail", "c": "fail"}


@pytest.mark.parametrize(
    ("step", "tolerance", "verdict"), [(2, None, "pass"), (3, None, "fail"), (3, "4mm", "pass")]
)
def test_the_simplified_procedure_by_hand(step, tolerance, verdict):
    rows = pairs(10, step, (1, -1))
    result = calib.check("iso17123-2", rows, simplified=True, tolerance=tolerance)
    assert (result["s"].value, result.dof) == (pytest.approx(math.sqrt(10 / 9) / 1000), 9)
    assert result.verdict == verdict
    curvature = 0.87 * (50**2 - 10**2) / (2 * 6_371_000)
    assert result["collimation"].value == pytest.approx((step / 1000 - curvature) / 40)


def test_a_live_full_test_finds_the_noise_and_the_zeros():
    planted = "level.noise=0.0002&staffs.graduation=0&staffs.zero:1=0&staffs.zero:2=0.0004"
    result = observe_live("iso17123-2", "gsi-level", planted)
    assert_recovers(result["s"], math.sqrt(2) * 0.0002, within=0.00015)
    assert_recovers(result["zero_difference"], 0.0004, within=0.0002)
    assert outcomes(result) == {"c": "fail"}


def test_a_live_simplified_test_finds_the_collimation():
    result = observe_live("iso17123-2", "gsi-level", "level.collimation=-7e-5", simplified=True)
    assert_recovers(result["collimation"], -7e-5, within=3 * ARCSEC)
    assert result.verdict == "fail"


def test_the_order_of_the_first_pair_does_not_turn_the_signs():
    first, second, *rest = pairs(step=1)
    assert calib.check("iso17123-2", [second, first, *rest])["delta"].value == pytest.approx(0.001)


@pytest.mark.parametrize(("drop", "dof"), [(False, 38), (True, 37)])
def test_a_blunder_is_flagged(drop, dof):
    rows = pairs()
    rows[6] = observe(set=1, setup=3, peg="A", reading="1221mm")
    result = calib.check("iso17123-2", rows, drop_outliers=drop)
    assert ([each.origin.line for each in result.outliers], result.dof) == ([7], dof)


def test_a_drift_and_a_lone_reading_are_warned_of():
    warnings = " ".join(calib.check("iso17123-2", pairs(swing=range(20))[:-1]).warnings)
    for words in ("Set 1 drifts by +19.00 mm", "one reading", "Set 2 has 19 pairs"):
        assert words in warnings


@pytest.mark.parametrize(
    ("rows", "options", "error", "words"),
    [
        (pairs()[:40], {}, LayoutError, "two sets"),
        (pairs()[:44], {}, LayoutError, "three complete pairs"),
        (pairs() + pairs()[:1], {}, InputError, "two readings on one peg"),
        (pairs(), {"tolerance": "1mm"}, InputError, "simplified procedure"),
        (pairs(), {"simplified": True, "sigma": "1mm"}, InputError, "full procedure"),
    ],
)
def test_what_is_no_test_is_refused(rows, options, error, words):
    with pytest.raises(error, match=words):
        calib.check("iso17123-2", rows, **options)
