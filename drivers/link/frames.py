"""A port as a source of frames: framing, time-outs, and the loss of the port."""

import re
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Literal, TypeVar

import serial

from calib.errors import FieldcheckError
from drivers.errors import Interrupted, LinkDown, NoReply, UnreadableReply
from drivers.link.port import SerialSettings, cannot_open, make_port
from drivers.link.trace import Event, RecordedTimeout, Recorder

__all__ = ["LINE", "Direction", "Framing", "Link", "SerialSettings"]

Direction = Literal["sent", "received"]
Framing = re.Pattern[bytes]  # matches at the start of what has arrived; group 1 is the frame
Found = TypeVar("Found")

LINE: Framing = re.compile(rb"[\r\n]*+([^\r\n]++)[\r\n]")

# The port's own time-out is set once: changing it reconfigures the port, which some refuse.
_POLL_S = 0.05
_LONGEST_FRAME = 4096
_MOST_STRAYS = 200  # more frames than this ahead of a reply are another protocol's


class Link:
    """Requests and replies over a port, given by its name or URL. Only `open` opens it."""

    def __init__(self, port: str, settings: SerialSettings, timeout: float) -> None:
        self.port = port
        self.settings = settings
        self.timeout = timeout
        self.listeners: list[Callable[[Direction, bytes], None]] = []
        self.received = 0  # bytes, in all
        self.recorder: Recorder | None = None
        self.interruption = threading.Event()  # another thread sets it to end a wait
        self._made: serial.Serial | None = None  # kept, so a simulator outlives a reconnection
        self._serial: serial.Serial | None = None
        self._buffer = b""

    @property
    def is_open(self) -> bool:
        return self._serial is not None

    def open(self) -> None:
        """Open the port, anew if need be."""
        self.close()
        try:
            if self._made is None:
                poll = min(_POLL_S, self.timeout / 2)
                self._made = make_port(self.port, self.settings, poll, max(self.timeout, 1.0))
            self._made.open()
        except FieldcheckError:
            raise
        except Exception as error:  # pyserial lets ValueError and termios.error through too
            raise cannot_open(self.port, error) from error
        self._serial = self._made

    def close(self) -> None:
        port, self._serial, self._buffer = self._serial, None, b""
        if port is not None:
            with suppress(OSError):  # the adapter may be gone already
                port.close()

    @contextmanager
    def hurried(self, seconds: float) -> Iterator[None]:
        """Wait no longer than this for a reply, within the block."""
        usual, self.timeout = self.timeout, min(self.timeout, seconds)
        try:
            yield
        finally:
            self.timeout = usual

    def send(self, data: bytes) -> None:
        """Write bytes, and keep whatever has arrived."""
        with self._port() as port:
            port.write(data)
        self._tell("sent", data)

    def request(self, data: bytes) -> None:
        """Send a request. Whatever arrived before it cannot be its answer, and is dropped."""
        self.discard()
        self.send(data)

    def discard(self) -> None:
        """Drop whatever has arrived."""
        deadline = self.deadline()
        while self._take(wait=False, dropped=True) and time.monotonic() < deadline:
            pass
        self._buffer = b""

    def deadline(self) -> float:
        """When the wait for a reply that is asked for now ends."""
        return time.monotonic() + self.timeout

    def expect(
        self, accept: Callable[[bytes], Found | None], expected: str, framing: Framing = LINE
    ) -> Found:
        """Wait for a frame of which `accept` makes anything but None, and return that.

        Other frames are passed over: they are noise, events, or late replies to earlier requests.
        `expected` names the frame for an error, as in "a distance".
        """
        deadline, stray, passed = self.deadline(), None, 0
        while passed < _MOST_STRAYS and (frame := self._frame(framing, deadline)) is not None:
            if (found := accept(frame)) is not None:
                return found
            stray, passed = frame, passed + 1
        partial, self._buffer = self._buffer.strip(b"\r\n"), b""
        if garbage := partial or stray:
            raise UnreadableReply(garbage, expected=expected)
        raise self._silence()

    def await_traffic(self) -> bool:
        """Wait for the start of a frame that nobody asked for. False if none came in time."""
        deadline = self.deadline()
        while not self._buffer.strip(b"\r\n"):
            if len(self._buffer) > _LONGEST_FRAME or not self._fill(deadline):
                self._buffer = b""
                return False
        return True

    def read(self) -> bytes:
        """Whatever arrives next, unframed; nothing if the time-out passes first."""
        deadline = self.deadline()
        while not self._buffer and self._fill(deadline):
            pass
        data, self._buffer = self._buffer, b""
        return data

    def _frame(self, framing: Framing, deadline: float) -> bytes | None:
        while not (frame := framing.match(self._buffer)):
            if len(self._buffer) > _LONGEST_FRAME or not self._fill(deadline):
                return None
        self._buffer = self._buffer[frame.end() :]
        return frame[1]

    def _fill(self, deadline: float) -> bool:
        """Wait a moment for more bytes. False once the time is up."""
        if self.interruption.is_set():
            self.interruption.clear()
            raise Interrupted("the measurement was stopped.", mend="Measure again when ready.")
        # A reply that came while this computer was busy elsewhere was still in time.
        in_time = time.monotonic() < deadline
        with suppress(RecordedTimeout):
            self._buffer += (data := self._take(wait=in_time))
            if in_time or data:
                return True
        self._record("timeout")
        return False

    def _take(self, *, wait: bool, dropped: bool = False) -> bytes:
        with self._port() as port:
            data = port.read(1) if wait else b""
            try:
                while len(data) < _LONGEST_FRAME and (waiting := port.in_waiting):
                    data += port.read(waiting)
            except OSError:
                if not data:  # else keep its last words: the next read meets the loss again
                    raise
        if data:
            self.received += len(data)
            self._tell("received", data, dropped=dropped)
        return data

    @contextmanager
    def _port(self) -> Iterator[serial.Serial]:
        if self._serial is None:
            raise self._lost()
        try:
            yield self._serial
        except (OSError, TypeError) as error:  # TypeError: another thread closed it under us
            # An adapter gets its old name back only if nobody still holds it.
            self.close()
            self._record("lost")
            raise self._lost() from error

    def _tell(self, direction: Direction, data: bytes, *, dropped: bool = False) -> None:
        self._record("dropped" if dropped else direction, data)
        for listener in self.listeners:
            listener(direction, data)

    def _record(self, event: Event, data: bytes = b"") -> None:
        if self.recorder:
            self.recorder.record(event, data)

    def _silence(self) -> NoReply:
        return NoReply(
            f"the instrument did not answer within {self.timeout:g} s.",
            mend="Check that it is on, that the cable is in, and that its interface is switched on "
            f"and set to this protocol at {self.settings}. fieldcheck probe PORT tries the others.",
            place=self.port,
        )

    def _lost(self) -> LinkDown:
        return LinkDown(
            "the port has gone.", mend="Plug the cable or the adapter in again.", place=self.port
        )
