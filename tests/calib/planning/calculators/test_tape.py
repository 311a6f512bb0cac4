import math

import pytest

from calib import calculate


def test_tape_corrections():
    result = calculate(
        "tape",
        length="30m",
        nominal="30m",
        actual="30.003m",
        temperature="30degC+-2K",
        tension="100N",
        standard_tension="50N",
        stiffness="500000N",
        weight="0.2N",
        rise="0.6m",
        end_offset="0.3m",
    )
    hang = 100 / 0.2
    catenary = 2 * hang * math.asinh(15 / hang) - 30
    expected = {"standardisation": 0.003, "temperature": 0.00345, "tension": 0.003}
    expected |= {"sag": catenary, "slope": -0.0060006, "alignment": -0.0015}
    assert {name: result[name].value for name in expected} == pytest.approx(expected, abs=1e-6)
    assert result["distance"].std == pytest.approx(30 * 11.5e-6 * 2)
