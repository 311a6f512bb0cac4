import pytest

from calib import calculate
from tests.support import ARCSEC


def test_lateral_refraction_with_its_uncertainty():
    air = {"pressure": "750mmHg", "temperature": "20degC", "gradient": "0.01K/m+-0.002K/m"}
    found = calculate("lateral-refraction", distance="10km", **air)["deflection"]
    assert found.value / ARCSEC == pytest.approx(9.4, abs=0.1)
    assert found.std == pytest.approx(found.value / 5)
