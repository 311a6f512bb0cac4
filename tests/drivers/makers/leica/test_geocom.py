"""Bytes are composed from the protocol's description, except where a test names their source."""

import math

import pytest

from calib.identity import Identity
from calib.procedure import Measurand
from drivers import InstrumentRefused, NoReply, UnreadableReply
from drivers.link.checksums import crc16
from drivers.makers.leica import geocom_codec as codec
from drivers.makers.leica.geocom_driver import GeocomLevel, GeocomStation
from tests.support import transcript

ANGLES, DISTANCE, TILT = ({Measurand(each)} for each in ("angles", "distance", "tilt"))


def calls(*exchanges):
    """Numbered calls, each as `rpc:parameters` and its reply after the colon; None if unknown."""
    for number, (request, reply) in enumerate(exchanges, 1):
        rpc, _, parameters = request.partition(":")
        answer = f"%R1P,3081,{number}:0" if reply is None else f"%R1P,0,{number}:{reply}"
        yield f"\n%R1Q,{rpc},{number}:{parameters}\r\n".encode(), f"{answer}\r\n".encode()


def distance(reply, corrections=(("2126", "0,12.5,-0.0344"),)):
    return calls(*corrections, ("2008:3,1", "0"), ("2008:1,1", "0"), ("2108:160,1", reply))


def test_checksums_agree_with_the_published_vectors():
    assert crc16(b"123456789") == 0xBB3D
    assert codec.encode_request(5004, 6, checksum=True) == b"\n%R1Q,5004,6,21341:\r\n"
    assert codec.decode_reply(b"%R1P,0,11,22896:0").checked
    with pytest.raises(UnreadableReply, match="checksum"):
        codec.decode_reply(b"%R1P,0,10,22896:0")


def test_a_small_angle_is_sent_without_an_exponent():
    assert codec.encode_request(9027, 1, 1e-7, 10.0, 0) == b"\n%R1Q,9027,1:0.0000001,10,0\r\n"


def test_a_distance_comes_with_the_corrections_in_it():
    with transcript(*distance("0,0.5,4.7,123.4567")) as link:
        seen = GeocomStation(link).measure(DISTANCE)
    assert (seen.hz, seen.v, seen.face, seen.slope_distance) == (0.5, 4.7, 2, 123.4567)
    assert (seen.ppm, seen.prism_constant) == (12.5e-6, -0.0344)
    assert codec.decode_measurement(seen.origin.raw) == seen


def test_a_model_without_the_ppm_call_gives_its_prism_constant():
    with transcript(*distance("0,0.5,1.5,9.9", [("2126", None), ("2023", "0,0.0175")])) as link:
        seen = GeocomStation(link).measure(DISTANCE)
    assert (seen.ppm, seen.prism_constant) == (None, 0.0175)


def test_the_tilt_is_measured_anew():
    with transcript(*calls(("2003:0", "0,0.5,1.5,5e-6,77,0.00002,-0.00003,2e-6,78,0"))) as link:
        seen = GeocomStation(link).measure(TILT)
    assert (seen.hz, seen.tilt_cross, seen.tilt_length) == (0.5, 2e-5, -3e-5)


@pytest.mark.parametrize(
    ("reply", "error", "words"),
    [
        ("1285,0.5,1.5,99.9", InstrumentRefused, "no distance"),
        ("0,0.5,1.5,0", InstrumentRefused, "no distance"),
        ("27", InstrumentRefused, "licence"),
        (None, InstrumentRefused, "lacks"),
        ("0", UnreadableReply, "3 numbers"),
        ("0,0.5,1.5", UnreadableReply, "3 numbers"),
        ("0,0.5,1.5,nan", UnreadableReply, "3 numbers"),
        ("0,0.5,1.5,1e999", UnreadableReply, "3 numbers"),
        ("0,0.5,15707,9.9", UnreadableReply, "radians"),
    ],
)
def test_a_failure_makes_no_number(reply, error, words):
    with transcript(*distance(reply)) as link, pytest.raises(error, match=words):
        GeocomStation(link).measure(DISTANCE)


def test_a_doubtful_value_is_flagged():
    with transcript(*distance("1284,0.5,1.5,99.9")) as link:
        assert "1284" in GeocomStation(link).measure(DISTANCE).note


def test_events_and_late_replies_are_passed_over_and_a_lost_percent_sign_is_not_missed():
    replies = b"%N1,0,255,,0%T0,0,0,:%R1P,0,1:0\r\n%R1P,0,9:0,3,3\r\nR1P,0,1:0,0.25,1.5\r\n"
    with transcript((b"\n%R1Q,2107,1:1\r\n", replies)) as link:
        assert GeocomStation(link).measure(ANGLES).hz == 0.25


@pytest.mark.parametrize(
    ("reply", "error", "words"),
    [(b"", NoReply, "cable"), (b"@W127\r\n", InstrumentRefused, "GSI mode")],
)
def test_silence_and_the_wrong_interface_mode_are_explained(reply, error, words):
    with transcript((b"\n%R1Q,0,1:\r\n", reply)) as link, pytest.raises(error, match=words):
        GeocomStation(link).identify()


def test_a_checksummed_link_takes_no_values_without_one():
    request = codec.encode_request(2107, 1, 1, checksum=True)
    with transcript((request, b"%R1P,0,1:0,0.25,1.5\r\n")) as link:
        station = GeocomStation(link)
        station.checksums = True
        with pytest.raises(UnreadableReply, match="checksum"):
            station.measure(ANGLES)


def test_an_old_model_without_checksums_is_identified():
    exchanges = list(
        calls(
            *[("0", "0")] * 4,
            ("5004", '0,"TCA1800 1\\", A"'),
            ("5003", "0,3216936"),
            ("5034", None),
            ("5035", "0,2,7"),
        )
    )
    for number in (2, 3, 4):
        request = codec.encode_request(0, number, checksum=True)
        exchanges[number - 1] = (request, b"%%R1P,3110,%d:0\r\n" % number)
    with transcript(*exchanges) as link:
        station = GeocomStation(link)
        assert station.identify() == Identity('TCA1800 1", A', "3216936", "", motorised=True)
    assert (station.checksums, station.is_tps1000) == (False, True)


def test_settings_changed_for_aiming_are_put_back():
    with transcript(
        *calls(
            ("2021", "0,3"),
            ("2020:13", "0"),
            (f"9027:1.5,{math.pi:.15f},0,0,0", "0"),
            ("18006", "0,0"),
            ("18005:1", "0"),
            ("9037:0.02,0.02,0", "8710"),
            ("18005:0", "0"),
            ("2020:3", "0"),
        )
    ) as link:
        station = GeocomStation(link)
        station.features = codec.HAS_ATR
        station.use_edm_mode("precise")
        with pytest.raises(InstrumentRefused, match="no prism"):
            station.turn_to(1.5, math.pi)
        station.restore()
    assert station.changed == []


def test_an_ls_level_reads_the_staff():
    staff = "0,1.26139,22.752,0,0,51234,0,0,0"
    with transcript(*calls(("29108", "0,1"), ("29036", "0"), ("29005:160", staff))) as link:
        seen = GeocomLevel(link).measure({Measurand.STAFF})
    assert (seen.reading, seen.distance, seen.curvature_applied) == (1.26139, 22.752, True)
