"""The WXT and NMEA lines are the examples of their manuals."""

import pytest

from calib.procedure import Measurand
from drivers import DeviceError, InstrumentRefused, UnreadableReply
from drivers.makers.weather import nmea_codec as nmea
from drivers.makers.weather import wxt_codec as wxt
from drivers.makers.weather.wxt_driver import Wxt
from tests.support import transcript


def air(seen):
    return pytest.approx((seen.temperature, seen.pressure, seen.humidity))


def test_a_wxt_is_polled_with_its_checksum():
    reply = b"0R1,Dm=283D\r\n0r2,Ta=22.7C,Ua=55.5P,Pa=1004.7H@Fn\r\n"
    with transcript((b"0r2Gje\r\n", reply)) as link:
        assert air(Wxt(link).measure({Measurand.WEATHER})) == (22.7, 1004.7, 55.5)


def test_a_wxt_in_other_units_and_without_humidity():
    seen = wxt.decode(wxt.with_crc(b"0r2,Ta=68.0F,Tp=99.0F,Ua=0.0#,Pa=29.92I"))
    assert (seen.temperature, seen.humidity) == (pytest.approx(20), None)
    assert seen.pressure == pytest.approx(1013.2, abs=0.05)


@pytest.mark.parametrize(
    ("raw", "error"),
    [
        (b"0r2,Ta=22.8C,Ua=55.5P,Pa=1004.7H@Fn", UnreadableReply),
        (b"0tX,Use chksum GoeIU~", InstrumentRefused),
        (wxt.with_crc(b"0r2,Ta=22.7#,Pa=1004.7H"), DeviceError),
    ],
)
def test_a_wxt_failure_is_no_weather(raw, error):
    with pytest.raises(error):
        wxt.decode(raw)


@pytest.mark.parametrize(
    ("raw", "expected"),
    [
        (b"$WIXDR,C,24.1,C,0,H,43.7,P,0,P,969.9,H,0*46", (24.1, 969.9, 43.7)),
        (b"$WIXDR,C,24.59,C,TEMP,P,1.02412,B,BARO*5E", (24.59, 1024.12, None)),
        (
            b"$WIMDA,30.2269,I,1.0236,B,17.7,C,,,43.3,,5.0,C,131.5,T,128.6,M,0.8,N,0.4,M*54",
            (17.7, 1023.6, 43.3),
        ),
        (nmea.sentence("WIXDR,C,55.0,C,2,C,20.0,C,0,P,99000,P,0").strip(), (20, 990, None)),
    ],
)
def test_nmea_sentences(raw, expected):
    assert air(nmea.decode(raw)) == expected
