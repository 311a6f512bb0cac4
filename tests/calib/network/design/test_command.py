import math
from dataclasses import replace

import numpy as np
import pytest

from calib.errors import InputError
from calib.network.api import compare_networks, design_network
from calib.network.design.aims import noncentrality, taylor_karman
from calib.network.model import Measurement, MeasurementKind, Network
from calib.result import Verdict
from drivers.files.networks.reader import read_network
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

THIN = [*all_sights("ABCDE", "direction"), ("distance", "A", "B"), ("distance", "B", "E")]


def plan(sights=THIN, **stated):
    network = survey({name: PILLARS[name] for name in "ABCDE"}, sights, rough=0, **stated)
    return replace(network, measurements=[replace(m, value=None) for m in network.measurements])


def test_the_dam_has_its_published_redundancy_numbers_and_ellipses():
    result = design_network(read_network(FIXTURES / "dam/network.gkf"))
    found = {(r["from"], r["to"]): r["redundancy"] for r in rows(result, "observations")[:24]}
    published = {("1", "2"): 0.6129, ("1", "6"): 0.8484, ("3", "4"): 0.5922, ("7", "8"): 0.6733}
    assert result.dof == 49
    assert {line: found[line] for line in published} == pytest.approx(published, abs=0.003)
    points = rows(design_network(read_network(FIXTURES / "dam/first.gkf")), "points")
    published = [0.25, 0.19, 0.23, 0.23, 0.29, 0.21, 0.17, 0.29]
    assert [row["a"] / MM for row in points] == pytest.approx(published, abs=0.006)


def test_noncentralities_are_the_tabled_ones():
    assert [noncentrality(h) for h in (2, 5, 10, 20)] == pytest.approx(
        [9.63, 12.83, 16.24, 20.96], abs=0.006
    )


def test_the_detectable_displacement_is_that_of_the_worst_direction():
    size = by_id(design_network(plan()))["C"]["detectable"] / MM
    exact = replace(survey(PILLARS, THIN, noise=0, rough=0), apriori=True)

    def form(east, north):
        moved = shifted(PILLARS, {"C": (size * east, size * north, 0)})
        second = replace(survey(moved, THIN, noise=0, rough=0), apriori=True)
        return 7 * named(compare_networks(exact, second), "congruency").statistic

    east, north = form(1, 0), form(0, 1)
    cross = (form(1, 1) - east - north) / 2
    least = np.linalg.eigvalsh([[east, cross], [cross, north]])[0]
    assert least == pytest.approx(noncentrality(7), rel=2e-3)


def test_sets_are_added_until_the_limit_is_kept_and_no_further():
    table = [
        {"point": "A", "z": "0m", "fixed": "yes"},
        {"from": "A", "to": "B", "observe": "height_difference", "sets": 12},
    ]
    stated = {"height_std": "1mm", "max_ellipse": "0.4mm"}
    assert rows(design_network(table, improve="sets", **stated), "observations")[0]["sets"] == 7
    table[1]["sets"] = 1
    assert design_network(table, **stated).verdict is Verdict.FAIL
    better = design_network(table, improve="sets", **stated)
    assert (better.verdict, better.advice) == (Verdict.PASS, ["Measure 7 sets in place of 1 at A."])
    assert by_id(better)["B"]["sz"] == pytest.approx(MM / math.sqrt(7))
    assert "still missed" in design_network(table, improve="sets", max_sets=3, **stated).advice[-1]


def test_the_observation_to_add_is_the_best_of_all():
    given = plan()
    spare = [
        Measurement(MeasurementKind.DISTANCE, *pair, std=MM)
        for pair in ("AC", "AD", "CD", "BD", "DE")
    ]
    means = {
        str(each): design_network(replace(given, measurements=[*given.measurements, each]))[
            "mean_deviation"
        ].value
        for each in spare
    }
    result = design_network(given, improve="observations", candidates=Network(measurements=spare))
    assert result.advice == [f"Add {min(means, key=means.get)}."]
    assert result["mean_deviation"].value == pytest.approx(min(means.values()))
    ranked = rows(design_network(given, improve="observations", add=0), "next")
    assert ranked[0]["mean_deviation"] == pytest.approx(min(means.values()))


