import math

import pytest

import calib
from tests.support import ARCSEC


def test_a_distance_budget():
    result = calib.plan("distance", distance="1km", zenith="60deg", accuracy="1mm+1ppm", setups=4)
    assert result["edm"].value == pytest.approx(0.002 * math.sqrt(3) / 2)
    assert result["slope"].value == pytest.approx(500 * 3 * ARCSEC / 2)
    assert "--zenith-std 3arcsec" in result.notes[-1]
