"""The records here are composed from the formats' descriptions."""

import math
from contextlib import contextmanager

import pytest

from drivers import DeviceError, UnreadableReply
from drivers.errors import NothingRecorded
from drivers.makers.listening.driver import DEVICE, Listener
from tests.support import transcript

DINI = (
    b"For M5|Adr      |KD1      5-a      15:49:151  L1|Rf        1.49585 m   |"
    b"HD          9.988 m   |                      | \r\n"
)
HEIGHT = (
    b"For M5|Adr    33|KD1      5-a                 L1|                      |"
    b"                      |Z        99.12345 m   | \r\n"
)
SDR_HEADER = b"00NMSDR33 V04-04.02     01-Jan-26 00:00 213111\r\n"
SDR_SHOT = b"09F1" + b"ST".rjust(16) + b"4".rjust(16)
SDR_SHOT += b"79.32300000     300.00000000    50.00000000     \r\n"


@contextmanager
def hearing(data, *answers):
    with transcript((b"", data), *((answer, b"") for answer in answers)) as link:
        link.send(b"")
        yield Listener(link)


def test_records_made_while_connecting_are_kept_and_repeats_and_heights_are_not():
    with hearing(DINI + DINI + HEIGHT + DINI.replace(b"1.49585", b"1.50000")) as level:
        assert not level.identify().simulated
        first, second = level.measure(set()), level.measure(set())
        with pytest.raises(NothingRecorded, match="record key"):
            level.measure(set())
    assert (first.reading, first.distance, first.sight, second.reading) == (
        1.49585,
        9.988,
        "fore",
        1.5,
    )


def test_a_damaged_record_is_reported_and_the_next_is_read():
    block = b"110001+0000A110 21.102+10000000 22.102+30000000 31..00+00012345 \r\n"
    with hearing(block.replace(b"12345", b"1245") + block) as station:
        with pytest.raises(UnreadableReply):
            station.measure(set())
        seen = station.measure(set())
    assert (seen.target, seen.slope_distance, seen.face) == ("A110", 12.345, 2)


def test_an_sdr_record_is_stored_with_the_header_that_gives_its_units():
    with hearing(SDR_SHOT + SDR_HEADER + SDR_SHOT) as station:
        with pytest.raises(DeviceError, match="header"):
            station.measure(set())
        seen = station.measure(set())
    assert (seen.slope_distance, seen.hz) == (79.323, pytest.approx(math.pi / 4))
    assert DEVICE.decode(seen.origin.raw) == seen


def test_a_topcon_frame_is_acknowledged():
    frame = b"?+00001060m0905356+3545105d+00001060t60+00+00096\x03"
    with hearing(frame, b"\x06006\x03\r\n") as station:
        assert station.measure(set()).slope_distance == 1.06


def test_a_wrong_baud_rate_is_not_taken_for_patience():
    with hearing(b"\xf8\x80\xfe\x98\r") as level, pytest.raises(UnreadableReply, match="baud"):
        level.measure(set())
