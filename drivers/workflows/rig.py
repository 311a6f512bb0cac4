"""Where a workflow's readings come from, and how a lost link is taken up again."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum

from calib.errors import InputError
from calib.records.job.entries import ConnectionRecord
from drivers.connection import Connection
from drivers.errors import LinkDown, NoReply
from drivers.manual import MANUAL


class LinkState(StrEnum):
    """How the link to the instrument stands, in words for the crew."""

    NONE = "no instrument"
    BY_HAND = "typed by hand"
    CONNECTING = "connecting"
    CONNECTED = "connected"
    MEASURING = "measuring"
    LOST = "link lost"


class AnotherInstrument(InputError):
    """The instrument on the cable is not the one that the work was begun with."""


class Rig:
    """An open connection or, with none, a crew that types its readings.

    It lets one measurement be made at a time, and opens a lost port again before the next. With
    `identify_after_silence`, an instrument that did not answer counts as lost too, and is asked
    again who it is. A trace replays only with the setting that it was recorded with. With
    `doubts_remarks`, whatever the instrument says of a reading holds a run up until it is answered.
    """

    HOW_TO_CONNECT = "Connect one, or type the reading."

    def __init__(
        self,
        connection: Connection | None = None,
        *,
        identify_after_silence: bool = False,
        doubts_remarks: bool = False,
    ) -> None:
        self.connection = connection
        self.state = LinkState.CONNECTED if connection else LinkState.BY_HAND
        self.lock = threading.RLock()  # held from a request until its answer is stored
        self.reopenings = 0
        self.doubts_remarks = doubts_remarks
        self._identify_after_silence = identify_after_silence

    @property
    def ready(self) -> bool:
        """Whether it is settled where readings come from."""
        return self.connection is not None or self.by_hand

    @property
    def by_hand(self) -> bool:
        """Whether every reading is typed."""
        return self.state is LinkState.BY_HAND

    @property
    def listens(self) -> bool:
        """Whether the crew measures by the instrument's own key."""
        return bool(self.connection and self.connection.device.listens)

    def record(self) -> ConnectionRecord:
        """What a job records about the instrument, as it is now."""
        if self.connection is None:
            return ConnectionRecord(MANUAL)
        return self.connection.record()

    def interrupt(self) -> None:
        """From another thread, end the wait for the instrument. This returns at once."""
        if connection := self.connection:
            connection.interrupt()

    @contextmanager
    def measuring(self) -> Iterator[Connection]:
        """Have the connection to oneself, first opening its port again if that was lost."""
        with self.lock:
            if (connection := self.connection) is None:
                raise InputError("no instrument is connected.", mend=self.HOW_TO_CONNECT)
            if self.state is LinkState.LOST or not connection.link.is_open:
                self._reopen(connection)
            self._become(LinkState.MEASURING)
            lost = False
            try:
                yield connection
            except AnotherInstrument:
                lost = True  # the right one may be plugged in without the port noticing
                raise
            except (LinkDown, NoReply):
                lost = self._identify_after_silence or not connection.link.is_open
                raise
            finally:
                self._become(LinkState.LOST if lost else LinkState.CONNECTED)

    def _reopen(self, connection: Connection) -> None:
        after = LinkState.LOST
        self._become(LinkState.CONNECTING)
        try:
            connection.open()
            self.reopenings += 1
            after = LinkState.CONNECTED
        finally:
            self._become(after)

    def _become(self, state: LinkState) -> None:
        self.state = state
