"""The records here are composed from the formats' descriptions; see fixtures/formats."""

import math
from functools import reduce
from operator import xor

import pytest

from calib import InputError
from drivers import read
from tests.support import FIXTURES

SAMPLES = FIXTURES / "formats"
SHOTS = {"gsi": "gsi", "m5": "m5", "sdr": "sdr", "gts6": "gts6", "gts7": "gts7"}
SHOTS |= {"raw": "nikon", "rw5": "rw5", "geodimeter": "geodimeter"}
TRANSFERS = {
    "as it is": lambda data: data,
    "LF": lambda data: data.replace(b"\r\n", b"\n"),
    "CR": lambda data: data.replace(b"\r\n", b"\r"),
    "doubled": lambda data: data.replace(b"\r\n", b"\r\r\n\r\n"),
    "Ctrl-Z": lambda data: data.rstrip(b"\r\n") + b"\x1a",
    "trimmed": lambda data: b"\n".join(line.rstrip() for line in data.splitlines()),
    "BOM": lambda data: b"\xef\xbb\xbf" + data,
    "UTF-16": lambda data: data.decode().encode("utf-16"),
    "framed": lambda data: data if b"\x02" in data else b"\x02" + data + b"\x03",
}


def sample(name, *changes):
    data = (SAMPLES / name).read_bytes().decode()
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in data
        data = data.replace(old, new)
    return data


@pytest.fixture
def first(write):
    """The first observation of a sample, after some replacements in it."""
    return lambda *changes, **options: read(write("f", sample(*changes)), **options).observations[0]


@pytest.mark.parametrize("transfer", TRANSFERS)
@pytest.mark.parametrize("kind", SHOTS)
def test_every_format_gives_the_same_shots(write, kind, transfer):
    dataset = read(write("day.csv", TRANSFERS[transfer](sample(f"shots.{kind}").encode())))
    assert (dataset.format, list(dataset.warnings)) == (SHOTS[kind], [])
    expected = [(1, 123.455, 88.5, 45.678), (2, 303.4575, 271.5025, 45.679)]
    for seen, values in zip(dataset.observations, expected, strict=True):
        angles = math.degrees(seen.hz), math.degrees(seen.v)
        assert (seen.face, *angles, seen.slope_distance) == pytest.approx(values, abs=1e-9)
        assert (seen.station, seen.instrument_height) == ("S1", 1.5)
        assert (seen.target, seen.target_height) == ("P1", 1.6)
        assert seen.prism_constant == (None if kind == "gts7" else pytest.approx(-0.03))
        assert b"4567" in seen.origin.raw.replace(b".", b"")


@pytest.mark.parametrize("kind", ["m5", "sdr", "gts7", "raw"])
def test_the_weather_is_kept(first, kind):
    seen = first(f"shots.{kind}")
    assert (seen.temperature, seen.pressure) == (20, 1000)


@pytest.mark.parametrize("transfer", TRANSFERS)
@pytest.mark.parametrize("kind", ["gsi", "m5", "sdl", "dl"])
def test_every_level_gives_the_same_line(write, kind, transfer):
    dataset = read(write("day", TRANSFERS[transfer](sample(f"line.{kind}").encode())))
    assert (dataset.format, list(dataset.warnings)) == (kind, [])
    assert [
        (e.series, e.sight, e.target, e.reading, e.distance, e.z) for e in dataset.observations
    ] == [
        ("1", "back", "BM", 1.5, 20, 100),
        ("1", "intermediate", "K", 1.2, 10, 100.3),
        ("1", "fore", "TP", 1.0, 21, 100.5),
    ]


@pytest.mark.parametrize(
    ("changes", "degrees", "metres"),
    [
        (("shots.m5", "DMS ", "GRD ", "8 m ", "8 FT"), 123.2718 * 0.9, 45.678 * 0.3048),
        (("shots.m5", "DMS ", "deg "), 123.2718, 45.678),
        (("shots.m5", "DMS ", "mil "), 123.2718 * 360 / 6400, 45.678),
        (("shots.sdr", "113111", "223111"), 123.455 * 0.9, 45.678 * 0.3048),
        (("shots.sdr", "113111", "113112"), 360 - 123.455, 45.678),
        (("shots.gts7", "M,D", "f,g"), 123.2718 * 0.9, 45.678 * 0.3048),
        (
            ("shots.raw", "DDDMMSS", "GONS", "Metres", "Feet US"),
            123.2718 * 0.9,
            45.678 / 3.2808333333,
        ),
        (("shots.raw", "DDDMMSS", "degrees", "Metres", "feet"), 123.2718, 45.678 * 0.3048),
        (("shots.rw5", "UN1", "UN2", "AU0", "AU1"), 123.2718 * 0.9, 45.678 / 3.2808333333),
        (("shots.rw5", "MO,", "--MO,"), 123.455, 45.678),
        (("shots.rw5", "AR123", "AL123"), 360 - 123.455, 45.678),
        (("shots.rw5", "AR123", "DL123"), 180 - 123.455, 45.678),
        (("shots.rw5", "AR123.2718", "BRS23.2718E"), 180 - 23.455, 45.678),
    ],
)
def test_declared_units_and_senses_are_honoured(first, changes, degrees, metres):
    seen = first(*changes)
    assert (math.degrees(seen.hz), seen.slope_distance) == pytest.approx(
        (degrees, metres), abs=1e-8
    )


