import math

import pytest

import calib
from calib import InputError, LayoutError
from tests.calib.edm.made_up import BASELINE, SPREAD, baseline_of, lines, warns
from tests.support import assert_recovers

FIRST, SECOND = (0.0018, -0.0009), (0.0, 0.0012)


def check(planted, **options):
    observations = lines(0.002, places=SPREAD, noise=0.0002, cyclic=planted)
    options = {"baseline": baseline_of(SPREAD), "unit_length": "10m", **options}
    return calib.check("edm-baseline", observations, **options)


@pytest.mark.parametrize("planted", [(), (FIRST,), (FIRST, SECOND), ((0.0, 0.0), SECOND)])
def test_orders_are_kept_by_test(planted):
    result = check(planted)
    assert [f"cyclic{n}_sin" in result for n in (1, 2)] == [n <= len(planted) for n in (1, 2)]
    assert result.dof == 19 - 2 * len(planted)
    for order, (sine, cosine) in enumerate(planted, 1):
        assert_recovers(result[f"cyclic{order}_sin"], sine, within=0.0004)
        assert_recovers(result[f"cyclic{order}_cos"], cosine, within=0.0004)


def test_a_survey_finds_the_same_sign():
    assert_recovers(check([FIRST], baseline=None)["cyclic1_sin"], FIRST[0], within=0.0005)


def test_the_correction_and_the_verdict_include_the_cycle():
    result = check([FIRST], tolerance="3mm")
    assert_recovers(calib.correction_at(result, "102.5m"), 0.002 + FIRST[0], within=0.0005)
    assert result.verdict == "fail"
    assert result.tests[0].statistic == pytest.approx(0.002 + math.hypot(*FIRST), abs=0.0003)


def test_distances_that_do_not_cover_the_unit_length():
    observations, options = lines(noise=0.0002), {"baseline": BASELINE, "unit_length": "1m"}
    result = calib.check("edm-baseline", observations, **options)
    assert warns(result, "do not cover the unit length")
    assert "cyclic1_sin" not in result
    with pytest.raises(LayoutError, match="cannot determine cyclic terms"):
        calib.check("edm-baseline", observations, **options, cyclic=1)


def test_a_pulse_edm_has_no_cyclic_terms():
    with pytest.raises(InputError, match="unit length"):
        check((), unit_length=None, edm="trimble-sx12", cyclic=1)
