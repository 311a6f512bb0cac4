import numpy as np
import pytest

import calib
from calib import InputError
from tests.calib.edm.made_up import SPREAD, baseline_of, table

THREE = baseline_of({"A": 0, "B": 10, "C": 30})


def compare(after, **cells):
    before = baseline_of(SPREAD, std="0.2mm", **dict.fromkeys(cells, "0m"))
    after = baseline_of(after, std="0.2mm", **cells)
    result = calib.calculate("baseline-shift", before=before, after=after)
    return result, [row["pillar"] for row in table(result, "pillars") if row["moved"]]


@pytest.mark.parametrize("shifts", [{}, {"4": 0.002}, {"1": -0.002}, {"2": 0.003, "6": -0.002}])
@pytest.mark.parametrize("sense", [1, -1])
def test_the_pillars_that_moved_are_named(shifts, sense):
    result, moved = compare(
        {name: sense * (at + shifts.get(name, 0)) for name, at in SPREAD.items()}
    )
    assert moved == list(shifts)
    assert result.verdict == ("fail" if shifts else "pass")
    for name, shift in shifts.items():
        # One pillar against the mean of the stable ones, in two surveys.
        std = 0.0002 * np.sqrt(2 * (1 + 1 / (7 - len(shifts))))
        found = result[f"shift:{name}"]
        assert (found.value, found.std) == pytest.approx((shift, std), rel=1e-3)


def test_en_is_the_change_over_both_expanded_uncertainties():
    result, _ = compare(SPREAD | {"2": 21.302})
    assert table(result, "pairs")[0]["en"] == pytest.approx(2 / (1.96 * 0.4), rel=1e-3)


def test_a_scale_difference_is_told_from_a_reference_height():
    longer = {name: at * (1 + 10e-6) for name, at in SPREAD.items()}
    assert "+10.00 ppm would explain it" in compare(longer)[0].advice[-1]
    assert compare(longer, reference_height="63.7m")[0].verdict == "pass"


def test_surveys_without_uncertainties_cannot_be_compared():
    with pytest.raises(InputError, match="std_mm"):
        calib.calculate("baseline-shift", before=THREE, after=THREE)
