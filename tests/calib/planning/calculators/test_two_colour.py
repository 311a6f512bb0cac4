import pytest

from calib import calculate
from tests.support import ARCSEC


def test_two_colours():
    # Barrell and Sears give n − 1 = 296.31e-6 at 441.6 nm and 291.76e-6 at 632.8 nm.
    result = calculate("two-colour", dispersion="0.1arcsec", first="441.6nm", second="632.8nm")
    assert result["deflection"].value / ARCSEC == pytest.approx(0.1 * 296.31 / 4.55, rel=0.003)
