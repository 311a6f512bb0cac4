"""Hearing what a long calculation says that it is doing."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from calib.network.progress import PROGRESS


class _Relay(logging.Handler):
    def __init__(self, hear: Callable[[str], object]) -> None:
        super().__init__()
        self._hear = hear

    def emit(self, record: logging.LogRecord) -> None:
        self._hear(record.getMessage())


@contextmanager
def hearing_progress(hear: Callable[[str], object]) -> Iterator[None]:
    """Within the block, pass each stage of a calculation to `hear`."""
    handler, level = _Relay(hear), PROGRESS.level
    PROGRESS.addHandler(handler)
    PROGRESS.setLevel(logging.INFO)
    try:
        yield
    finally:
        PROGRESS.removeHandler(handler)
        PROGRESS.setLevel(level)
