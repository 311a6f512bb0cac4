"""What can go wrong between the laptop and the instrument."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from calib.errors import FieldcheckError, InputError

_USABLE_UNITS = "Set it to metres, to degrees or gon, and to zenith angles."


class DeviceError(FieldcheckError):
    """The instrument or its link failed."""

    raw: bytes | None = None  # what it sent, if anything
    is_failure = True  # whether a job must record it as a measurement that failed


class LinkDown(DeviceError):
    """The port cannot be opened, or has gone."""


class NoReply(DeviceError):
    """Nothing arrived in time."""


class NothingRecorded(DeviceError):
    """Nobody pressed the key of an instrument that we listen to."""

    is_failure = False


class Interrupted(DeviceError):
    """The user ended the wait."""

    is_failure = False


class TraceEnded(DeviceError):
    """A replayed trace has no more to give."""

    is_failure = False


class UnreadableReply(DeviceError):
    """What arrived is not what the protocol allows."""

    def __init__(self, raw: bytes, *, expected: str) -> None:
        shown = ascii(raw[:80])[1:] + "…" * (len(raw) > 80)
        super().__init__(
            f"the instrument sent {shown}, which is not {expected}.", mend=_mend_for_garbage(raw)
        )
        self.raw = raw


class InstrumentRefused(DeviceError):
    """The instrument understood, and could not or would not do it."""

    def __init__(self, raw: bytes, code: int | str, cause: str, mend: str) -> None:
        super().__init__(f"{cause} (code {code}).", mend=mend)
        self.raw = raw
        self.code = code


@contextmanager
def as_reply(raw: bytes, expected: str) -> Iterator[None]:
    """Blame the link, not a file, for a value that cannot be parsed within the block."""
    try:
        yield
    except InputError:
        raise UnreadableReply(raw, expected=expected) from None


def unusable(raw: bytes | None, cause: str, mend: str) -> DeviceError:
    """The error for a sound reply that holds no usable measurement."""
    error = DeviceError(cause, mend=mend)
    error.raw = raw
    return error


def wrong_units(raw: bytes, mend: str = _USABLE_UNITS) -> DeviceError:
    """The error for a reply in units that it leaves in doubt, such as feet of either kind."""
    return unusable(raw, "the instrument is set to units that its replies leave in doubt.", mend)


def _mend_for_garbage(raw: bytes) -> str:
    """Say what to check, going by the look of the bytes: an echo, parity, or a baud rate."""

    def is_text(data: bytes) -> bool:
        return len(re.findall(rb"[^ -~\r\n\x02\x03\x06]", data)) <= len(data) / 4

    if is_text(raw):
        if b"%R1Q" in raw or raw.startswith(b"GET/"):
            return "That is our own request, sent back: check the cable's wiring and the port."
        return (
            "If this happens now and then, check the cable and its plugs. If always, check that "
            "--device names the instrument's protocol: fieldcheck probe PORT finds it."
        )
    parities = {byte.bit_count() % 2 for byte in raw}
    if len(raw) > 4 and len(parities) == 1 and is_text(bytes(byte & 0x7F for byte in raw)):
        framing = "7O1" if 1 in parities else "7E1"
        return f"The instrument sends 7 bits with parity: give --serial BAUD,{framing}."
    return (
        "This looks like a wrong baud rate. Match --serial to the instrument's interface menu, "
        "or let fieldcheck probe PORT find it."
    )
