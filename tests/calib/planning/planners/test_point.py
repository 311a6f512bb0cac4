import math

import pytest

import calib


def test_a_polar_point():
    result = calib.plan(
        "point",
        distance="200m",
        azimuth="30deg",
        distance_std="9mm",
        angle_std="60arcsec",
        east_std="10mm",
        north_std="15mm",
    )
    assert result["position"].value == pytest.approx(0.0616, abs=5e-5)
    assert math.degrees(result["azimuth"].value) == pytest.approx(120, abs=2)
