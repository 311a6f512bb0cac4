import pytest

import calib
from tests.calib.edm.made_up import source, table


def test_the_gums_example_h1():
    parts = [(25, 18), (9.7, 25.6), (2.9, 50), (16.6, 2)]
    text = "".join(source("distance", f'standard = "{u}nm"', dof=dof) for u, dof in parts)
    (row,) = table(calib.calculate("edm-budget", budget={"text": text}), "uncertainties")
    assert (row["std"] * 1e9, row["dof"]) == pytest.approx((31.67, 16.76), abs=0.005)


def test_a_height_counts_by_the_gradient_at_both_ends():
    budget = {"text": source("height", 'standard = "1mm"', "line")}
    (row,) = table(calib.calculate("edm-budget", budget=budget, gradient=0.05), "budget")
    assert row["contribution"] == pytest.approx(2**0.5 * 0.05 * 0.001)
