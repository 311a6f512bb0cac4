import math

import GTC
import pytest

import calib
from calib import InputError, calculate, quantity
from tests.support import ARCSEC

SLOPE = {"formula": "D*cos(a)", "input": "D=100m+-10mm, a=30deg±20arcsec"}


def test_a_formula_and_what_a_requirement_allows():
    result = calculate("propagate", **SLOPE, required="15mm", best="a=20arcsec")
    assert result["value"].std == pytest.approx(0.00992, abs=5e-6)
    assert result["needed:D"].value == pytest.approx(0.015 / math.sqrt(2) / math.cos(math.pi / 6))


def test_an_input_that_cannot_be_bettered_is_held():
    result = calculate("propagate", **SLOPE, required="6mm", best="a=20arcsec")
    left = math.sqrt(0.006**2 - (50 * 20 * ARCSEC) ** 2)
    assert result["needed:a"].value == pytest.approx(20 * ARCSEC)
    assert result["needed:D"].value == pytest.approx(left / math.cos(math.pi / 6))
    with pytest.raises(InputError, match="cannot be reached"):
        calculate("propagate", **SLOPE, required="4mm", best="a=20arcsec")


def test_an_input_held_at_what_it_has_leaves_the_rest_to_the_others():
    result = calculate("propagate", **SLOPE, required="15mm", hold="a")
    assert result["needed:D"].value == pytest.approx(0.0164, abs=5e-5)


def test_correlated_quantities_agree_with_gtc():
    length = GTC.ureal(100, 0.01, independent=False)
    angle = GTC.ureal(math.pi / 6, 20 * ARCSEC, independent=False)
    GTC.set_correlation(0.6, length, angle)
    level, rise = length * GTC.cos(angle), length * GTC.sin(angle)
    result = calib.propagate(
        lambda d, a: {"level": d * math.cos(a.m_as("rad")), "rise": d * math.sin(a.m_as("rad"))},
        {"d": (quantity(100, "m"), quantity(10, "mm")), "a": "30deg+-20arcsec"},
        correlations={("d", "a"): 0.6},
    )
    assert result["level"].uncertainty.m_as("m") == pytest.approx(level.u, rel=1e-6)
    between = result.covariance.between("level", "rise")
    assert between == pytest.approx(GTC.get_covariance(level, rise), rel=1e-6)


@pytest.mark.parametrize("formula", ["D.real", "print(D)", "1/(D-D)", "9^9^9", "E", "'a'", "sin()"])
def test_a_formula_is_arithmetic_or_is_refused(formula):
    with pytest.raises(InputError, match="--formula"):
        calculate("propagate", formula=formula, input="D=1m+-1mm")
