"""The blocks here are composed from the format's description."""

import math
from dataclasses import FrozenInstanceError

import pytest

from calib.observation import Observation
from drivers import read


@pytest.mark.parametrize(
    ("word", "field", "expected"),
    [
        ("21.322+10000000", "hz", math.pi / 2),
        ("21.323+09000000", "hz", math.pi / 2),
        ("21.324+01230360", "hz", math.radians(12.51)),
        ("22.325+16000000", "v", math.pi / 2),
        ("31..00+00012345", "slope_distance", 12.345),
        ("31..01+00010000", "slope_distance", 3.048),
        ("331.07+00050000", "reading", 1.524),
        ("332.06-00012345", "reading", -1.2345),
    ],
)
def test_each_word_declares_its_unit(write, word, field, expected):
    (seen,) = read(write("day", f"110001+000000P1 {word} \r\n")).observations
    assert (seen.target, getattr(seen, field)) == ("P1", pytest.approx(expected))


def test_a_day_with_a_station_a_damaged_line_and_no_distance(write):
    dataset = read(
        write(
            "day.csv",
            "410001+00000002 42....+0000BP04 43....+00001538 \r"
            "110002+00000001 21.322+1000000 22.322+10000000 \r"
            "110003+00000002 21.322+10000000 31..00+00000000 51....-0012+034 \r",
        )
    )
    (seen,) = dataset.observations
    assert (seen.station, seen.instrument_height, seen.slope_distance) == ("BP04", 1.538, None)
    assert (seen.ppm, seen.prism_constant, seen.origin.line) == (-12e-6, 0.034, 3)
    assert "day.csv:2:" in dataset.warnings[0]


def test_the_finer_words_win_over_word_51_in_any_order(write):
    words = ["58..16+00000344", "59..16+00125000", "51....+0013+034"]
    lines = (
        f"110001+000000P1 22.322+10000000 {' '.join(each)} \n" for each in (words, words[::-1])
    )
    for seen in read(write("day", "".join(lines))).observations:
        assert (seen.prism_constant, seen.ppm) == pytest.approx((0.0344, 12.5e-6))


def test_the_ways_to_record_a_station(write):
    shot = "110009+000000P1 21.322+10000000 22.322+30000000 "
    blocks = [
        "110001+000000S1 21.322+05000000 84..10+00000000 85..10+00000000 88..10+00001400 ",
        shot,
        shot + "88..10+00001450 ",
        "410002+00000021 42....+000000S2 43....+0001.625 ",
        shot,
        shot + "16....+000000S3 ",
        shot,
    ]
    seen = read(write("day", "\n".join(blocks))).observations
    assert [(each.station, each.instrument_height, each.face) for each in seen] == [
        ("S1", 1.4, 2),
        ("S1", 1.45, 2),
        ("S2", 1.625, 2),
        ("S3", None, 2),
        ("S3", None, 2),
    ]


def test_a_bffb_line_has_its_heights_on_its_readings(write):
    def reading(point, word):
        return f"110001+0000000{point} 32...8+02000000 {word}.08+00150000 "

    blocks = [
        reading("X", 330),
        "410001+?......2 ",
        "110002+0000000A 83..18+01000000 ",
        *map(reading, "ABBA", (331, 332, 336, 335)),
        "110007+0000000B 571.08+00000000 83..08+01000002 ",
        "410008+?......2 ",
        reading("B", 331),
    ]
    seen = read(write("day", "\n".join(blocks))).observations
    assert [each.series for each in seen] == [None, "1", "1", "1", "1", "2"]
    assert [each.z for each in seen] == [None, 10, None, 10.00002, 10, None]


def test_text_is_cut_by_width_and_not_at_blanks(write):
    block = "110001+0Szög 12 21.322+10000000 71....+0old nai \r\n".encode("cp1252")
    (seen,) = read(write("day", block)).observations
    assert (seen.target, seen.note, seen.origin.raw) == ("Szög 12", "old nai", block[:-2])


def test_what_is_read_is_an_ordinary_frozen_observation(write):
    (seen,) = read(write("day", "110001+000000P1 32..00+00001000 ")).observations
    assert seen == Observation(target="P1", distance=1.0, origin=seen.origin)
    with pytest.raises(FrozenInstanceError):
        seen.target = "P2"
