"""Opening a port by its name or its URL, with errors that say what to check."""

import errno
import os
import re
from dataclasses import dataclass, replace

import serial

from calib.errors import InputError
from drivers.errors import LinkDown

serial.protocol_handler_packages.append("drivers.sim")  # makes ports of sim:// and replay://

_PSEUDO_TERMINAL = re.compile(r"/dev/(pts/|ttys)\d+")


@dataclass(frozen=True, slots=True)
class SerialSettings:
    """Baud rate, data bits, parity and stop bits."""

    baud: int
    bits: int = 8
    parity: str = "N"
    stop: int = 1

    @classmethod
    def parse(cls, text: str) -> "SerialSettings":
        """Read `9600` or `9600,7E1`."""
        match = re.fullmatch(
            r"([1-9]\d{1,6})(?:[ ,:/-]+([78])([NEO])([12]))?", text.strip().upper()
        )
        if not match:
            raise InputError(
                f"'{text}' is no serial setting.", mend="Write it as 9600 or 9600,7E1."
            )
        baud, bits, parity, stop = match.groups()
        return cls(int(baud), int(bits or 8), parity or "N", int(stop or 1))

    def __str__(self) -> str:
        return f"{self.baud},{self.bits}{self.parity}{self.stop}"


def make_port(name: str, settings: SerialSettings, poll: float, timeout: float) -> serial.Serial:
    """A port that is not open yet. A read waits `poll` seconds, and a write `timeout`."""
    if _PSEUDO_TERMINAL.fullmatch(os.path.realpath(name)):
        settings = replace(settings, bits=8, parity="N")  # it has no wire, and refuses parity
    return serial.serial_for_url(
        name,
        baudrate=settings.baud,
        bytesize=settings.bits,
        parity=settings.parity,
        stopbits=settings.stop,
        timeout=poll,
        write_timeout=timeout,
        exclusive=True,  # two programs on one port would each get half of the replies
        do_not_open=True,
    )


def cannot_open(name: str, error: Exception) -> LinkDown:
    """Why a port did not open. On Windows, pyserial gives the reason only as text."""
    code, text = getattr(error, "errno", None), str(error)
    if code == errno.EACCES:
        cause = "you have no permission to open this port."
        mend = "On Linux, run 'sudo usermod -aG dialout $USER', then log out and in again."
    elif code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:
        cause = "another program has this port open."
        mend = "Close that program, and try again."
    elif code == errno.ENOENT or "FileNotFoundError" in text:
        cause = "there is no such port."
        mend = "Plug the adapter in, and check the port's name with fieldcheck ports."
    elif "refused" in text:
        cause = "nothing accepts a connection at this address."
        mend = "Check the address and its port number, and that the other end is running."
    else:
        cause = f"this port cannot be opened ({text})."
        mend = "Check its name and its serial settings, and that the other end is running."
    return LinkDown(cause, mend=mend, place=name)