@pytest.mark.parametrize(
    "changes",
    [
        ("shots.raw", "Zenith", "Horizontal", "88.3000", "1.3000"),
        ("shots.rw5", "ZE88.3", "VA1.3"),
        ("shots.m5", "V1        88.3", "V3         1.3"),
        ("shots.sdr", "13PC", "01NM".ljust(50) + "2\r\n13PC", "88.5", "01.5"),
    ],
)
def test_an_angle_from_the_horizon_becomes_a_zenith_angle(first, changes):
    assert math.degrees(first(*changes).v) == pytest.approx(88.5)


@pytest.mark.parametrize("nothing", ["00.000", "------", "      "])
@pytest.mark.parametrize("kind", ["sdr", "gts7", "raw", "rw5", "geodimeter"])
def test_a_zero_or_dashed_distance_is_none(first, kind, nothing):
    seen = first(f"shots.{kind}", "45.6780" if kind == "gts7" else "45.678", nothing)
    assert (seen.slope_distance, seen.face) == (None, 1)


@pytest.mark.parametrize("kind", ["m5", "sdr", "gts7", "raw", "rw5", "geodimeter"])
def test_a_damaged_record_is_reported_with_its_line_and_the_rest_are_read(write, kind):
    text = sample(f"shots.{kind}", "45.678", "4S.678")
    dataset = read(write("day", text))
    line = 6 if kind == "geodimeter" else text[: text.index("4S.")].count("\n") + 1
    assert [each.face for each in dataset.observations] == [2]
    (warning,) = dataset.warnings
    assert f"day:{line}: '4S.678" in warning


@pytest.mark.parametrize("kind", ["gsi", "m5", "sdr", "gts7", "raw", "rw5", "geodimeter"])
def test_an_unknown_record_is_reported(write, kind):
    text = sample(f"shots.{kind}")
    dataset = read(write("day", text + "QQ what is this\r\n"))
    assert len(dataset.observations) == 2
    assert f"day:{text.count(chr(10)) + 1}: " in dataset.warnings[0]


@pytest.mark.parametrize("kind", ["m5", "sdr", "rw5", "geodimeter"])
def test_a_damaged_height_does_not_leave_the_old_one_standing(write, kind):
    text = sample(f"shots.{kind}")
    seen = read(write("day", text + text.replace("1.600", "1.6O0"))).observations[-1]
    assert seen.target_height is None


@pytest.mark.parametrize(
    "changes",
    [
        ("shots.raw", "CO,Angle Units: DDDMMSS\r\n", ""),
        ("shots.raw", "DDDMMSS", "Quadrant"),
        ("shots.rw5", ",AU0", ""),
        ("shots.gts7", "UNITS   M,D\r\n", ""),
        ("shots.geodimeter", "23=2112", "23=2199"),
    ],
)
def test_unknown_units_are_never_guessed(first, changes):
    with pytest.raises(InputError, match=r"f:\d+: the unit of .*\n.*-unit"):
        first(*changes)
    assert math.degrees(first(*changes, angle_unit="dms", length_unit="m").hz) == pytest.approx(
        123.455
    )


def test_shots_after_a_damaged_station_do_not_go_to_the_one_before(write):
    text = sample("shots.gsi")
    seen = read(write("day", text + text.replace("88..10+000", "88..10+"))).observations
    assert [each.station for each in seen] == ["S1", "S1", None, None]


def test_the_kind_of_foot_is_raised_only_where_it_matters(write):
    short = sample("shots.gts7", "M,D", "F,D")
    assert not read(write("short", short)).warnings
    long = write("long", short.replace("45.6780", "3937.000"))
    assert "2.4 mm. Settle it with --foot" in read(long).warnings[0]
    settled = read(long, foot="us")
    assert (settled.observations[0].slope_distance, settled.warnings) == (pytest.approx(1200), [])


def test_a_local_code_page(write):
    path = write("day", sample("shots.raw", "P1", "Мост").encode("cp1251"))
    assert "--encoding" in read(path).warnings[0]
    dataset = read(path, encoding="cp1251")
    assert (dataset.observations[0].target, dataset.warnings) == ("Мост", [])
    assert dataset.observations[0].origin.raw.startswith(b"SS,\xcc\xee\xf1\xf2,")


