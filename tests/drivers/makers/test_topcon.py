"""The frames are from published examples; the exchanges around them are composed."""

import math

import pytest

from calib.procedure import Measurand
from drivers import DeviceError, NoReply
from drivers.makers.topcon import codec as topcon
from drivers.makers.topcon.driver import Topcon
from tests.support import dms, transcript

ACK = b"\x06006\x03"
TOPCON_MODES = ((b"Z12089\x03\r\n", ACK), (b"Z34093\x03\r\n", ACK + b"\r\n"))


def test_topcon_measures_and_acknowledges():
    frame = b"?+00001060m0905356+3545105d+00001060t60+00+00096\x03"
    with transcript(*TOPCON_MODES, (b"C067\x03\r\n", ACK + frame), (ACK + b"\r\n", b"")) as link:
        seen = Topcon(link).measure({Measurand.DISTANCE})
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
        Topcon(link).measure({Measurand.DISTANCE})
