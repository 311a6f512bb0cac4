import statistics
from dataclasses import replace

import pytest

import calib
from calib import InputError, LayoutError, observe
from tests.support import assert_recovers, observe_live

KNOWN = [0.25 * pin for pin in range(12)]
RANGE = [{"target": pin, "known_reading": f"{known}m"} for pin, known in enumerate(KNOWN)]
ERRORS_MM = (0.1, -0.1, 0, 0.2, -0.1, 0, 0.1, -0.2, 0, 0.1, 0, -0.1)
READINGS = [round(0.1 + k * 1.0002 + e / 1000, 5) for k, e in zip(KNOWN, ERRORS_MM, strict=True)]


def on_pins(readings=READINGS, **labels):
    return [observe(target=pin, reading=f"{each}m", **labels) for pin, each in enumerate(readings)]


def test_the_scale_is_the_slope_of_a_line_through_all_pins():
    result = calib.check("staff", on_pins(temperature="15degC"), range=RANGE, expansion="10ppm/K")
    slope, intercept = statistics.linear_regression(READINGS, KNOWN)
    squares = sum((slope * r + intercept - k) ** 2 for r, k in zip(READINGS, KNOWN, strict=True))
    assert result["scale"].value == pytest.approx(slope - 1)
    assert result["graduation"].value == pytest.approx((squares / 10) ** 0.5)
    assert result["scale_end_pins"].value == pytest.approx(2.75 / (READINGS[-1] - READINGS[0]) - 1)
    assert result["scale_reduced"].value == pytest.approx(slope * (1 + 10 * 10e-6) - 1)


def test_a_range_of_heights_and_its_uncertainty():
    heights = [{"pin": pin, "height": f"{20 - known}m"} for pin, known in enumerate(KNOWN)]
    exact = calib.check("staff", on_pins(), range=RANGE)["scale"]
    stated = calib.check("staff", on_pins(), range=heights, range_std="30ppm")["scale"]
    assert stated.value == pytest.approx(exact.value)
    assert stated.std**2 == pytest.approx(exact.std**2 + 30e-6**2, rel=1e-6, abs=0)


@pytest.mark.parametrize("name", ["scale", "scale_reduced", "scale_end_pins"])
def test_the_range_adds_degrees_of_freedom_to_every_scale(name):
    options = {"range": RANGE, "expansion": "10ppm/K", "temperature": "15degC"}
    exact = calib.check("staff", on_pins(), **options)[name]
    stated = calib.check("staff", on_pins(), range_std="30ppm", **options)[name]
    assert exact.dof == 12 - 2
    assert stated.dof == pytest.approx(10 * (1 + (30e-6 / exact.std) ** 2) ** 2)


def test_a_live_run_recovers_the_scale_at_both_temperatures():
    planted = "staffs.scale=-0.0003&air.temperature=5"
    options = {"range": RANGE, "expansion": "10ppm/K", "tolerance": "100ppm"}
    result = observe_live("staff", "gsi-level", planted, temperature="5degC", **options)
    assert_recovers(result["scale"], -500e-6, within=180e-6)
    assert_recovers(result["scale_reduced"], -300e-6, within=180e-6)
    assert_recovers(result["graduation"], 0.0001, within=0.00012)
    assert_recovers(result["s0"], 0.00005, within=0.00003)
    assert result.verdict == "fail"


@pytest.mark.parametrize("pins", [None, RANGE])
def test_a_live_run_recovers_the_zero_difference_of_a_pair(pins):
    planted = "staffs.zero:a=-0.0002&staffs.zero:b=0.0005&staffs.graduation=0.00002"
    options = {"range": pins, "staffs": "a,b", "repeats": 2, "zero_tolerance": "0.2mm"}
    result = observe_live("staff", "gsi-level", planted, **options)
    assert_recovers(result["zero_difference"], 0.0007, within=0.00025)
    assert result.verdict == "fail"
    assert ("scale:a" in result and "scale:b" in result) == bool(pins)


def test_the_zero_difference_is_that_of_the_feet_though_the_scales_differ():
    other = [round(each * 1.0004 + 0.0003, 6) for each in READINGS]
    result = calib.check("staff", on_pins(staff=1) + on_pins(other, staff=2), range=RANGE)
    assert result["zero_difference"].value == pytest.approx(0.0003, abs=1e-6)


def test_a_short_staff_covers_the_range_from_two_set_ups_of_a_level_file():
    def run(line, pins, offset):
        kinds = ["back", *["intermediate"] * (len(pins) - 2), "fore"]
        return [
            observe(series=line, sight=kind, target=pin, reading=f"{KNOWN[pin] * 1.0004 + offset}m")
            for pin, kind in zip(pins, kinds, strict=True)
        ]

    result = calib.check("staff", run(1, range(8), 0.1) + run(2, range(5, 12), -1.1), range=RANGE)
    for name in ("scale", "scale_end_pins"):
        assert result[name].value == pytest.approx(1 / 1.0004 - 1)


def test_a_bad_pin_and_a_bad_repeat_are_each_flagged():
    rows = on_pins() * 3
    rows[4::12] = [replace(each, reading=each.reading + 0.005) for each in rows[4::12]]
    rows[20] = replace(rows[20], reading=rows[20].reading + 0.01)
    result = calib.check("staff", rows, range=RANGE, drop_outliers=True)
    assert [each.origin.line for each in result.outliers] == [21, 5]
    assert_recovers(result["scale"], -200e-6, within=200e-6)


@pytest.mark.parametrize(
    ("rows", "options", "error", "words"),
    [
        (on_pins(), {}, InputError, "only on a range"),
        (on_pins(), {"range": RANGE[:-1]}, InputError, "no pin 11"),
        (on_pins(), {"range": RANGE + RANGE[:1]}, InputError, "twice"),
        (on_pins()[:2], {"range": RANGE}, LayoutError, "cannot show the scale"),
        (on_pins(READINGS[::-1]), {"range": RANGE}, InputError, "do not follow the range"),
        (on_pins(), {"range": RANGE, "expansion": "1ppm/K"}, InputError, "temperature"),
        (on_pins(), {"range": RANGE, "zero_tolerance": "1mm"}, InputError, "one staff"),
        (on_pins(staff=1)[:3] + on_pins(staff=2)[3:], {}, LayoutError, "share fewer"),
    ],
)
def test_what_cannot_be_calibrated_is_refused(rows, options, error, words):
    with pytest.raises(error, match=words):
        calib.check("staff", rows, **options)
