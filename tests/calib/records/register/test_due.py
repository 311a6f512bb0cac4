from datetime import date

import pytest

from calib import InputError, Verdict
from calib.records.register.due import due, fleet
from calib.records.register.equipment import Equipment, after
from calib.result import Hypothesis
from tests.records import plant

TODAY = date(2026, 6, 15)
FAILED = [Hypothesis("t", "Within", 2.0, 1.0, True, verdict=Verdict.FAIL)]


def enter(register, serial, **given):
    register.save(Equipment(serial=serial).changed(given))


def listed(register, within=30):
    rows = due(register, within, TODAY).tables[0].rows
    return [(row["serial"], row["check"], row["state"], row["days"]) for row in rows]


@pytest.mark.parametrize(
    ("start", "interval", "end"),
    [
        ("2026-01-31", "1mo", "2026-02-28"),
        ("2024-02-29", "1y", "2025-02-28"),
        ("2026-11-15", "2 months", "2027-01-15"),
        ("2026-06-15", "6mo", "2026-12-15"),
        ("2026-12-25", "2w", "2027-01-08"),
        ("2026-12-31", "1D", "2027-01-01"),
    ],
)
def test_an_interval_follows_the_calendar(start, interval, end):
    assert str(after(date.fromisoformat(start), interval)) == end


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"interval": "12"}, "not an interval"),
        ({"interval": "0d"}, "not an interval"),
        ({"interval": "pegg=7d"}, "Did you mean peg"),
        ({"tolerance": "10arcsec"}, "does not say what"),
        ({"tolerance": "peg=10mm"}, "angle"),
        ({"tolerance": "zero=-2mm"}, "positive"),
        ({"tolerance": "zero=2"}, "with its unit"),
        ({"calibrated": "31.5.2026"}, "not a date"),
    ],
)
def test_bad_particulars_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        Equipment(serial="1").changed(given)


def test_intervals_change_one_by_one():
    first = Equipment(serial="1").changed({"interval": "1y,peg=7d", "model": "M"})
    second = first.changed({"interval": ["peg=none", "edm-baseline=2y"], "model": None})
    assert (second.intervals, second.model) == ({"": "1y", "edm-baseline": "2y"}, "M")


def test_what_is_due_comes_most_urgent_first(register):
    for serial in ("fresh", "late", "soon", "today", "unchecked", "broken"):
        enter(register, serial, interval="1y")
    enter(register, "sold", interval="1y", status="retired")
    plant(register, "fresh", "2026-06-01", "peg")
    plant(register, "late", "2025-06-14", "peg")
    plant(register, "today", "2025-06-15", "peg")
    plant(register, "soon", "2025-07-15", "peg")
    plant(register, "broken", "2026-06-01", "peg", tests=FAILED)
    assert listed(register) == [
        ("broken", "peg", "failed", None),
        ("late", "any", "overdue", -1),
        ("unchecked", "any", "never checked", None),
        ("today", "any", "due", 0),
        ("soon", "any", "due", 30),
    ]
    assert "soon" not in [row[0] for row in listed(register, 29)]
    states = {row["serial"]: row["state"] for row in fleet(register).tables[0].rows}
    assert (states["sold"], states["broken"]) == ("retired", "failed")


def test_each_check_has_its_own_interval(register):
    enter(register, "1", interval="peg=7d,variances=1y")
    plant(register, "1", "2026-06-01", "peg")
    plant(register, "1", "2026-06-14", "variances")
    assert listed(register) == [("1", "peg", "overdue", -7)]


def test_a_later_pass_clears_a_failure_in_whatever_order_they_arrive(register):
    plant(register, "1", "2026-06-02", "peg")
    plant(register, "1", "2026-06-01", "peg", tests=FAILED)
    assert listed(register) == []


def test_a_calibration_elsewhere_counts(register):
    enter(register, "barometer", kind="sensor", interval="1y", calibrated="2025-06-20")
    assert listed(register) == [("barometer", "any", "due", 5)]


def test_neither_a_simulated_check_nor_a_survey_counts(register):
    enter(register, "1", interval="1y")
    plant(register, "1", "2026-06-01", "peg", simulated=True)
    plant(register, "1", "2026-06-01", "level-line", tests=FAILED)
    assert listed(register) == [("1", "any", "never checked", None)]
