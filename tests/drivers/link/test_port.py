"""Opening a port."""

import errno
import os
import sys

import pytest
from serial import SerialException

from drivers import LinkDown
from drivers.devices import all_devices
from drivers.link.frames import Link
from drivers.link.port import cannot_open


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (SerialException(errno.EACCES, "denied"), "dialout"),
        (SerialException("could not open port 'COM3': PermissionError(13)"), "another program"),
        (SerialException("could not open port 'COM9': FileNotFoundError(2)"), "fieldcheck ports"),
    ],
)
def test_a_port_that_does_not_open_is_explained(error, words):
    assert words in str(cannot_open("P", error))


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pty")
def test_a_port_is_not_shared_and_a_pty_reopens_with_parity():
    ours, theirs = os.openpty()
    try:
        first, second = (Link(os.ttyname(theirs), all_devices()[2].serial, 1) for _ in "12")
        first.open()
        first.open()
        with pytest.raises(LinkDown, match="another program"):
            second.open()
        first.close()
    finally:
        os.close(ours)
        os.close(theirs)
