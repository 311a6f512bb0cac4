"""Waiting for a reply."""

from types import SimpleNamespace

import pytest

from drivers import DeviceError, UnreadableReply
from tests.support import transcript


@pytest.mark.parametrize(
    ("raw", "words"),
    [
        (bytes(byte | (byte.bit_count() % 2) << 7 for byte in b"21.102+17920860"), "7E1"),
        (b"\xf8\x80\x00\xfe\x98\x1e\xe6", "baud rate"),
        (b"%R1Q,0,1:", "wiring"),
        (b"Hello", "--device"),
    ],
)
def test_garbage_is_explained(raw, words):
    assert words in UnreadableReply(raw, expected="a reply").mend


def test_a_reply_that_came_while_the_computer_was_busy_is_in_time():
    with transcript((b"?", b"42\r\n")) as link:
        link.request(b"?")
        link.timeout = 0
        assert link.expect(int, "a number") == 42


@pytest.mark.parametrize("babble", [b"7" * 99, b"junk\r\n", b"\r\n"])
def test_a_port_that_never_stops_sending_ends_the_wait(babble):
    with transcript() as link:
        link._serial = SimpleNamespace(in_waiting=1, read=lambda _: babble)
        link.timeout = 3600
        with pytest.raises(DeviceError):
            link.expect(lambda _: None, "a reply")
