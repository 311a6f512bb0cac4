"""What the codecs of live instruments share."""

from collections.abc import Iterator
from contextlib import contextmanager

from calib.errors import InputError
from drivers.errors import DeviceError, UnreadableReply

_USABLE_UNITS = "Set it to metres, to degrees or gon, and to zenith angles."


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
    """No frame says which foot it means, and the two differ by 2 ppm."""
    return unusable(raw, "the instrument is set to units that its replies leave in doubt.", mend)
