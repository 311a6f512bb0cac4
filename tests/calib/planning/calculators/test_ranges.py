import pytest

from calib import InputError, calculate


@pytest.mark.parametrize(
    ("name", "options", "reason"),
    [
        ("eccentric", {"distance": "3m", "station_offset": "4m"}, "as long as the line"),
        ("tape", {"length": "30m", "weight": "0.2N"}, "--weight, --tension"),
        ("tape", {"length": "30m", "weight": "2N", "tension": "50N"}, "too slack"),
        (
            "two-colour",
            {"dispersion": "1arcsec", "first": "633nm", "second": "633nm"},
            "bend alike",
        ),
        ("ground-swing", {"distance": "100m", "clearance": "50m"}, "grazes"),
    ],
)
def test_values_outside_a_formulas_range_are_refused(name, options, reason):
    with pytest.raises(InputError, match=reason):
        calculate(name, **options)
