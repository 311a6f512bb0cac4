import cmath
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calib import calculate


@given(st.floats(0, 6.28), st.floats(0, 6.28))
def test_an_eccentric_direction_agrees_with_coordinates(first, second):
    # With north real and east imaginary, a phase is an azimuth. The marks' azimuth is zero.
    instrument, target = cmath.rect(2, first), 300 + cmath.rect(5, second)
    observed = cmath.phase(target - instrument)
    result = calculate(
        "eccentric",
        distance="300m",
        station_offset="2m",
        target_offset="5m",
        station_angle=f"{observed - cmath.phase(-instrument)}rad",
        target_angle=f"{observed + math.pi - cmath.phase(300 - target)}rad",
    )
    assert observed + result["correction"].value == pytest.approx(0, abs=1e-12)
