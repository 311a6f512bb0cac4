"""Whatever the figure, a command gives finite figures or a refusal in words."""

import json
import random
from contextlib import suppress
from dataclasses import replace

import pytest

from calib.errors import InputError
from calib.network.api import adjust_network, compare_networks, design_network
from calib.network.model import COORDINATES, MeasurementKind
from calib.units.notation import DisplayUnits
from tests.calib.network.survey import PILLARS, rows, shifted, survey

KINDS = [kind.value for kind in MeasurementKind if kind not in COORDINATES]


def any_results(seed):
    draw = random.Random(seed)
    names = draw.sample(sorted(PILLARS), draw.randint(3, 6))
    places = (
        PILLARS
        if draw.random() < 0.85
        else {n: (100.0 * i, 0.0, 0.0) for i, n in enumerate(PILLARS)}
    )
    kinds = draw.sample(KINDS, draw.randint(1, 4))
    sights = [
        (kind, *draw.sample(names, 3 if kind == "angle" else 2))
        for kind in draw.choices(kinds, k=draw.choice([2, 8, 25, 50]))
    ]
    stated = {
        "fixed": names[: draw.choice([0, 0, 1, 2, 3])],
        "given": draw.choice([None, None, names[:2], []]),
        "noise": draw.choice([0, 1, 1, 1, 50]),
        "rough": draw.choice([0, 0.03, 0.03, 30]),
        "lift": draw.choice([0, 0.3]),
    }
    first = survey(places, sights, seed=seed, **stated)
    moved = shifted(places, {name: (20, -9, 7) for name in names if draw.random() < 0.3})
    second = survey(moved, sights[draw.choice([0, 0, 3]) :], seed=seed + 1, **stated)
    if draw.random() < 0.3:
        wrong = replace(first.measurements[0], value=abs(first.measurements[0].value) + 1)
        first = replace(first, measurements=[wrong, *first.measurements[1:]])
    aim = draw.choice([{"criterion": "2mm"}, {"max_displacement": "9mm"}, {"min_redundancy": 0.2}])
    change = draw.choice(["datum", "sets", "observations", "positions"])
    bounds = {"positions": {"leeway": "30m"}, "observations": {"add": 1}}.get(change, {})
    for command in (
        lambda: adjust_network(first, vce=draw.random() < 0.3, drop_outliers=draw.random() < 0.5),
        lambda: design_network(first, improve=change, max_sets=2, **bounds, **aim),
        lambda: compare_networks(first, second, search=draw.choice(["congruency", "l1"])),
    ):
        with suppress(InputError):
            yield command()


@pytest.mark.filterwarnings("error")
def test_results_are_finite_and_redundancy_numbers_sum_to_the_degrees_of_freedom():
    results = [result for seed in range(30) for result in any_results(seed)]
    assert len(results) > 25
    for result in results:
        check(result)


def check(result):
    json.dumps(result.to_json(), allow_nan=False)
    json.dumps([[t.x, t.y] for plot in result.plots for t in plot.traces], allow_nan=False)
    assert all(table.texts(DisplayUnits())[0] for table in result.tables)
    if result.check != "network compare":
        numbers = [row["redundancy"] or 0 for row in rows(result, "observations")]
        assert sum(numbers) == pytest.approx(result.dof, abs=1e-3)
