"""The expected factors are those of printed χ², F and t tables."""

import pytest

from calib.estimation import inference, iso
from calib.result import Verdict
from calib.units.notation import NUMBER


def deviation(value, dof):
    return inference.deviation_estimate("s", "s", value, NUMBER, dof=dof)


@pytest.mark.parametrize(("dof", "factor"), [(38, 1.1853), (32, 1.2015), (22, 1.2418)])
def test_a_is_one_sided(dof, factor):
    assert iso.no_worse_than(deviation(1, dof), 2).limit == pytest.approx(2 * factor, abs=1e-4)
    verdicts = [iso.no_worse_than(deviation(s, dof), 1).verdict for s in (0.01, 1.18, 1.25)]
    assert verdicts == [Verdict.PASS, Verdict.PASS, Verdict.FAIL]


def test_b_is_two_sided_and_says_which_way():
    tests = [iso.same_population(deviation(s, 32), 1) for s in (0.70, 0.71, 1.42, 1.43)]
    assert [test.rejected for test in tests] == [True, False, False, True]
    assert [tests[0].limit, tests[3].limit] == pytest.approx([1 / 2.0247, 2.0247], abs=1e-4)
    smaller, larger = iso.precision_advice(tests)
    assert "smaller" in smaller
    assert "larger" in larger


def test_c_compares_with_the_expected_value():
    delta = inference.normal_estimate("delta", "δ", -3, 1, NUMBER, dof=38)
    assert iso.equals(delta).limit == pytest.approx(2.0244, abs=1e-4)
    assert iso.equals(delta).verdict is Verdict.FAIL
    assert iso.equals(delta, -1).verdict is Verdict.PASS


def test_only_the_tests_whose_value_was_given_are_made():
    s = deviation(1, 51)
    assert iso.precision_tests(s, None, None) == []
    assert [test.name for test in iso.precision_tests(s, 1, 1, "_xy")] == ["a_xy", "b_xy"]