@pytest.mark.parametrize(
    "aim",
    [
        {"min_redundancy": 0.3},
        {"max_displacement": "8mm"},
        {"criterion": "1.5mm"},
        {"max_ellipse": "1mm"},
    ],
)
@pytest.mark.parametrize("fixed", ["", "A"])
def test_each_aim_is_reached_and_the_saved_plan_keeps_it(aim, fixed, write):
    given = plan(fixed=fixed)
    assert design_network(given, **aim).verdict is Verdict.FAIL
    better = design_network(given, improve="sets,observations", **aim)
    again = design_network(read_network(write("plan.csv", better.product.text)), **aim)
    assert (better.verdict, again.verdict) == (Verdict.PASS, Verdict.PASS)
    assert again.tests[0].statistic == pytest.approx(better.tests[0].statistic, rel=1e-5)


def test_a_point_moves_to_where_its_arcs_cross_squarely():
    table = [
        {"point": "A", "x": "-100m", "y": "0m", "fixed": "yes"},
        {"point": "B", "x": "100m", "y": "0m", "fixed": "yes"},
        {"point": "P", "x": "0m", "y": "40m"},
        *({"from": name, "to": "P", "observe": "distance", "std": "1mm"} for name in "AB"),
    ]
    bounded = by_id(design_network(table, improve="positions", leeway="20m"))
    assert (bounded["P"]["x"], bounded["P"]["y"], bounded["A"]["x"]) == pytest.approx((0, 60, -100))
    free = by_id(design_network(table, improve="positions", leeway="90m"))["P"]
    assert math.hypot(free["x"], free["y"]) == pytest.approx(100, abs=6)


def test_the_datum_of_least_trace_is_inner_constraints_on_all():
    given = plan(all_sights("ABCDE", "direction", "distance"), fixed="A")
    result = design_network(given, improve="datum")
    assert result.advice == ["Hold no point, and put inner constraints on all points."]
    assert (
        result["mean_deviation"].value == design_network(given, free=True)["mean_deviation"].value
    )


def test_taylor_karman_is_a_covariance_that_no_turn_changes():
    at = np.array(list(PILLARS.values()))
    turn = np.array([[0.6, 0.8, 0], [-0.8, 0.6, 0], [0, 0, 1]])
    matrix, each = taylor_karman(at, 200.0), np.kron(np.eye(len(at)), turn)
    assert np.linalg.eigvalsh(matrix)[0] > 0
    assert taylor_karman(at @ turn.T, 200.0) == pytest.approx(each @ matrix @ each.T)
    # From tables, K₀(1) = 0.421024 and K₁(1) = 0.601907.
    pair = taylor_karman(np.array([[0.0, 0, 0], [200, 0, 0]]), 200.0)
    assert np.diag(pair[:3, 3:]) == pytest.approx([0.453490, 0.750324, 0.601907], abs=1e-5)


def test_against_independent_points_the_ratio_is_the_largest_eigenvalue():
    result = design_network(plan(), criterion="2mm", correlation_length="1cm")
    largest = rows(result, "criteria")[1]["value"]
    assert result["criterion_ratio"].value == pytest.approx(largest / (2 * MM), rel=1e-4)


@pytest.mark.parametrize(
    ("options", "pattern"),
    [
        ({"improve": "sets"}, "needs a limit"),
        ({"improve": "positions"}, "no point has room"),
        ({"leeway": "5m"}, "--improve positions"),
        (
            {
                "improve": "observations",
                "candidates": [{"from": "A", "to": "Z", "observe": "distance"}],
            },
            "does not fit",
        ),
    ],
)
def test_an_improvement_that_cannot_work_is_refused(options, pattern):
    with pytest.raises(InputError, match=pattern):
        design_network(plan(), **options)


def test_a_large_plan_is_not_improved():
    with pytest.raises(InputError, match="assessed, not improved"):
        design_network(survey(*grid(8)[:2]), improve="datum")
