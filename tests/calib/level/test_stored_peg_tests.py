"""Readings are composed from a planted tilt: peg B is 0.3 m above A."""

import pytest

import calib
from calib import InputError
from calib.observation import Observation
from drivers import check_file
from tests.support import FIXTURES


def stored(tilt, lengths=(20, 40, 20, 40), heights=(1.5, 1.6), series=None):
    sights = zip(
        ("back", "fore", "fore", "back"), lengths, (0, 0, 1, 1), (0, 0.3, 0.3, 0), strict=True
    )
    return [
        Observation(
            series=series,
            sight=sight,
            distance=length,
            reading=round(heights[setup] - peg + tilt * length, 5),
            curvature_applied=True,
        )
        for sight, length, setup, peg in sights
    ]


def changed(readings, **fields):
    return [each.labelled(Observation(**fields)) for each in readings]


GOOD = stored(1e-4)
EARLIER = stored(3e-4, lengths=(20.8, 39.4, 20.5, 39.6), heights=(1.41, 1.52))
BFFB = stored(0, lengths=(30, 31, 31, 30), heights=(1.5, 1.5))
# Backsight, foresight, then foresight, backsight: like a test, but for its stored heights.
ALTERNATING = [e.labelled(Observation(z=5.0)) if e.sight == "fore" else e for e in stored(9e-4)]
DAYS = {
    "before a line": GOOD + changed(BFFB * 2, series="1"),
    "after an empty line header": changed(GOOD, series="1"),
    "after a line, under its header": changed(BFFB + GOOD, series="1"),
    "before an alternating line": GOOD + changed(ALTERNATING, series="1"),
    "after an earlier test": EARLIER + GOOD,
    **{f"abandoned after {n} and begun again": EARLIER[:n] + GOOD for n in (1, 2, 3)},
    **{f"begun again from the same spot after {n}": GOOD[:n] + GOOD for n in (1, 2, 3)},
    **{f"another begun, and left after {n}": GOOD + EARLIER[:n] for n in (1, 2, 3)},
    "two more abandoned": GOOD + EARLIER[:3] + GOOD[:2],
    **{
        f"reading {n + 1} repeated": GOOD[:n] + changed([GOOD[n]], reading=1.9) + GOOD[n:]
        for n in range(4)
    },
    "peg B as far from both set-ups": stored(1e-4, lengths=(20, 20, 20, 60)),
    "peg A as far from both set-ups": stored(1e-4, lengths=(20, 20, 60, 20)),
    "among a total station's shots": [Observation(station="S", hz=1.0), *GOOD],
}


@pytest.mark.parametrize("day", DAYS)
def test_the_latest_complete_test_is_found(day):
    assert calib.check("peg", DAYS[day])["collimation"].value == pytest.approx(1e-4)


@pytest.mark.parametrize("readings", [BFFB * 3, ALTERNATING, GOOD[:3], GOOD[:3] + EARLIER[:1]])
def test_what_is_no_test_is_not_taken_for_one(readings):
    with pytest.raises(InputError, match="no complete peg test"):
        calib.check("peg", readings)


def test_a_repeated_reading_is_named():
    notes = calib.check("peg", DAYS["reading 2 repeated"]).notes
    assert "Not used, because the sight was read again: line 2." in notes


def test_the_other_tests_are_listed_for_choosing():
    day = FIXTURES / "formats/day.gsi"
    latest = check_file("peg", day)
    assert latest["collimation"].value == pytest.approx(1e-5)
    assert "give --test 1 (lines 1 to 4)" in " ".join(latest.notes)
    assert check_file("peg", day, test=1)["collimation"].value == pytest.approx(1e-4)
    with pytest.raises(InputError, match=r"no test 3.*\n.*--test 2 \(lines 5 to 8\)"):
        check_file("peg", day, test=3)
