import math

import pytest

from calib.errors import InputError
from calib.units.definitions import ARCSEC, GON
from drivers.files.networks.reader import read_network

CC = GON / 1e4


def gama(body, network="", parameters="", defaults="", prolog=""):
    return (
        f"{prolog}<gama-local><network {network}><parameters {parameters}/>\n"
        f"<points-observations {defaults}>\n{body}\n</points-observations></network></gama-local>"
    )


@pytest.fixture
def read(write):
    return lambda *parts, **named: read_network(write("net.gkf", gama(*parts, **named)))


def test_units_and_default_deviations(read):
    network = read(
        """<obs from="A" from_dh="1.5">
        <direction to="B" val="50"/>
        <direction to="C" val="57-32-28.4" stdev="3"/>
        <angle bs="B" fs="C" val="-0-30-00"/>
        <distance to="B" val="4000"/>
        <s-distance from="B" to="C" val="1000" to_dh="1.2" from_dh="0"/>
        <z-angle to="B" val="99" stdev="7"/>
        </obs><obs from="A"><direction to="B" val="0"/></obs>
        <height-differences><dh from="A" to="B" val="1" dist="4"/></height-differences>""",
        parameters='sigma-apr="1.5"',
        defaults='direction-stdev="10" angle-stdev="2" distance-stdev="1 3 0.5"',
    )
    found = network.measurements
    values = [
        50 * GON,
        math.radians(57 + 32 / 60 + 28.4 / 3600),
        -math.pi / 360,
        4000,
        1000,
        99 * GON,
        0,
        1,
    ]
    assert [each.value for each in found] == pytest.approx(values)
    stds = [10 * CC, 3 * ARCSEC, 2 * ARCSEC, 7e-3, 4e-3, 7 * CC, 10 * CC, 3e-3]
    assert [each.std for each in found] == pytest.approx(stds)
    assert found[2].ends == ("A", "C", "B")
    assert [(each.instrument_height, each.target_height) for each in found[4:6]] == [
        (0, 1.2),
        (1.5, 0),
    ]
    assert found[0].group == found[1].group != found[6].group
    assert [each.origin.line for each in found[:2]] == [4, 5]
    assert (network.axes, network.clockwise, network.apriori) == ("ne", True, False)


def test_roles_axes_and_weighted_points(read):
    network = read(
        """<point id="A" x="1" y="2" fix="XY" adj="Z"/><point id="A" z="3"/>
        <coordinates><point id="B" x="4" y="5" adj="xy"/>
        <cov-mat dim="2" band="1">4 0 9</cov-mat></coordinates>""",
        network='axes-xy="sw" angles="right-handed"',
        parameters='sigma-act="apriori" conf-pr="0.99"',
    )
    point = network.points["A"]
    assert (point.x, point.y, point.z, point.fixed, point.datum) == (1, 2, 3, "xy", "z")
    assert [(m.kind, m.value, m.std) for m in network.measurements] == [
        ("x", 4, 0.002),
        ("y", 5, 0.003),
    ]
    assert (network.axes, network.clockwise, network.apriori) == ("sw", False, True)
    assert "conf-pr is not used" in network.warnings[0]


def test_a_planned_distance_takes_its_length_from_the_points(read):
    body = """<obs from="A"><distance to="B"/></obs>
    <point id="A" x="0" y="0"/><point id="B" x="300" y="400"/>"""
    (planned,) = read(body, defaults='distance-stdev="1 2"').measurements
    assert (planned.value, planned.std) == (None, pytest.approx(0.002))


SIGHT = '<distance from="A" to="B" val="10"/>'


@pytest.mark.parametrize(
    ("body", "pattern"),
    [
        ("<vectors/>", "<vectors> is not supported"),
        ('<obs><distance from="A" to="B" value="1"/></obs>', "attribute 'value'"),
        (f'<obs>{SIGHT * 2}<cov-mat dim="2" band="1">1 .5 1</cov-mat></obs>', "correlations"),
        (f'<obs>{SIGHT}<cov-mat dim="2" band="0">1 1</cov-mat></obs>', "does not suit"),
        ('<coordinates><point id="A" z="1"/></coordinates>', "no <cov-mat>"),
        ('<obs><distance to="B" val="1"/></obs>', "no 'from'"),
        ('<obs><distance from="A" to="B" val="nan"/></obs>', "not a number"),
        ('<obs><distance from="A" to="B" val="-1"/></obs>', "not greater than zero"),
        ('<obs><distance from="A" to="B" val="1" stdev="0"/></obs>', "standard deviation"),
        ('<obs><azimuth from="A" to="B" val="1-61-00"/></obs>', "59 minutes"),
        ('<point id="A" x="1"/>', "only one of x and y"),
        ('<point id="A" z="1"/><point id="A" z="2"/>', "already has another z"),
        ('<point id="A" fix="yes"/>', "names no coordinates"),
        ("<point id=A/>", "not well-formed"),
    ],
)
def test_what_is_wrong_or_not_supported_is_refused_by_name_and_line(read, body, pattern):
    with pytest.raises(InputError, match=f"net.gkf:3: .*{pattern}"):
        read(body)


@pytest.mark.parametrize(
    "doctype",
    ['[<!ENTITY name "A">]', '[<!ENTITY name SYSTEM "name.txt">]', 'SYSTEM "gama-local.dtd"'],
)
def test_entities_are_refused(read, write, doctype):
    write("name.txt", "A")
    with pytest.raises(InputError, match="entity 'name'"):
        read('<point id="&name;"/>', prolog=f"<!DOCTYPE gama-local {doctype}>")


def test_a_named_dtd_is_not_opened(read, write):
    write("gama-local.dtd", "this is no DTD")
    prolog = '<!DOCTYPE gama-local SYSTEM "gama-local.dtd">'
    assert list(read('<point id="A&amp;B"/>', prolog=prolog).points) == ["A&B"]


@pytest.mark.parametrize(
    ("encoding", "declared"),
    [("utf-8-sig", ""), ("utf-16", "utf-16"), ("iso-8859-2", "iso-8859-2"), ("cp1250", "cp-1250")],
)
def test_encodings(write, encoding, declared):
    prolog = f'<?xml version="1.0" encoding="{declared}"?>' if declared else ""
    path = write("net.gkf", gama('<point id="Říp"/>', prolog=prolog).encode(encoding))
    assert list(read_network(path).points) == ["Říp"]


def test_other_xml_is_no_network(write):
    with pytest.raises(InputError, match="not a network"):
        read_network(write("job.xml", "<LandXML/>"))
