import math

import pytest

import calib


def test_a_kilometre_of_double_levelling():
    result = calib.plan("height", distance="1km", sight="25m", reading="0.1mm", runs=2)
    assert result["reading"].value == pytest.approx(0.0001 * math.sqrt(40 / 2))


def test_refraction_in_a_trigonometric_height():
    result = calib.plan("height", distance="1km", method="trigonometric", refraction_std=0.1)
    assert result["refraction"].value == pytest.approx(0.00785, abs=1e-5)  # a tenth of 78.5 mm
