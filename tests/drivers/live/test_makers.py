"""Topcon's frames and Sokkia's checksums are from published examples; the rest is composed."""

import math

import pytest

from calib.identity import Identity
from calib.procedure import Measurand
from drivers import DeviceError, InstrumentRefused, NoReply, UnreadableReply
from drivers.makers.dimetix.driver import Dimetix
from drivers.makers.sokkia import set_codec as sokkia
from drivers.makers.sokkia.set_driver import Sokkia
from drivers.makers.topcon import codec as topcon
from drivers.makers.topcon.driver import Topcon
from drivers.makers.trimble.geodimeter_driver import Geodimeter
from tests.support import transcript

ANGLES, DISTANCE = {Measurand.ANGLES}, {Measurand.DISTANCE}
ACK = b"\x06006\x03"
TOPCON_MODES = ((b"Z12089\x03\r\n", ACK), (b"Z34093\x03\r\n", ACK + b"\r\n"))
PARAMETERS = b"B 0,0,0,-30,0,0,0,0,0,0,0,0\r\n"


def dms(degrees, minutes, seconds):
    return pytest.approx(math.radians(degrees + minutes / 60 + seconds / 3600), abs=1e-12)


def test_topcon_measures_and_acknowledges():
    frame = b"?+00001060m0905356+3545105d+00001060t60+00+00096\x03"
    with transcript(*TOPCON_MODES, (b"C067\x03\r\n", ACK + frame), (ACK + b"\r\n", b"")) as link:
        seen = Topcon(link).measure(DISTANCE)
    assert (seen.slope_distance, seen.v, seen.hz) == (1.06, dms(90, 53, 56), dms(354, 51, 5))


def test_topcon_frames_in_gon_and_of_angles_alone():
    seen = topcon.decode(b"?+00043575m0970930+1317260g+00043530t**+00+00111")
    assert (seen.slope_distance, seen.hz) == (43.575, pytest.approx(131.726 * math.pi / 200))
    assert topcon.decode(b"<0905356+3545105-0032d080").v == dms(90, 53, 56)


@pytest.mark.parametrize(
    ("raw", "words"),
    [
        (b"?+00001061m0905356+3545105d+00001060t60+00+00096", "right check"),
        (topcon.sealed(b"?+00001060f0905356+3545105d+00001060t60+00+00"), "metres"),
        (topcon.sealed(b"R+00001060m0905356+3545105d+00001060t60+00+00"), "slope distance mode"),
    ],
)
def test_topcon_frames_that_give_no_number(raw, words):
    with pytest.raises(DeviceError, match=words):
        topcon.decode(raw)


def test_topcon_silence_after_the_acknowledgement_is_a_lost_prism():
    exchanges = (*TOPCON_MODES, (b"C067\x03\r\n", ACK))
    with transcript(*exchanges) as link, pytest.raises(NoReply, match="prism"):
        Topcon(link).measure(DISTANCE)


def sokkia_exchange(command, reply, parameters=PARAMETERS):
    return transcript((b"\x12\r", b""), (b"B\r", parameters), (command, reply))


def test_sokkia_checksums():
    assert sokkia.with_sum(b"1234567 1234567 1234567 ").endswith(b" A4")
    with transcript((b"A\r", b"A SET2C,123456,4100,2506,39\r\n")) as link:
        assert Sokkia(link).identify() == Identity("SET2C", "123456", "4100")


def test_sokkia_measures_past_a_stray_nak():
    with sokkia_exchange(
        b"Ea\r", b"\x15Ea 0000, 0, 1.500, 12, 123.456, 89.5959, 359.5959\r\n"
    ) as link:
        seen = Sokkia(link).measure(DISTANCE)
    assert (seen.slope_distance, seen.v, seen.hz) == (123.456, dms(89, 59, 59), dms(359, 59, 59))
    assert (seen.ppm, seen.prism_constant) == (12e-6, -0.03)


def test_kolida_has_its_own_request_for_angles():
    with transcript(
        (b"A\r", b"A KTS442,K12345,1001\r\n"),
        (b"\x12\r", b""),
        (b"B\r", b"B 0,0,0,0,1,0,0,0,0,0,0\r\n"),
        (b"\x13\r", b"0000000 3000446 2429936\r\n"),
    ) as link:
        station = Sokkia(link)
        station.identify()
        seen = station.measure(ANGLES)
    assert (seen.hz, seen.face) == (pytest.approx(242.9936 * math.pi / 200), 2)


@pytest.mark.parametrize(
    ("parameters", "reply", "error", "words"),
    [
        (PARAMETERS, b"Ea 0000,0,1.500,0,E200,89.5959,0.0000\r\n", InstrumentRefused, "no signal"),
        (PARAMETERS, b"\x15", InstrumentRefused, "measurement screen"),
        (
            b"B 1" + PARAMETERS[3:],
            b"Ea 1000,0,1.5,0,9.000,9.0000,9.0000\r\n",
            DeviceError,
            "metres",
        ),
    ],
)
def test_sokkia_failures(parameters, reply, error, words):
    with sokkia_exchange(b"Ea\r", reply, parameters) as link, pytest.raises(error, match=words):
        Sokkia(link).measure(DISTANCE)


def test_geodimeter_waits_for_a_new_distance():
    with transcript(
        (b"RG,23\r", b"23=2112\r\n>"),
        (b"RG,20\r", b"20=0.030\r\n>"),
        (b"RG,30\r", b"20\r\n>"),
        (b"TG\r", b">"),
        (b"RG\r", b"3\r\n7=1.0000\r\n8=90.0000\r\n9=77.777\r\n>"),
        (b"RG\r", b"0\r\n7=10.2030\r\n8=91.0005\r\n9=123.456\r\n>"),
    ) as link:
        link.timeout = 0.5
        seen = Geodimeter(link).measure(DISTANCE)
    assert (seen.slope_distance, seen.hz, seen.v) == (123.456, dms(10, 20, 30), dms(91, 0, 5))
    assert (seen.prism_constant, seen.ppm) == (0.03, None)


def test_geodimeter_refuses_units_that_are_not_known():
    exchanges = ((b"RG,%d\r" % label, b"%d=2111\r\n>" % label) for label in (23, 7, 8))
    with transcript(*exchanges) as link, pytest.raises(DeviceError, match="metres"):
        Geodimeter(link).measure(ANGLES)


def test_dimetix_is_found_at_its_own_number():
    with transcript(
        (b"dt\r\n", b"g3?\r\ng3dt+301\r\n"),
        (b"s3sn\r\n", b"g3sn+00123456\r\n"),
        (b"s3sv\r\n", b"g3@E203\r\n"),
        *[(b"s3c\r\n", b"g3?\r\n"), (b"s3g\r\n", b"g3g+00123456\r\n")],
        *[(b"s3c\r\n", b"g3?\r\n"), (b"s3g\r\n", b"g3@E255\r\n")],
        *[(b"s3c\r\n", b"g3?\r\n"), (b"s3g\r\n", b"g3g+0012456\r\n")],
    ) as link:
        sensor = Dimetix(link)
        assert sensor.identify() == Identity("DLS-C", "123456")
        assert sensor.measure(DISTANCE).slope_distance == 12.3456
        with pytest.raises(InstrumentRefused, match="too weak"):
            sensor.measure(DISTANCE)
        with pytest.raises(UnreadableReply):
            sensor.measure(DISTANCE)
