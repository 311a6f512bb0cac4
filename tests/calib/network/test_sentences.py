"""The networks' sentences, as a crew that works in feet and gon reads them."""

import re
from dataclasses import replace

import pytest

from calib import InputError
from calib.network.api import adjust_network, compare_networks, design_network
from calib.units.notation import DisplayUnits
from drivers import read_network
from tests.calib.network.survey import PILLARS, all_sights, rows, survey
from tests.support import ARCSEC, FIXTURES

FIELD = DisplayUnits(angle="gon", length="ft")
FOOT, MILLIGON = 0.3048, 3.24 * ARCSEC
PLANE = all_sights(PILLARS, "direction", "distance")


def with_blunder(network, line, size):
    measurements = [
        replace(each, value=each.value + size) if each.origin.line == line else each
        for each in network.measurements
    ]
    return replace(network, measurements=measurements)


def amounts(text, unit):
    return [float(each) for each in re.findall(rf"([\d.]+) ?{unit}", text)]


def test_an_outlier_of_an_adjustment_and_of_a_comparison():
    sound = survey(PILLARS, PLANE, noise=0.001)
    slipped = with_blunder(sound, 2, 10 * MILLIGON)
    for result in (adjust_network(slipped), compare_networks(sound, slipped)):
        assert FIELD.write(result.outliers[0]) == (
            "survey:2: the direction from A to C is 10.00 mgon off what the others give (still in)"
        )
        assert "--drop-outliers" in result.advice[-1]


def test_the_unseen_blunder_whose_shifts_are_shown():
    result = adjust_network(survey(PILLARS, PLANE), blunder_line=2)
    title = FIELD.write(next(each.title for each in result.tables if each.name == "shifts"))
    size = rows(result, "observations")[1]["smallest_blunder"] / MILLIGON
    assert (
        title == f"Shifts from an unseen blunder of +{size:.2f} mgon in the direction from A to C"
    )


def test_the_misfit_of_an_adjustment_that_runs_away():
    network = with_blunder(survey(PILLARS, PLANE, fixed="AB", rough=0), 51, 10_000 * FOOT)
    with pytest.raises(InputError, match="does not settle") as refusal:
        adjust_network(network)
    assert "from B to E, by 10000 ft." in FIELD.write(refusal.value)


def test_the_weights_that_raw_pointings_get_from_their_scatter():
    folder = FIXTURES / "networks"
    result = adjust_network(read_network(folder / "pointings.csv", points=folder / "control.csv"))
    note = next(each for each in result.notes if each.startswith("Each direction is weighted"))
    (seconds,) = amounts(note, "″")
    assert amounts(FIELD.write(note), "mgon") == pytest.approx([seconds / 3.24], abs=0.007)


def test_the_moves_that_would_bring_a_failing_plan_nearer_its_limit():
    plan = survey(PILLARS, PLANE, fixed="ABCDEG")
    result = design_network(plan, improve="positions", leeway="100ft", max_ellipse="0.1mm")
    assert result.verdict == "fail"
    move = FIELD.write(result.advice[0])
    assert move.startswith("Move point F ")
    assert sum(each**2 for each in amounts(move, "ft")) == pytest.approx(100**2, abs=2)


def test_a_comparison_says_where_its_uncertainties_come_from():
    exact, noisy = survey(PILLARS, PLANE, noise=0), survey(PILLARS, PLANE)
    assert compare_networks(exact, exact).warnings == [
        "The observations agree exactly, so the uncertainties come from the stated deviations."
    ]
    assert compare_networks(noisy, noisy).warnings == []
    trusted = replace(noisy, apriori=True)
    assert compare_networks(trusted, trusted).warnings == [
        "The tests rest on the stated deviations, not on residuals."
    ]
