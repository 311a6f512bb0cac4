"""Networks from tables, raw pointings and jobs."""

import math

import pytest

from calib.errors import InputError
from calib.network.api import adjust_network
from drivers.files.networks.reader import read_network
from tests.calib.network.survey import MM, PILLARS, by_id, rows
from tests.support import ARCSEC, FIXTURES

POINTINGS = FIXTURES / "networks/pointings.csv"
CONTROL = [
    {"point": "A", "x": "0m", "y": "0m", "z": "100m", "fixed": "yes"},
    {"point": "B", "x": "410m", "y": "30m", "z": "112m", "fixed": "yes"},
]


def assert_on_the_pillars(result):
    for name in "CDE":
        row = by_id(result)[name]
        for axis, truth in zip("xyz", PILLARS[name], strict=True):
            assert abs(row[axis] - truth) < 3.5 * row[f"s{axis}"] < 3 * MM


def test_raw_sets_are_reduced_and_weighted_by_their_scatter():
    result = adjust_network(read_network(POINTINGS), points=CONTROL)
    assert_on_the_pillars(result)
    stds = {row["kind"]: row["std"] for row in rows(result, "observations")}
    planted = {"direction": 1.4 * ARCSEC, "zenith": 2 * ARCSEC, "slope_distance": 0.8 * MM}
    assert stds == pytest.approx(
        {kind: each / math.sqrt(6) for kind, each in planted.items()}, rel=0.3
    )
    assert len(rows(result, "observations")) == 60


def test_stated_deviations_are_those_of_one_set():
    result = adjust_network(read_network(POINTINGS), angle_std="1arcsec", accuracy="3mm")
    stds = sorted({row["std"] for row in rows(result, "observations")})
    assert stds == pytest.approx([ARCSEC / math.sqrt(3), 3 * MM / math.sqrt(3)])


def test_a_bad_pointing_is_named_by_its_own_line(write):
    lines = POINTINGS.read_text().splitlines()
    cells = lines[10].split(",")
    cells[6] = f"{float(cells[6]) + 0.1:.4f}"
    lines[10] = ",".join(cells)
    network = read_network(write("raw.csv", "\n".join(lines)))
    result = adjust_network(network, points=CONTROL, drop_outliers=True)
    assert (11, True) in [(each.origin.line, each.dropped) for each in result.outliers]
    assert_on_the_pillars(result)


def test_a_raw_gsi_file(write):
    def word(index, text):
        return f"{index}+{text:0>16} "

    lines, last = [], None
    for row in POINTINGS.read_text().splitlines()[1:]:
        station, target, _, _, *numbers = row.split(",")
        hz, v, slope, hi, ht = map(float, numbers)
        if station != last:
            place = "".join(word(f"{index}..10", "0") for index in (84, 85, 86))
            lines.append("*" + word("110001", station) + place + word("88..10", f"{hi * 1e3:.0f}"))
        last = station
        angles = word("21.322", f"{hz * 1e5:.0f}") + word("22.322", f"{v * 1e5:.0f}")
        lengths = word("31..06", f"{slope * 1e4:.0f}") + word("87..10", f"{ht * 1e3:.0f}")
        lines.append("*" + word("110002", target) + angles + lengths)
    assert_on_the_pillars(
        adjust_network(read_network(write("a.gsi", "\n".join(lines))), points=CONTROL)
    )


def test_a_levelling_file_is_told_what_to_bring():
    with pytest.raises(InputError, match="dh_m"):
        adjust_network(read_network(FIXTURES / "formats/line.gsi"))


def test_one_table_holds_points_and_observations(write):
    table = """from,to,backsight,angle_deg,distance_m,east_m,north_m,fixed,set_aside
,A,,,,0,0,yes,
,B,,,,0,100,xy,
A,=P,B,90,50,,,,
A,=P,,,70,,,,wrong prism
"""
    result = adjust_network(
        read_network(write("t.csv", table)), angle_std="1arcsec", accuracy="2mm"
    )
    point = by_id(result)["=P"]
    assert (point["x"], point["y"]) == pytest.approx((50, 0), abs=1e-9)
    assert (point["sx"], point["sy"]) == pytest.approx((2 * MM, 50 * math.sqrt(2) * ARCSEC))
    assert "t.csv:5 was set aside: wrong prism" in result.notes[-1]
    assert ",'=P," in f",{result.product.text}".replace("\n", ",")
    assert read_network(write("points.csv", result.product.text)).points["=P"].x == 50


@pytest.mark.parametrize(
    ("table", "pattern"),
    [
        ("from,to,dh_m\nA,B,", "2: .*no observation"),
        ("from,to,dh_m\n,B,1", "2: .*no station"),
        ("from,to,angle_gon\nA,B,1", "2: .*no backsight"),
        ("from,to,observe\nA,B,distanse", "2: 'distanse' is not a kind"),
        ("from,to,observe,sets\nA,B,distance,0", "2 sets: "),
        ("point,z_m\nA,1\nA,2", "3: point A is already given"),
        ("point,z_m,fixed\nA,1,maybe", "2: 'maybe' cannot stand"),
        ("point,x_m,y_m,east_m,north_m\nA,1,2,3,4", "2: .*both x and y, and east"),
        ("point,z_m,sx_mm\nA,1,2", "2: .*no x"),
    ],
)
def test_a_bad_row_is_refused_with_its_line(write, table, pattern):
    with pytest.raises(InputError, match=f"t.csv:{pattern}"):
        read_network(write("t.csv", table))
