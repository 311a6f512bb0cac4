"""A job: one SQLite file that holds an append-only, hash-chained journal of entries."""

import hashlib
import json
import threading
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, Self, TypeVar, cast, overload

from calib.clock import now
from calib.errors import InputError, StorageError
from calib.observation import Observation, Origin
from calib.records.database import Access, DatabaseFormat, transaction
from calib.records.job.entries import (
    RECORDS,
    ConnectionRecord,
    JobRecord,
    ObservationRecord,
    ResultRecord,
    RunRecord,
    SetAsideRecord,
    SourceRecord,
    UnknownRecord,
)
from calib.result import Result

_VERSION_1 = (
    """CREATE TABLE entry (
        number INTEGER PRIMARY KEY,
        time TEXT NOT NULL,
        kind TEXT NOT NULL,
        run INTEGER NOT NULL,
        body TEXT NOT NULL,
        raw BLOB,
        hash TEXT NOT NULL)""",
    "CREATE INDEX entry_by_kind ON entry (kind)",
    "CREATE INDEX entry_by_run ON entry (run, kind)",
    *(
        f"CREATE TRIGGER no_{verb.lower()} BEFORE {verb} ON entry "
        "BEGIN SELECT RAISE(ABORT, 'a job is append-only'); END"
        for verb in ("UPDATE", "DELETE")
    ),
)
FORMAT = DatabaseFormat("job", int.from_bytes(b"FCjb"), [_VERSION_1])
_PAGE = 2000
_BEGINS = "SELECT 1 FROM entry WHERE number = ? AND run = number"

R = TypeVar("R", bound=JobRecord)
R_co = TypeVar("R_co", bound=JobRecord, covariant=True)
MALFORMED = (ValueError, TypeError, LookupError, AttributeError)  # what reading bad JSON raises


@dataclass(frozen=True)
class JobEntry(Generic[R_co]):
    """One line of the journal. `text` is its record's JSON, exactly as that was hashed."""

    job: str  # the file that it is in
    number: int
    time: str
    kind: str
    run: int
    text: str
    raw: bytes | None
    hash: str

    @cached_property
    def record(self) -> R_co:
        """What the entry records. One that is malformed is refused, by its number."""
        origin = Origin(self.job, self.number, self.raw)
        try:
            record = RECORDS.get(self.kind, UnknownRecord).from_json(json.loads(self.text), origin)
        except MALFORMED:
            raise self.damaged() from None
        return cast(R_co, record)

    def damaged(self) -> StorageError:
        """The error for an entry that does not hold what its kind promises."""
        return StorageError(
            "this entry is damaged, or comes from a newer fieldcheck.",
            mend="Update fieldcheck, or use a backup copy of the job.",
            place=Origin(self.job, self.number),
        )

    def digest(self, previous: str) -> str:
        """SHA-256 over the previous entry's hash and everything in this one."""
        raw = None if self.raw is None else self.raw.hex()
        fields = [previous, self.number, self.time, self.kind, self.run, self.text, raw]
        return hashlib.sha256(json.dumps(fields).encode()).hexdigest()


