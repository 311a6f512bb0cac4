"""The time that is put on observations and records."""

from datetime import datetime


def now() -> datetime:
    """The local time with its offset from UTC, to the millisecond."""
    time = datetime.now().astimezone()
    return time.replace(microsecond=time.microsecond // 1000 * 1000)
