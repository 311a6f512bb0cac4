import pytest

from calib import InputError
from calib.planning.uncertain import uncertainty_kind
from calib.units.definitions import Dimension


@pytest.mark.parametrize("dimension", Dimension)
def test_an_uncertainty_of_any_dimension_is_read_and_never_negative(dimension):
    kind = uncertainty_kind(dimension)
    assert kind.parse(kind.dump(0.3)) == pytest.approx(0.3)
    with pytest.raises(InputError, match="too small"):
        kind.parse(kind.dump(-0.3))
