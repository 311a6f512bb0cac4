"""The exchanges are composed from the protocol's description."""

import pytest

from calib.procedure import Measurand
from drivers import DeviceError
from drivers.makers.trimble.geodimeter_driver import Geodimeter
from tests.support import dms, transcript

ANGLES, DISTANCE = {Measurand.ANGLES}, {Measurand.DISTANCE}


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
