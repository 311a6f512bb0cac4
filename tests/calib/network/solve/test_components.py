import math
from dataclasses import replace

import pytest

from calib.errors import InputError, LayoutError
from calib.network.api import adjust_network
from drivers.files.networks.reader import read_network
from tests.calib.network.survey import MM, PILLARS, all_sights, by_id, grid, survey
from tests.support import ARCSEC, FIXTURES, assert_recovers


def test_the_dam_agrees_with_an_independent_ls_vce():
    result = adjust_network(read_network(FIXTURES / "dam/network.gkf"), vce=True)
    for name, value, std in (("distance", 0.154249, 0.060857), ("direction", 1.565581, 0.384245)):
        found = result[f"variance:{name}"]
        assert (found.value, found.std) == pytest.approx((value, std), rel=2e-3)
    assert "variance_factor" in result
    assert result["distance_constant"].value == 0
    assert any("Held at zero" in note for note in result.notes)


def test_planted_parts_are_recovered_and_weight_the_result():
    places, sights, _ = grid(9)
    sights += [("distance", "P0_0", name) for name in list(places)[1:]]
    sights += [("distance", "P8_0", name) for name in places if name != "P8_0"]

    def noise(kind, value):
        return math.hypot(0.5, 4e-3 * value) if kind == "distance" else 2.0

    network = survey(places, sights, noise=noise)
    result = adjust_network(network, vce=True)
    assert_recovers(result["variance:direction"], 4.0, within=1.3)
    assert_recovers(result["direction_std"], 2 * ARCSEC, within=0.4 * ARCSEC)
    assert_recovers(result["distance_constant"], 0.5 * MM, within=0.3 * MM)
    assert_recovers(result["distance_proportional"], 4e-6, within=1e-6)
    roots = {kind: result[f"variance:{kind}"].value ** 0.5 for kind in ("direction", "distance")}
    stated = [replace(each, std=each.std * roots[each.kind]) for each in network.measurements]
    expected = by_id(adjust_network(replace(network, measurements=stated), apriori=True))["P4_4"]
    assert by_id(result)["P4_4"]["a"] == pytest.approx(expected["a"], rel=1e-3)


def test_each_instrument_gets_its_own():
    places = {f"B{i}": (0.0, 0.0, float(i)) for i in range(14)}
    sights = all_sights(places, "height_difference")
    rows = [
        replace(each, instrument=name)
        for name, seed, noise in (("fine", 1, 0.3), ("coarse", 2, 2.0))
        for each in survey(places, sights, seed=seed, noise=noise).measurements
    ]
    network = survey(places, sights)
    result = adjust_network(replace(network, measurements=rows), vce_by="instrument")
    assert_recovers(result["height_difference_std:fine"], 0.3 * MM, within=0.1 * MM)
    assert_recovers(result["variance:height_difference:coarse"], 4.0, within=3)
    with pytest.raises(InputError, match="names no instrument"):
        adjust_network(network, vce_by="instrument")


def test_a_kind_that_nothing_controls_keeps_its_deviation():
    sights = [*all_sights(PILLARS, "direction"), ("azimuth", "A", "B")]
    result = adjust_network(survey(PILLARS, sights), vce=True)
    assert "variance:azimuth" not in result
    assert result["variance:direction"].value == pytest.approx(
        result["variance_factor"].value, rel=1e-3
    )
    assert "azimuths have too little redundancy" in result.warnings[0]


def test_a_component_below_zero_is_held_and_said():
    sights = all_sights("ABCDE", "direction", "distance")
    network = survey(PILLARS, sights, noise=lambda kind, _: 0.0 if kind == "distance" else 3.0)
    result = adjust_network(network, vce=True)
    assert result["variance:distance"].value == 0
    assert any("distances would be negative" in each for each in result.warnings)


def test_no_redundancy_gives_no_components():
    with pytest.raises(LayoutError, match="no residuals"):
        adjust_network(survey(PILLARS, all_sights("ABC", "distance")), vce=True)
