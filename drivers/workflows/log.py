"""Logging raw observations into a job, through failures and lost ports."""

import queue
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

from calib.observation import Observation
from calib.records.job.entries import FailureRecord, JobRecord, NoteRecord, ObservationRecord
from calib.records.job.journal import Job
from drivers.errors import DeviceError, Interrupted, NothingRecorded, TraceEnded
from drivers.workflows.events import (
    AwaitingKey,
    Listener,
    MeasurementFailed,
    ReadingStored,
    Reconnected,
    WorkflowEvent,
    ignore,
)
from drivers.workflows.rig import Rig

GIVE_UP_S = 15.0  # for a log that must end, unless its user says otherwise
_BACKLOG = 256  # entries that may wait for the disk before the measuring does
_FREE_FAILURES = 3  # in a row; after these, a pause keeps a foggy night from filling the disk
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.1, 2.0
_WAKE_S = 0.2  # a long wait is taken in such steps, or Windows would miss Ctrl-C

_Item = JobRecord | WorkflowEvent  # to be stored, or to be told once all before it is stored


@dataclass(frozen=True, slots=True)
class Pace:
    """How many observations to take, how often, and how many seconds to go on without one."""

    count: int | None = None
    every: float = 0.0
    give_up: float | None = None


def usual_patience(count: int | None, *, waits_for_crew: bool) -> float | None:
    """A script that asks for a count must end, but a crew takes its time between two keys."""
    return GIVE_UP_S if count and not waits_for_crew else None


def pause_after(failures: int) -> float:
    """The seconds to wait before trying again, after so many failures in a row."""
    doublings = min(failures - _FREE_FAILURES, 10)
    return 0.0 if doublings < 0 else min(_FIRST_PAUSE_S * 2.0**doublings, _LONGEST_PAUSE_S)


class Log:
    """One spell of logging from one port. Making it begins a run in the job."""

    def __init__(self, job: Job, rig: Rig, tell: Listener = ignore) -> None:
        self.job, self.rig, self.tell = job, rig, tell
        self.labels = Observation()  # such as the point's name, given to what is measured next
        self.number = job.begin()
        self._instrument, self._reopenings = rig.record(), rig.reopenings
        job.append(self.number, self._instrument)

    def note(self, text: str) -> None:
        """Store a remark between the observations."""
        self.job.append(self.number, NoteRecord(text))

    def measure(self) -> None:
        """Measure once. The observation is stored and told, or the failure stored and raised."""
        self._take(lambda item: self._deliver([item]))

    def stream(self, pace: Pace, stop: threading.Event | None = None) -> None:
        """Measure again and again, until the count is reached or `stop` is set.

        The next measurement is made while the last is being stored, so the events are told from
        another thread. On giving up, the last error is raised.
        """
        stop = stop or threading.Event()
        taken, failures, said = 0, 0, ""
        due = good = time.monotonic()
        with self.rig.lock, _Scribe(self._deliver) as scribe:
            while taken != pace.count and scribe.rest_until(due, stop):
                began = time.monotonic()
                try:
                    self._take(scribe.write)
                except (Interrupted, TraceEnded):
                    raise
                except DeviceError as error:
                    failures += error.is_failure
                    if pace.give_up is not None and time.monotonic() - good >= pace.give_up:
                        raise
                    if str(error) != said:
                        waiting = isinstance(error, NothingRecorded)
                        scribe.write(
                            AwaitingKey(error.mend) if waiting else MeasurementFailed(error)
                        )
                    pause = pause_after(failures) if error.is_failure else 0.0
                    said, due = str(error), time.monotonic() + pause
                else:
                    taken, failures, said = taken + 1, 0, ""
                    # Counted from when it was due, so that the times do not drift.
                    due = (due if began - due < pace.every else began) + pace.every
                    good = max(due, time.monotonic())

    def _take(self, write: Callable[[_Item], None]) -> None:
        with self.rig.measuring() as connection:
            if self._reopenings != self.rig.reopenings:
                self._note_reconnection(connection.name, write)
            labels = self.labels
            try:
                observation = connection.measure()
            except DeviceError as error:
                if error.is_failure:
                    write(FailureRecord(error.cause, frame=error.raw))
                raise
            # An instrument's own key is pressed at the end of the wait, and ours at its start.
            labels = self.labels if connection.device.listens else labels
            write(ObservationRecord.of(observation.labelled(labels)))

    def _note_reconnection(self, name: str, write: Callable[[_Item], None]) -> None:
        """Another instrument, or other settings, may be on the cable now."""
        before, now = self._instrument, self.rig.record()
        if now != before:
            write(now)
        self._instrument, self._reopenings = now, self.rig.reopenings
        write(Reconnected(name, is_another=now.identity != before.identity))

    def _deliver(self, items: Sequence[_Item]) -> None:
        """Store the records in one transaction, and only then tell of them and of the events."""
        records = [item for item in items if isinstance(item, JobRecord)]
        entries = iter(self.job.extend(self.number, records) if records else ())
        for item in items:
            if isinstance(item, WorkflowEvent):
                self.tell(item)
            elif isinstance(stored := next(entries).record, ObservationRecord):
                self.tell(ReadingStored(stored.observation))


class _Scribe:
    """Delivers items in a thread of its own. Those that have queued up meanwhile go together."""

    def __init__(self, deliver: Callable[[Sequence[_Item]], None]) -> None:
        self._deliver = deliver
        self._queue: queue.Queue[_Item | None] = queue.Queue(_BACKLOG)
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._error: Exception | None = None

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._queue.put(None)
        self._thread.join()
        if self._error:
            raise self._error

    def write(self, item: _Item) -> None:
        self._queue.put(item)

    def rest_until(self, due: float, stop: threading.Event) -> bool:
        """Let the time pass. Answer whether to go on: not if stopped, nor if storing has failed."""
        while not (self._error or stop.is_set()):
            if (left := due - time.monotonic()) <= 0:
                return True
            stop.wait(min(left, _WAKE_S))
        return False

    def _work(self) -> None:
        ended = False
        while not ended:
            batch = [self._queue.get()]
            batch += [self._queue.get() for _ in range(self._queue.qsize())]
            ended = batch[-1] is None
            try:
                self._deliver([item for item in batch if item is not None])
            except Exception as error:
                self._error = self._error or error
