import math

import pytest

from calib.edm import geometry


def test_the_radii_of_grs80():
    assert geometry.earth_radius(0, math.pi / 2) == pytest.approx(6_378_137)
    assert geometry.earth_radius(0, 0) == pytest.approx(6_335_439.327, abs=0.01)
    assert geometry.earth_radius(math.pi / 2) == pytest.approx(6_399_593.626, abs=0.01)
