"""The exchanges are composed from the protocol's description."""

import pytest

from calib.identity import Identity
from calib.procedure import Measurand
from drivers import InstrumentRefused, UnreadableReply
from drivers.makers.dimetix.driver import Dimetix
from tests.support import transcript

DISTANCE = {Measurand.DISTANCE}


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