def test_sdr2x_has_narrow_fields(write):
    text = "00NMSDR20 V03-05        31-May-26 14:05 213111\n03NM1.600\n"
    (seen,) = read(
        write("f", text + "09F1000110021234.56789100.00000050.0000000WALL\n")
    ).observations
    assert (seen.station, seen.target, seen.note, seen.target_height) == (
        "0001",
        "1002",
        "WALL",
        1.6,
    )
    assert (seen.slope_distance, seen.v, seen.hz) == pytest.approx(
        (1234.56789, math.pi / 2, math.pi / 4)
    )


def test_geodimeter_faces_of_one_point(write):
    text = (
        "2=S\n23=2112\n5=A\n5=B\n17=190.0000\n18=270.0000\n24=10.0000\n25=90.0000\n7=10.0\n11=5\n"
    )
    one, two = read(write("f", text)).observations
    assert (one.target, one.face, one.distance, two.face, two.distance) == ("B", 1, 5, 2, None)
    assert math.degrees(two.hz - one.hz) == pytest.approx(180)


def test_m5_stationing_names_the_station_after_its_backsight(write):
    lines = sample("shots.m5").splitlines()
    backsight = lines[4].replace("PI1" + " " * 12, "PI1" + " " * 11 + "A")
    again = [lines[0], backsight, lines[1].replace("S1", "S2"), lines[5]]
    seen = read(write("f", "\n".join(lines + again))).observations
    assert [each.station for each in seen] == ["S1", "S1", "S2", "S2"]


def test_what_an_instrument_discarded_is_kept_but_set_aside(write):
    dini = read(
        write("f", sample("line.m5", "      K     ", "      K#####".rjust(12)))
    ).observations
    assert [bool(each.set_aside) for each in dini] == [False, True, False]
    assert (
        read(write("g", sample("shots.raw", "SS,P1,1.600,45.678", "*SS,P1,1.600,45.678")))
        .observations[0]
        .set_aside
    )


def test_the_check_letter_of_a_dl_record(write):
    assert (
        "f:2: the check letter"
        in read(write("f", sample("line.dl", "+150000", "+150001"))).warnings[0]
    )


def checked(text):
    return f"{text}{reduce(xor, text.encode()):03d}"


def gts6_stream(count):
    frame = checked("?+00010000m1000000+0500000g+00010000t**+00+00")
    return "_'S_(_)1.5" + "".join(f"_+P_{n}_ {frame}_*_,1.625" for n in range(count))


def gts6_blocks(count):
    text = gts6_stream(count)
    cuts = enumerate(range(0, len(text), 128))
    return [f"\x02{checked(text[at : at + 128].ljust(128) + str(n % 10))}\x03" for n, at in cuts]


@pytest.mark.parametrize(
    "text",
    [
        gts6_stream(30),
        "".join(gts6_blocks(30)),
        "\r\n".join(block.strip("\x02\x03") for block in gts6_blocks(30)),
        "\r\n".join(block for block in gts6_blocks(30) for _ in range(2)),
    ],
    ids=["one line", "no line ends", "no framing", "each block sent twice"],
)
def test_gts6_records_run_across_blocks(write, text):
    dataset = read(write("f", text))
    assert [each.target for each in dataset.observations] == [f"P_{n}" for n in range(30)]
    assert not dataset.warnings


@pytest.mark.parametrize("block", range(1, 9))
@pytest.mark.parametrize("fault", [lambda text: "", lambda text: text.replace("1", "7", 1)])
def test_a_lost_gts6_block_spoils_no_record_beyond_it(write, block, fault):
    blocks = gts6_blocks(30)
    blocks[block] = fault(blocks[block])
    dataset = read(write("f", "\r\n".join(blocks)))
    assert 27 <= len(dataset.observations) < 30
    assert {(e.slope_distance, e.target_height) for e in dataset.observations} == {(10, 1.625)}
    assert "block" in dataset.warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("110001+000000P1 81..00+00001000 82..00+00002000 \n", "GSI.*\n.*one coordinate record"),
        ("CO,Nikon RAW data format V2.00\nUP,1,,1,2,3,\nUP,2,,1,2,3,\n", "2 coordinate records"),
        ("110001+000000P1 21.322+1000\n", "f:1: '21.322.1000' is not a GSI word"),
        ('<?xml version="1.0"?>\n<LandXML/>', "LandXML"),
        ("For R5|Adr 0001|KR  1|", "record M5"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
    ],
)
def test_a_file_that_yields_nothing_says_why(write, content, message):
    with pytest.raises(InputError, match=message):
        read(write("f", content))


def test_a_flood_of_faults_is_summed_up(write):
    warnings = read(write("f", sample("shots.gsi") + "junk\n" * 500)).warnings
    assert len(warnings) == 101
    assert "400 more records have faults, on lines 104, 105" in warnings[-1]
