import json
import math
from dataclasses import replace

import numpy as np
import pytest

from calib.errors import InputError, LayoutError
from calib.network.api import adjust_network, compare_networks
from drivers.files.networks.reader import read_network
from tests.calib.network.oracle import independent
from tests.calib.network.survey import (
    MM,
    PILLARS,
    all_sights,
    by_id,
    grid,
    named,
    rows,
    shifted,
    survey,
)
from tests.support import FIXTURES

PLANE = all_sights(PILLARS, "direction", "distance")


def epochs(moves, sights=PLANE, places=PILLARS, **stated):
    later = shifted(places, moves)
    return survey(places, sights, seed=1, **stated), survey(later, sights, seed=2, **stated)


def assert_found(result, moves):
    points = by_id(result)
    assert {name for name, row in points.items() if row["moved"]} == set(moves)
    for name, move in moves.items():
        for axis, planted in zip("xyz", move, strict=True):
            if points[name][f"d{axis}"] is not None:
                assert (
                    abs(points[name][f"d{axis}"] - planted * MM)
                    < 3.5 * points[name][f"s{axis}"]
                    < 7 * MM
                )
    json.dumps(result.to_json(), allow_nan=False)


def test_the_dam_shows_its_planted_movement():
    dam = (read_network(FIXTURES / f"dam/{name}.gkf") for name in ("first", "second"))
    result = compare_networks(*dam, along="90deg")
    assert_found(result, {"3": (6, -4, 0), "6": (-3, 5, 0)})
    assert [test.rejected for test in result.tests] == [False, True, False]
    assert by_id(result)["3"]["d_along"] == pytest.approx(by_id(result)["3"]["dx"])
    traces = {each.label: each for each in result.plots[0].traces}
    assert (result["moved"].value, result["dy:6"].value) == (2, by_id(result)["6"]["dy"])
    assert traces["moved"].names == ["3", "6"]
    arrow, point = traces["displacement"], by_id(result)["1"]
    assert (arrow.x[1] - arrow.x[0]) / (arrow.y[1] - arrow.y[0]) == pytest.approx(
        point["dx"] / point["dy"]
    )


def test_congruency_is_the_quadratic_form_of_the_differences():
    first, second = epochs({"C": (3, 0, 0)}, rough=0)
    second = replace(second, points=first.points)
    parts = []
    for network in (first, second):
        *_, covariance, _, dof, misfits = independent(network, [0, 1])
        at = [row[axis] for row in rows(adjust_network(network), "points") for axis in "xy"]
        parts.append((np.array(at), covariance * dof / (misfits @ misfits), misfits @ misfits))
    (before, one, squares), (after, other, more) = parts
    form = (after - before) @ np.linalg.pinv(one + other, 1e-7) @ (after - before)
    result = compare_networks(first, second)
    pooled = (squares + more) / (2 * dof)
    assert named(result, "congruency").statistic == pytest.approx(form / 11 / pooled, rel=1e-3)
    ratio = max(squares / more, more / squares)
    assert named(result, "variance_ratio").statistic == pytest.approx(ratio)


def test_a_stable_point_shows_what_it_would_if_it_were_released():
    pair = epochs({})
    shared, released = compare_networks(*pair), compare_networks(*pair, datum="A,B,C,D,F,G")
    assert_found(shared, {})
    assert (by_id(shared)["E"]["stable"], by_id(released)["E"]["stable"]) == (True, False)
    for key in ("dx", "dy", "a", "b", "statistic"):
        assert by_id(shared)["E"][key] == pytest.approx(by_id(released)["E"][key], rel=1e-3)


@pytest.mark.parametrize(
    ("kinds", "moves", "stated"),
    [
        (["height_difference"], {"B": (0, 0, -6), "F": (0, 0, 5)}, {}),
        (["direction", "distance"], {"E": (8, -6, 0)}, {"fixed": "AB"}),
        (["direction", "distance"], {"E": (8, -6, 0)}, {"given": ""}),
        (["direction"], {"E": (-9, 9, 0)}, {}),
        (["direction", "slope_distance", "zenith"], {"C": (5, 4, -9), "G": (-7, 0, 0)}, {}),
    ],
)
def test_planted_movement_is_recovered(kinds, moves, stated):
    result = compare_networks(*epochs(moves, all_sights(PILLARS, *kinds), **stated))
    if "given" in stated:  # the axes are local, so only the length can be compared
        row = by_id(result)["E"]
        assert math.hypot(row["dx"], row["dy"]) == pytest.approx(10 * MM, abs=2 * MM)
        assert result.advice[0] == "Moved: E."
    else:
        assert_found(result, moves)


@pytest.mark.parametrize("search", ["congruency", "l1"])
def test_a_sliding_block_is_found_in_a_grid(search):
    places, sights, _ = grid(7)
    moves = {f"P{i}_{j}": (9, -7, 0) for i in (4, 5, 6) for j in (0, 1, 2)}
    assert_found(compare_networks(*epochs(moves, sights, places), search=search), moves)


def test_planted_strain_is_recovered_in_every_triangle_and_at_every_point():
    azimuth, greatest, least = math.radians(30), 90e-6, -40e-6
    major = np.array([math.sin(azimuth), math.cos(azimuth), 0])
    minor = np.array([major[1], -major[0], 0])
    strain = greatest * np.outer(major, major) + least * np.outer(minor, minor)
    result = compare_networks(
        *epochs({n: strain @ at / MM for n, at in PILLARS.items()}, noise=0.2)
    )
    planted = {"e1": greatest, "e2": least, "dilation": 25e-6, "shear": 65e-6, "azimuth": azimuth}
    planted |= {"pure_shear": (strain[0, 0] - strain[1, 1]) / 2, "simple_shear": strain[0, 1]}
    assert len(rows(result, "point_strain")) == 7
    for row in [*rows(result, "triangle_strain"), *rows(result, "point_strain")]:
        assert row["strained"]
        for key, value in planted.items():
            assert abs(row[key] - value) < 3.5 * row[f"{key}_std"] < abs(value) / 2
    assert any("No group" in each or "by chance" in each for each in result.warnings)


def test_a_block_that_turns_clockwise_has_positive_rotation_and_no_strain():
    places, sights, _ = grid(5)
    block, turn = ("P0_0", "P0_1", "P1_0", "P1_1"), 1e-4
    moves = {
        name: np.array([places[name][1] + 90, -places[name][0] - 90, 0]) * turn / MM
        for name in block
    }
    row = by_id(compare_networks(*epochs(moves, sights, places, noise=0.2)), "point_strain")["P0_0"]
    assert abs(row["rotation"] - turn) < 3.5 * row["rotation_std"] < turn / 5
    assert not row["strained"]


def test_what_weakens_a_comparison_is_said():
    first = survey(PILLARS, PLANE)
    second = survey(PILLARS, all_sights("ABCDEF", "direction"), seed=2, noise=3)
    warnings = " ".join(compare_networks(first, second).warnings)
    assert "differ in precision" in warnings
    assert "not compared: G" in warnings
    assert "no strain is given" in warnings


def test_epochs_that_cannot_be_compared_are_refused():
    first, second = epochs({})
    with pytest.raises(InputError, match="differ in their axes"):
        compare_networks(first, replace(second, axes="ne"))
    with pytest.raises(LayoutError, match="too few points"):
        compare_networks(first, second, datum="A")
    apart = (
        survey(PILLARS, all_sights(names, "direction", "distance")) for names in ("ABC", "DEF")
    )
    with pytest.raises(LayoutError, match="no point in common"):
        compare_networks(*apart)
