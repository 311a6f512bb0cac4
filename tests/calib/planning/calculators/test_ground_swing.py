import pytest

from calib import calculate


@pytest.mark.parametrize(("modulation", "largest"), [("30m", 1.9), ("20m", 1.3)])
def test_ground_swing(modulation, largest):
    result = calculate("ground-swing", distance="10km", clearance="100m", modulation=modulation)
    assert (round(result["largest"].value, 1), result["excess_path"].value) == (largest, 2)
