"""The WXT and NMEA lines are the examples of their manuals."""

from dataclasses import replace
from datetime import timedelta

import pytest

from calib.clock import now
from calib.errors import InputError
from calib.procedure import Mark, Measurand, Step
from drivers import DeviceError, InstrumentRefused, LinkDown, UnreadableReply, connect
from drivers.makers.weather import nmea_codec as nmea
from drivers.makers.weather import wxt_codec as wxt
from drivers.makers.weather.wxt_driver import Wxt
from drivers.sim.protocol_sim import unplugged
from drivers.weather import decode_stored
from tests.support import transcript

AIR = "sim://?air.temperature=21.5&air.pressure=987.6&air.humidity=44"
LINE = Step(
    instruction="",
    measure=frozenset({Measurand.DISTANCE, Measurand.WEATHER}),
    station=Mark("1", 0),
    target=Mark("2", 100),
)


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


@pytest.mark.parametrize("sensor", ["wxt", "nmea"])
def test_each_distance_gets_the_weather_and_can_be_read_again(sensor):
    with connect("disto", AIR, weather_device=sensor, weather_port="sim://") as meter:
        seen = meter.measure()
        assert meter.describe()["weather"]["device"] == sensor
    assert air(seen) == (21.5, 987.6, 44)
    assert decode_stored(meter.device, seen.origin.raw) == replace(seen, time=None)


def test_a_simulated_crew_reads_its_own_sensor_only_when_a_step_asks():
    with connect("geocom", AIR) as station:
        assert Measurand.WEATHER in station.measures
        assert air(station.take(LINE)) == (21.5, 987.6, 44)
        assert station.measure().temperature is None


def test_weather_stands_for_two_minutes_and_a_distance_outlives_the_sensor(monkeypatch):
    with connect("disto", AIR, weather_device="wxt", weather_port="sim://") as meter:
        meter.measure()
        with unplugged("wxt"):
            assert meter.measure().temperature == 21.5
            monkeypatch.setattr("drivers.weather.now", lambda: now() + timedelta(minutes=3))
            bare = meter.measure()
            assert (bare.temperature, bare.note) == (None, "no weather: there is no such port.")
            with pytest.raises(LinkDown):
                meter.take(LINE)
        assert meter.take(LINE).temperature == 21.5


def test_a_sensor_needs_its_port():
    with pytest.raises(InputError, match="--weather-port"):
        connect("disto", "sim://", weather_device="wxt")


@pytest.mark.parametrize("device", ["geocom", "gsi", "topcon", "sokkia", "geodimeter"])
@pytest.mark.parametrize(("temperature", "ppm"), [(30, 17.73), (-10, -24.12)])
def test_a_distance_carries_the_ppm_that_the_instrument_applied(device, temperature, ppm):
    """Expected from Leica's formula for the TS30, at 1013.25 hPa and 60 %."""
    port = f"sim://?air.temperature={temperature}&air.pressure=1013.25&air.humidity=60"
    with connect(device, port) as station:
        seen = station.measure()
    assert (seen.ppm, seen.prism_constant) == (pytest.approx(ppm * 1e-6, abs=0.6e-6), 0)
