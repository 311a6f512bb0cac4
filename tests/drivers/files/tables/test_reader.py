import math

import pytest

from calib import InputError
from drivers import read


@pytest.mark.parametrize(
    "text",
    [
        "from,to,distance_m,hz_gon\nA,B,3.048,100\n",
        "\ufeffStation;Target;Distance (ft);Hz [deg]\r\nA;B;10,000;90\r\n",
        "setup\tpeg\tdistance_mm\tdirection_dms\n\nA\tB\t3048\t90-00-00\n",
    ],
)
def test_spellings_of_one_table(write, text):
    (seen,) = read(write("t.csv", text)).observations
    assert (seen.station, seen.target) == ("A", "B")
    assert (seen.distance, seen.hz) == pytest.approx((3.048, math.pi / 2))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,distance_m\nA,B,1\nA,C,4O.1\n", r"t.csv:3: .*'distance_m', '4O.1' is not a num"),
        ("series,hz\nreading,45.1\n", r"t.csv:1: the column 'hz' has no unit"),
        ("from,to,distance_m\nA,B,40,1\n", r"t.csv:2: this row has 4 cells"),
        ("from,to,distance_m\nA,B,-4\n", r"t.csv:2: .*greater than zero"),
        ("to,peg\nA,B\n", "both give target"),
        ("", "no header"),
    ],
)
def test_refusals_name_the_place(write, text, message):
    with pytest.raises(InputError, match=message):
        read(write("t.csv", text))


def test_an_option_gives_the_unit_and_an_unknown_column_is_reported(write):
    dataset = read(write("t.csv", "hz,wind\n100,3\n"), angle_unit="gon")
    assert dataset.observations[0].hz == pytest.approx(math.pi / 2)
    assert "'wind'" in dataset.warnings[0]
