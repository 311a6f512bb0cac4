import pytest

from calib import calculate


def test_curvature_and_refraction_over_a_kilometre():
    result = calculate("curvature", distance="1km", refraction="0.13+-0.1")
    assert (result["combined"].value, result["combined"].std) == pytest.approx(
        (0.0683, 0.00785), abs=5e-5
    )
