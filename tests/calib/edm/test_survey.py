from dataclasses import replace

import numpy as np
import pytest

import calib
from calib import InputError
from calib.edm.baseline.baseline_file import BASELINE_COLUMNS, read_baseline
from calib.options import Rows
from drivers import check_file
from drivers.files.tables.reader import read_rows
from drivers.source import ReadOptions, Source
from tests.calib.edm.made_up import PLACES, SPREAD, baseline_of, lines, table, warns
from tests.support import FIXTURES, assert_recovers, observe_live

EDM = FIXTURES / "edm"
RAW = {"atmosphere": "raw", "edm": "leica-ts16"}
SCALE = '[[source]]\nname = "EDM"\naffects = "scale"\nstandard = "1ppm"\nvaries = "never"'


def saved(write, result):
    return read_rows(
        Source(write("saved.csv", result.product.text), ReadOptions()), BASELINE_COLUMNS
    )[0]


def test_from_medjils_files_to_a_calibration(write):
    survey = check_file(
        "edm-baseline",
        EDM / "survey.csv",
        baseline=EDM / "pillars.csv",
        scale_correction="0.4ppm",
        reference_height="212m",
        **RAW,
    )
    assert_recovers(survey["chainage:4"], 347.3792, within=0.0004)
    assert table(survey, "pillars")[3]["offset"] == pytest.approx(-0.031, abs=0.001)
    baseline = write("baseline.csv", survey.product.text)
    result = check_file("edm-baseline", EDM / "calibration.csv", baseline=baseline, **RAW)
    assert_recovers(result["zero"], -0.0018, within=0.001)
    assert_recovers(result["scale"], 3e-6, within=2e-6)
    assert not result.warnings
    with pytest.raises(InputError, match="lie at 212 m"):
        check_file(
            "edm-baseline", EDM / "calibration.csv", baseline=baseline, reference_height="0m"
        )


def test_the_saved_file_keeps_the_whole_covariance(write):
    survey = calib.check("edm-baseline", lines(noise=0.0003), budget={"text": SCALE})
    baseline = read_baseline(saved(write, survey))
    for first in "BCDE":
        for second in "BCDE":
            one, other = (baseline.between("A", name).errors for name in (first, second))
            expected = survey.covariance.between(f"chainage:{first}", f"chainage:{second}")
            assert sum(one[k] * other.get(k, 0) for k in one) == pytest.approx(expected, rel=1e-4)


def test_the_surveys_scale_limits_every_later_calibration(write):
    survey = calib.check("edm-baseline", lines(noise=1e-5), budget={"text": SCALE})
    result = calib.check("edm-baseline", lines(noise=1e-5), baseline=saved(write, survey))
    assert result["scale"].std == pytest.approx(1e-6, rel=0.01)


def test_names_survive_the_file(write):
    places = {"=1+1": 0.0, 'N, "old"': 40.0, "11B": 100.0}
    survey = calib.check("edm-baseline", lines(places=places))
    assert "\n'=1+1," in survey.product.text
    assert list(read_baseline(saved(write, survey)).pillars) == list(places)


def test_a_live_survey_finds_offsets_from_directions():
    offsets = (0.0, 0.4, -0.25, 0.1, 0.0)
    baseline = [
        row | {"offset": f"{at}m"} for row, at in zip(baseline_of(PLACES), offsets, strict=True)
    ]
    result = observe_live(
        "edm-baseline", "geocom", "edm.scale=0", baseline=baseline, survey=True, both_ways=True
    )
    for row, truth in list(zip(table(result, "pillars"), offsets, strict=True))[1:-1]:
        assert abs(row["offset"] - truth) < 3.5 * row["offset_std"] < 0.005
    assert_recovers(result["chainage:B"], 31.0, within=0.001)


def test_directions_that_are_not_along_the_line_give_no_offsets():
    observations = [replace(each, hz=0.5 * n) for n, each in enumerate(lines())]
    result = calib.check("edm-baseline", observations)
    assert warns(result, "no offsets are taken")
    assert result["chainage:E"].value == pytest.approx(620)


def test_chainages_run_as_the_file_lists_the_pillars():
    pillars = [{"pillar": name, "height": "5m"} for name in "EDCBA"]
    assert calib.check("edm-baseline", lines(), baseline=pillars)["chainage:D"].value == (
        pytest.approx(315)
    )


def pair(near, far, distance, std="0.2mm"):
    return {"from": near, "to": far, "distance": f"{distance}m", "std": std}


THREE = baseline_of({"A": 0, "B": 10, "C": 30})


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([*THREE, pair("A", "B", 10)], "A to C is missing"),
        ([*THREE, pair("A", "B", 10.01)], "contradicts their chainages"),
        ([*THREE, pair("A", "B", 10), pair("B", "C", 20), pair("A", "C", 30, "2mm")], "no survey"),
        ([*THREE, {"pillar": "D"}], "row:4: this row has no chainage"),
        ([THREE[0] | {"height": "4563m", "reference_height": "41510m"}], "no baseline lies"),
        ([*THREE, THREE[0]], "repeats the name"),
        ([THREE[0] | {"height": "1m"}, THREE[1]], "row:2: this row has no height"),
        ([{"from": "A", "to": "B", "mark_to_mark": "10m"}], "needs heights"),
    ],
)
def test_a_faulty_baseline_file_is_refused(rows, message):
    with pytest.raises(InputError, match=message):
        read_baseline(Rows(BASELINE_COLUMNS).parse(rows))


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
