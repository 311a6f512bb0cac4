import math
from dataclasses import replace
from itertools import pairwise

import pytest

from calib.errors import LayoutError
from calib.network.api import adjust_network
from calib.network.model import NetworkPoint
from calib.network.prepare.approximate import approximated
from tests.calib.network.survey import PILLARS, all_sights, by_id, grid, survey


def directions(station, targets):
    return [("direction", station, each) for each in targets]


def distances(station, targets):
    return [("distance", station, each) for each in targets]


LEGS = [("distance", *leg) for leg in pairwise("AEDFC")]
TURNS = [("angle", "E", "D", "A"), ("angle", "D", "F", "E"), ("angle", "F", "C", "D")]
FIGURES = {
    "polar": ("AB", directions("A", "BE") + distances("A", "E")),
    "intersection": ("AB", directions("A", "BE") + directions("B", "AE")),
    "side intersection": ("AB", directions("A", "BE") + directions("E", "AB")),
    "resection": ("ABC", directions("E", "ABC")),
    "resection by angles": ("ABC", [("angle", "E", "B", "A"), ("angle", "E", "C", "B")]),
    "free station": ("AB", directions("E", "AB") + distances("E", "AB")),
    "arcs": ("ABC", distances("E", "ABC")),
    "azimuths back": ("AB", [("azimuth", "E", "A"), ("azimuth", "E", "B")]),
    "traverse without orientation": ("AC", LEGS + TURNS),
    "traverse with a late azimuth": ("A", [*LEGS, *TURNS, ("azimuth", "F", "C")]),
    "Hansen": ("AB", directions("C", "ABD") + directions("D", "ABC")),
    "trilateration": (
        "ABC",
        [
            *all_sights("DEFG", "distance"),
            *distances("A", "DEG"),
            *distances("B", "EFG"),
            *distances("C", "DEF"),
        ],
    ),
    "in space": ("AB", [*directions("E", "ABC"), *all_sights("ABCE", "slope_distance", "zenith")]),
}


@pytest.mark.parametrize("figure", FIGURES)
def test_points_are_placed_from_the_observations(figure):
    fixed, sights = FIGURES[figure]
    network = survey(PILLARS, sights, fixed=fixed, given="", lift=0.3)
    points = by_id(adjust_network(network))
    assert len(points) > len(fixed)
    for name, row in points.items():
        assert (row["x"], row["y"]) == pytest.approx(PILLARS[name][:2], abs=0.03)
        assert row["z"] in (None, pytest.approx(PILLARS[name][2], abs=0.01))


def test_two_arcs_leave_the_side_open():
    with pytest.raises(LayoutError, match="more than one, for E"):
        adjust_network(survey(PILLARS, distances("E", "AB"), fixed="AB", given=""))


@pytest.mark.parametrize("kinds", [["direction", "distance"], ["distance"]])
def test_without_coordinates_the_figure_is_local_and_says_so(kinds):
    result = adjust_network(survey(PILLARS, all_sights(PILLARS, *kinds), given=""))
    ends = ((by_id(result)[name]["x"], by_id(result)[name]["y"]) for name in "CG")
    assert math.dist(*ends) == pytest.approx(
        math.dist(PILLARS["C"][:2], PILLARS["G"][:2]), abs=0.003
    )
    assert "they are local" in result.notes[-1]
    assert ("mirror" in result.notes[-1]) == (kinds == ["distance"])


def test_errors_do_not_grow_across_a_grid():
    places, sights, corners = grid(20)
    network = survey(places, sights, fixed=corners, given=())
    points = {name: network.points.get(name) for name in places}
    network = replace(
        network, points={name: each or NetworkPoint(name) for name, each in points.items()}
    )
    for name, point in approximated(network).points.items():
        assert (point.x, point.y) == pytest.approx(places[name][:2], abs=0.1)
