"""Logging raw observations into a job. Both faces drive it."""

import queue
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from calib.observation import Observation
from calib.records.job.journal import Draft, Job, Kind, observation_draft
from drivers.connection import Connection
from drivers.errors import DeviceError, Interrupted, NothingRecorded, TraceEnded
from tui.runner import failure_draft, record_failure

_BACKLOG = 256  # entries that may wait for the disk before the measuring does
_FREE_FAILURES = 3  # in a row; after these, a pause keeps a foggy night from filling the disk
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.1, 2.0


@dataclass(frozen=True, slots=True)
class Pace:
    """How many observations to take, how often, and how long to go on without one."""

    count: int | None = None
    every: float = 0.0
    give_up: float | None = None


class Log:
    """One spell of logging from one instrument."""

    def __init__(self, job: Job, connection: Connection) -> None:
        self.job = job
        self.connection = connection
        self.number = job.begin()
        self._described = connection.describe()
        job.append(self.number, Kind.CONNECTION, self._described)

    def measure(self, labels: Observation | None = None) -> Observation:
        """Measure once. The observation, or the failure, is stored before this returns."""
        for draft in self._news():
            self.job.append(self.number, *draft)
        try:
            observation = self.connection.measure()
        except DeviceError as error:
            record_failure(self.job, self.number, error)
            raise
        return self.job.store(self.number, observation.labelled(labels or Observation()))

    def _news(self) -> list[Draft]:
        """After a reconnection, another instrument or other settings may be on the cable."""
        known, self._described = self._described, self.connection.describe()
        return [] if known == self._described else [(Kind.CONNECTION, self._described, None)]

    def note(self, text: str) -> None:
        """Store a remark between the observations."""
        self.job.append(self.number, Kind.NOTE, {"text": text})

    def stream(
        self, pace: Pace, stored: Callable[[Observation], None], remark: Callable[[str], None]
    ) -> None:
        """Measure again and again, through failures and lost ports.

        The next measurement is made while the last is being stored, so another thread calls
        `stored`, once an observation is on the disk, and `remark` in its turn. The last error is
        raised on giving up.
        """
        taken, failures, said = 0, 0, ""
        due = good = time.monotonic()
        with _Scribe(self.job, self.number, stored, remark) as scribe:
            while taken != pace.count:
                scribe.rest(due - time.monotonic())
                began = time.monotonic()
                try:
                    self._take(scribe)
                except (Interrupted, TraceEnded):
                    raise
                except DeviceError as error:
                    failures += error.is_failure
                    if pace.give_up is not None and time.monotonic() - good >= pace.give_up:
                        raise
                    if str(error) != said:
                        waiting = isinstance(error, NothingRecorded)
                        scribe.write(error.mend if waiting else f"No measurement: {error}")
                    said, due = str(error), time.monotonic() + _pause(failures * error.is_failure)
                else:
                    taken, failures, said = taken + 1, 0, ""
                    # Counted from when it was due, so that the times do not drift.
                    due = (due if began - due < pace.every else began) + pace.every
                    good = max(due, time.monotonic())

    def _take(self, scribe: "_Scribe") -> None:
        if not self.connection.link.is_open:
            self.connection.open()
            scribe.write(f"Connected again to {self.connection.name}.")
            for draft in self._news():
                scribe.write(draft)
        try:
            scribe.write(observation_draft(self.connection.measure()))
        except DeviceError as error:
            if error.is_failure:
                scribe.write(failure_draft(error))
            raise


def _pause(failures: int) -> float:
    doublings = min(failures - _FREE_FAILURES, 10)
    return 0.0 if doublings < 0 else min(_FIRST_PAUSE_S * 2.0**doublings, _LONGEST_PAUSE_S)


class _Scribe:
    """Stores in a thread of its own. What has queued up meanwhile shares one transaction."""

    def __init__(
        self,
        job: Job,
        run: int,
        stored: Callable[[Observation], None],
        remark: Callable[[str], None],
    ) -> None:
        self._job, self._run, self._stored, self._remark = job, run, stored, remark
        self._queue: queue.Queue[Draft | str | None] = queue.Queue(_BACKLOG)
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._failed = threading.Event()
        self._error: Exception | None = None

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._queue.put(None)
        self._thread.join()
        self.rest(0)

    def write(self, item: Draft | str) -> None:
        """Queue an entry to store, or a remark to pass on."""
        self._queue.put(item)

    def rest(self, seconds: float) -> None:
        """Let time pass, unless storing has failed. In steps, or Windows would miss Ctrl-C."""
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0 and not self._failed.wait(min(left, 0.2)):
            pass
        if self._error:
            raise self._error

    def _work(self) -> None:
        batch: list[Draft | str | None] = []
        while None not in batch:
            batch = [self._queue.get()]
            batch += [self._queue.get() for _ in range(self._queue.qsize())]
            try:
                self._store([item for item in batch if item])
            except Exception as error:
                self._error = self._error or error
                self._failed.set()

    def _store(self, items: list[Draft | str]) -> None:
        drafts = [item for item in items if not isinstance(item, str)]
        entries = iter(self._job.extend(self._run, drafts) if drafts else ())
        for item in items:
            if isinstance(item, str):
                self._remark(item)
            elif (entry := next(entries)).kind == Kind.OBSERVATION:
                self._stored(self._job.observation(entry))
