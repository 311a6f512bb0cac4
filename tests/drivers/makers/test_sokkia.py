"""The checksums are from published examples; the rest is composed."""

import math

import pytest

from calib.identity import Identity
from calib.procedure import Measurand
from drivers import DeviceError, InstrumentRefused
from drivers.makers.sokkia import set_codec as sokkia
from drivers.makers.sokkia.set_driver import Sokkia
from tests.support import dms, transcript

ANGLES, DISTANCE = {Measurand.ANGLES}, {Measurand.DISTANCE}
PARAMETERS = b"B 0,0,0,-30,0,0,0,0,0,0,0,0\r\n"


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
