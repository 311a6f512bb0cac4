"""The instrument that the terminal UI works with, and the state of its link."""

import threading
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict

from calib.errors import FieldcheckError, InputError
from calib.options import parse_options
from calib.phrase import listing
from calib.records.register.equipment import Equipment
from drivers.connection import Connection
from drivers.link.frames import Direction
from drivers.manual import MANUAL
from drivers.workflows.filing import Filing
from drivers.workflows.probe import ports, probe
from drivers.workflows.rig import LinkState, Rig
from tui.connecting import ConnectionOptions

_WIRE_KEPT = 400


class AppRig(Rig):
    """A rig whose instrument the user chooses and changes, and whose state the screens follow.

    Its methods wait on the port, so call them off the UI's thread.
    """

    HOW_TO_CONNECT = "Press C to connect one."

    def __init__(self, changed: Callable[[], object] = lambda: None) -> None:
        super().__init__(identify_after_silence=True, doubts_remarks=True)
        self.state = LinkState.NONE
        self.equipment: Equipment | None = None  # what the register knows of the instrument
        self.stuck: list[str] = []  # settings of the last instrument that were not put back
        self.choice: dict[str, str] = {}  # the options that reach this instrument again
        self.wire: deque[tuple[Direction, bytes]] = deque(maxlen=_WIRE_KEPT)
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
    def stuck_words(self) -> str:
        """What to say if settings could not be put back."""
        if not self.stuck:
            return ""
        return f"Set these back on the instrument by hand: {listing(self.stuck)}."

    def _become(self, state: LinkState) -> None:
        super()._become(state)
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
                self._become(LinkState.BY_HAND)
                return
            self._become(LinkState.CONNECTING)
            try:
                self.connection = self._open(choice, progress)
                self.choice = choice
                self.recognise()
                self._listed = _is_listed(choice["port"])
            finally:
                self._become(LinkState.CONNECTED if self.connection else LinkState.NONE)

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
        self.equipment = Filing().recognise(self.record().identity.serial)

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
            self._become(LinkState.NONE)

    def _reopen(self, connection: Connection) -> None:
        super()._reopen(connection)
        self.recognise()  # it may be another instrument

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
                self._become(LinkState.LOST)
            elif self.connection and self.state is LinkState.LOST:
                with suppress(FieldcheckError):
                    self._reopen(self.connection)
        finally:
            self.lock.release()


def _is_listed(port: str) -> bool:
    return "://" not in port and any(each.name == port for each in ports())
