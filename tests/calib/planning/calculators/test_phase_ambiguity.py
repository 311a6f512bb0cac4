import pytest
from hypothesis import given
from hypothesis import strategies as st

from calib import calculate


@given(st.integers(1, 89_999))
def test_two_phases_give_the_distance_back(centimetres):
    parts = {
        "first_part": f"{centimetres * 10 % 10_000}mm",
        "second_part": f"{centimetres * 10 % 9_900}mm",
    }
    result = calculate("phase-ambiguity", first="20m", second="19.8m", **parts)
    assert result["distance"].value == pytest.approx(centimetres / 100)