class Job:
    """An open job. Whatever a method has appended is on the disk when it returns.

    Threads may share one, and programs may share the file.
    """

    def __init__(self, path: str | Path, access: Access = "create") -> None:
        self.path = Path(path)
        self._db = FORMAT.connect(self.path, access)
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self._lock:
            self._db.close()

    def extend(self, run: int | None, records: Iterable[R]) -> list[JobEntry[R]]:
        """Append entries, all or none. With no run given, the first of them begins one."""
        entries: list[JobEntry[R]] = []
        path = str(self.path)
        with self._lock, FORMAT.reporting_errors(self.path), transaction(self._db):
            last = self._db.execute("SELECT number, hash FROM entry ORDER BY number DESC LIMIT 1")
            number, previous = last.fetchone() or (0, "")
            if run is not None and not self._db.execute(_BEGINS, (run,)).fetchone():
                raise InputError(
                    f"this job has no run {run}.",
                    mend="Use the number that begin() returned.",
                    place=self.path,
                )
            run = run or number + 1
            for record in records:
                number += 1
                text = json.dumps(record.to_json(), separators=(",", ":"), allow_nan=False)
                row = (number, now().isoformat(), record.kind, run, text, record.raw)
                previous = JobEntry(path, *row, "").digest(previous)
                self._db.execute("INSERT INTO entry VALUES (?, ?, ?, ?, ?, ?, ?)", (*row, previous))
                entries.append(JobEntry(path, *row, previous))
        return entries

    def append(self, run: int | None, record: R) -> JobEntry[R]:
        """Append one entry."""
        return self.extend(run, [record])[0]

    def begin(self, check: str | None = None, options: Mapping[str, Any] | None = None) -> int:
        """Begin a run of a check or, with none named, a log. Return the run's number."""
        return self.append(None, RunRecord(check, options or {})).run

    def store(self, run: int, observation: Observation, step: int | None = None) -> Observation:
        """Append an observation, and return it with its entry as its origin."""
        if not isinstance(observation, Observation):
            raise InputError("this is no observation.", mend="Make one with calib.observe.")
        return self.append(run, ObservationRecord.of(observation, step)).record.observation

    def store_result(
        self, run: int, result: Result, options: Mapping[str, Any]
    ) -> JobEntry[ResultRecord]:
        """Append a result, with the options that gave it."""
        return self.append(run, ResultRecord.of(result, options))

    @overload
    def entries(self, kind: type[R], run: int | None = None) -> Iterator[JobEntry[R]]: ...
    @overload
    def entries(
        self, kind: None = None, run: int | None = None
    ) -> Iterator[JobEntry[JobRecord]]: ...
    def entries(
        self, kind: type[JobRecord] | None = None, run: int | None = None
    ) -> Iterator[JobEntry[Any]]:
        """Entries in order, fetched a page at a time so that a reader holds no writer up."""
        after = 0
        while page := self._select(
            kind, run, f"AND number > {after} ORDER BY number LIMIT {_PAGE}"
        ):
            yield from page
            after = page[-1].number

    @overload
    def latest(
        self, kind: type[R], run: int | None = None, count: int = 1
    ) -> list[JobEntry[R]]: ...
    @overload
    def latest(
        self, kind: None = None, run: int | None = None, count: int = 1
    ) -> list[JobEntry[JobRecord]]: ...
    def latest(
        self, kind: type[JobRecord] | None = None, run: int | None = None, count: int = 1
    ) -> list[JobEntry[Any]]:
        """The last few entries, in order: of any kind and run, or of those given."""
        return self._select(kind, run, f"ORDER BY number DESC LIMIT {int(count)}")[::-1]

    def entry(self, number: int) -> JobEntry[JobRecord] | None:
        """The entry with this number, if there is one."""
        return next(iter(self._select(None, None, f"AND number = {int(number)}")), None)

    def _select(
        self, kind: type[JobRecord] | None, run: int | None, rest: str
    ) -> list[JobEntry[Any]]:
        path, asked = str(self.path), {"kind": kind and kind.kind, "run": run}
        wanted = {name: value for name, value in asked.items() if value}
        where = " AND ".join(f"{name} = :{name}" for name in wanted) or "1"
        with self._lock, FORMAT.reporting_errors(self.path):
            rows = self._db.execute(f"SELECT * FROM entry WHERE {where} {rest}", wanted).fetchall()
        return [JobEntry(path, *row) for row in rows]

    def observations(self, run: int | None = None) -> list[Observation]:
        """The observations of one run or of all, each with the reason if it was set aside."""
        return observations_in(
            self.entries(ObservationRecord, run), self.entries(SetAsideRecord, run)
        )

    def is_simulated(self, run: int | None = None) -> bool:
        """Whether a simulator gave any of the observations."""
        connected = (each.record.simulated for each in self.entries(ConnectionRecord, run))
        read = (each.record.simulated for each in self.entries(SourceRecord, run))
        return any(connected) or any(read)


def observations_in(
    observed: Iterable[JobEntry[ObservationRecord]], set_aside: Iterable[JobEntry[SetAsideRecord]]
) -> list[Observation]:
    """The observations that entries hold, each with the reason if another entry set it aside."""
    reasons = {each.record.entry: each.record.reason for each in set_aside}
    return [
        replace(each.record.observation, set_aside=reasons[each.number])
        if each.number in reasons
        else each.record.observation
        for each in observed
    ]
