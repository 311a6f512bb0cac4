"""The bytes here are composed from the protocols' descriptions, not captured."""

import math

import pytest

from calib.identity import Identity
from calib.procedure import Measurand
from drivers import InstrumentRefused, NoReply, UnreadableReply
from drivers.makers.leica.online_driver import Disto, GsiLevel, GsiStation
from tests.support import transcript

DISTANCE, STAFF = {Measurand.DISTANCE}, {Measurand.STAFF}
STOP = (b"c\r\n", b"?\r\n")
READ = b"GET/M/WI32/WI330\r\n"


def test_level_measures_again_after_a_refusal():
    with transcript(
        STOP, (READ, b"@E439\r\n"), STOP, (READ, b"32...8+02275233 \r\n330.28+00126139 \r\n")
    ) as link:
        with pytest.raises(InstrumentRefused, match="could not read the staff"):
            GsiLevel(link).measure(STAFF)
        seen = GsiLevel(link).measure(STAFF)
    assert (seen.distance, seen.reading, seen.curvature_applied) == (22.75233, 1.26139, True)


def test_a_late_reply_is_not_taken_for_the_next():
    late, fresh = b"32...8+01000000 330.08+00111111 \r\n", b"32...8+02000000 330.08+00222222 \r\n"
    with transcript(STOP, (READ, b""), (b"c\r\n", late + b"?\r\n"), (READ, fresh)) as link:
        with pytest.raises(NoReply):
            GsiLevel(link).measure(STAFF)
        assert GsiLevel(link).measure(STAFF).reading == 2.22222


def test_a_level_without_a_version_word_is_identified():
    with transcript(
        (b"GET/I/WI13\r\n", b"13....+000DNA03 \r\n"),
        (b"GET/I/WI12\r\n", b"*12....+0000000000640054 \r\n"),
        (b"GET/I/WI599\r\n", b"@W427\r\n"),
    ) as link:
        assert GsiLevel(link).identify() == Identity("DNA03", "640054")


def test_a_station_gives_angles_distance_and_corrections():
    reply = b"21.024+03545100 22.024+27000000 31..00+00123456 51..1.+0012-034 \r\n"
    with transcript(STOP, (b"GET/M/WI21/WI22/WI31/WI51\r\n", reply)) as link:
        seen = GsiStation(link).measure(DISTANCE)
    assert math.degrees(seen.hz) == pytest.approx(35 + 45 / 60 + 10 / 3600)
    assert (seen.face, seen.slope_distance) == (2, 123.456)
    assert (seen.ppm, seen.prism_constant) == (12e-6, -0.034)


def test_a_station_in_feet_measures_in_metres_and_is_left_in_feet():
    with transcript(
        (b"CONF/41\r\n", b"0041/0001\r\n"),
        (b"SET/41/0\r\n", b"?\r\n"),
        (b"CONF/171\r\n", b"@W127\r\n"),
        (b"SET/41/1\r\n", b"?\r\n"),
    ) as link:
        station = GsiStation(link)
        station.prepare()
        assert station.changed == ["distance unit"]
        station.restore()


def test_disto_measures():
    with transcript(STOP, (b"g\r\n", b"31..06+00123456 51....+00000000 \r\n")) as link:
        assert Disto(link).measure(DISTANCE).slope_distance == 12.3456


def test_a_lost_byte_is_no_shorter_distance():
    exchanges = (STOP, (b"g\r\n", b"31..06+0012456 \r\n"))
    with transcript(*exchanges) as link, pytest.raises(UnreadableReply):
        Disto(link).measure(DISTANCE)
