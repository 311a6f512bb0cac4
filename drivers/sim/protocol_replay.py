"""The pyserial port `replay://FILE`, which plays the instrument's part of a trace."""

from collections import deque
from functools import cached_property
from typing import Any

from serial import SerialException

from calib.errors import InputError
from drivers.errors import TraceEnded
from drivers.link.trace import REPLAY, Event, RecordedExchange, RecordedTimeout
from drivers.sim.port import VirtualPort


class ReplayPort(VirtualPort):
    """A port that keeps a trace's order and not its times, so it is exact and takes no time."""

    @property
    def _path(self) -> str:
        return (self.port or "")[len(REPLAY) :]

    @cached_property
    def _events(self) -> deque[tuple[int, Event, bytes]]:
        return deque(
            each for each in RecordedExchange.read(self._path).events if each[1] != "dropped"
        )

    def write(self, data: Any, /) -> int:
        line, event, recorded = self._next()
        if (event, recorded) != ("sent", bytes(data)):
            raise self._departs(line, f"sends {ascii(bytes(data))[1:]}")
        return len(data)

    def _next_piece(self) -> bytes:
        line, event, recorded = self._next()
        if event == "sent":
            raise self._departs(line, "waits for a reply")
        if event == "timeout":
            raise RecordedTimeout
        return recorded

    def _next(self) -> tuple[int, Event, bytes]:
        if not self._events:
            raise TraceEnded("the trace ends here.", mend="Ask for no more.", place=self._path)
        upcoming = self._events.popleft()
        if upcoming[1] == "lost":
            raise SerialException("the recorded port was lost")
        return upcoming

    def _departs(self, line: int, doing: str) -> InputError:
        return InputError(
            f"the trace goes on otherwise here: fieldcheck now {doing}.",
            mend="Replay it with the command and the options that recorded it.",
            place=f"{self._path}:{line}",
        )


Serial = ReplayPort  # pyserial looks for this name, in a module of this name
