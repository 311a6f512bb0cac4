"""The instrument that the terminal UI works with, and the state of its link."""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict
from enum import StrEnum

from calib.errors import FieldcheckError, InputError
from calib.options import parse_options
from calib.phrase import listing
from calib.records.register.equipment import Equipment
from drivers.connection import Connection
from drivers.errors import DeviceError, LinkDown, NoReply
from drivers.link.frames import Direction
from drivers.manual import MANUAL
from drivers.workflows.probe import ports, probe
from tui.app.work.keeping import recognise
from tui.cli.connecting import ConnectionOptions

_WIRE_KEPT = 400


class State(StrEnum):
    """How the link stands, as the screen says it."""

    NONE = "no instrument"
    BY_HAND = "typed by hand"
    CONNECTING = "connecting"
    CONNECTED = "connected"
    MEASURING = "measuring"
    LOST = "link lost"


class Rig:
    """One instrument at a time. Its methods wait on the port, so call them off the UI's thread."""

    def __init__(self, changed: Callable[[], object] = lambda: None) -> None:
        self.connection: Connection | None = None
        self.equipment: Equipment | None = None  # what the register knows of it
        self.stuck: list[str] = []  # settings of the last instrument that were not put back
        self.state = State.NONE
        self.choice: dict[str, str] = {}  # what reaches this instrument again
        self.wire: deque[tuple[Direction, bytes]] = deque(maxlen=_WIRE_KEPT)
        self.lock = threading.RLock()  # held from a request until its answer is stored
        self._changed = changed
        self._listed = False
        self._opening: Connection | None = None
        self._stop = threading.Event()

    @property
    def name(self) -> str:
        """What the instrument calls itself, or else what its protocol is called."""
        connection = self.connection
        return str(connection.identity) or connection.device.title if connection else ""

    @property
    def ready(self) -> bool:
        """Whether the user has said where readings come from."""
        return self.connection is not None or self.state is State.BY_HAND

    @property
    def listens(self) -> bool:
        """Whether the crew measures by the instrument's own key."""
        return bool(self.connection and self.connection.device.listens)

    @property
    def stuck_words(self) -> str:
        """What to say if settings could not be put back."""
        return f"Set these back on the instrument by hand: {listing(self.stuck)}." * bool(
            self.stuck
        )

    def _become(self, state: State) -> None:
        self.state = state
        self._changed()

    def connect(
        self, choice: Mapping[str, str], progress: Callable[[str], None] = lambda _: None
    ) -> None:
        """Connect as the texts of `ConnectionOptions` say. With no device named, find it out."""
        with self.lock:
            self.disconnect()
            self._stop.clear()
            choice = dict(choice)
            if choice.get("device") == MANUAL:
                self.choice = {"device": MANUAL}
                self._become(State.BY_HAND)
                return
            self._become(State.CONNECTING)
            try:
                self.connection = self._open(choice, progress)
                self.choice = choice
                self.recognise()
                self._listed = _is_listed(choice["port"])
            finally:
                self._become(State.CONNECTED if self.connection else State.NONE)

    def _open(self, choice: dict[str, str], progress: Callable[[str], None]) -> Connection:
        def tell(trying: str) -> None:
            if self._stop.is_set():
                raise InputError("the search was stopped.", mend="Name the device, or try again.")
            progress(trying)

        if not choice.get("port"):
            raise InputError("no port is named.", mend="Choose one, or type it.", place="--port")
        if not choice.get("device"):
            found = probe(choice["port"], tell, serial=choice.get("serial"))
            choice.update(device=found.device, serial=found.serial)
        connection = self._opening = Connection(**asdict(parse_options(ConnectionOptions, choice)))
        connection.link.listeners.append(self._overhear)
        connection.open()
        return connection

    def recognise(self) -> None:
        """Look the instrument up in the register."""
        self.equipment = recognise(self.connection.identity.serial if self.connection else "")

    def interrupt(self) -> None:
        """End the wait for the instrument, or for a probe. This one returns at once."""
        self._stop.set()
        if connection := self.connection or self._opening:
            connection.interrupt()

    def _overhear(self, direction: Direction, data: bytes) -> None:
        if self.wire and self.wire[-1][0] == direction and self.wire[-1][1][-1:] != b"\n":
            self.wire[-1] = (direction, (self.wire[-1][1] + data)[-1000:])
        else:
            self.wire.append((direction, data))

    def disconnect(self) -> None:
        with self.lock:
            connection, self.connection = self.connection, None
            self.equipment = None
            if connection:
                connection.link.interruption.clear()  # or it would cut the putting back short
                connection.close()
                self.stuck = list(connection.changed)
            self._become(State.NONE)

    @contextmanager
    def measuring(self) -> Iterator[None]:
        """Have the port to oneself, first opening it again if it was lost."""
        with self.lock:
            if self.connection is None:
                raise InputError("no instrument is connected.", mend="Press C to connect one.")
            if self.state is State.LOST:
                self._reopen(self.connection)
            self._become(State.MEASURING)
            after = State.CONNECTED
            try:
                yield
            except (LinkDown, NoReply) as error:
                after = State.LOST if error.is_failure else after
                raise
            finally:
                self._become(after)

    def _reopen(self, connection: Connection) -> None:
        before, after = connection.identity, State.LOST
        self._become(State.CONNECTING)
        try:
            connection.open()
            if connection.identity.serial != before.serial:
                found, connection.identity = connection.identity, before
                raise DeviceError(
                    f"{found} is on the cable now, not {before}.",
                    mend="Plug the first one in again, or press C to connect anew.",
                )
            after = State.CONNECTED
        finally:
            self._become(after)

    def when_idle(self, work: Callable[[], object]) -> None:
        """Do this once a measurement under way is stored. It does not wait for that."""

        def wait() -> None:
            with self.lock:
                work()

        threading.Thread(target=wait).start()

    def watch(self) -> None:
        """Notice an adapter being pulled out or plugged in again, without disturbing the line."""
        if not self._listed or not self.lock.acquire(blocking=False):
            return
        try:
            if self.connection and not _is_listed(self.choice["port"]):
                self._become(State.LOST)
            elif self.connection and self.state is State.LOST:
                with suppress(FieldcheckError):
                    self._reopen(self.connection)
        finally:
            self.lock.release()


def _is_listed(port: str) -> bool:
    return "://" not in port and any(each.name == port for each in ports())
