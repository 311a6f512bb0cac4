"""A job: one SQLite file that holds an append-only, hash-chained journal of entries."""

import hashlib
import json
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Any, Self

from calib.clock import now
from calib.errors import InputError, StorageError
from calib.observation import Observation, Origin
from calib.records.database import Access, Format, transaction
from calib.records.job.archive import freeze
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
FORMAT = Format("job", int.from_bytes(b"FCjb"), [_VERSION_1])
_PAGE = 2000
_BEGINS = "SELECT 1 FROM entry WHERE number = ? AND run = number"


class Kind(StrEnum):
    """What an entry records."""

    RUN = "run"  # a check or a log begins; its number is the `run` of what follows
    CONNECTION = "connection"  # the device, its identity and its settings
    SOURCE = "source"  # the file from which the observations that follow were read
    OBSERVATION = "observation"
    FAILURE = "failure"  # a measurement that gave no value
    SET_ASIDE = "set-aside"  # keeps an observation out of every evaluation, and says why
    SKIP = "skip"
    NOTE = "note"
    RESULT = "result"
    FILING = "filing"  # whose history the run's results belong in; the latest holds
    CERTIFICATE = "certificate"


@dataclass(frozen=True, slots=True)
class Entry:
    """One line of the journal. `text` is the body exactly as it was hashed."""

    number: int
    time: str
    kind: str
    run: int
    text: str
    raw: bytes | None
    hash: str

    @property
    def body(self) -> dict[str, Any]:
        try:
            return {**json.loads(self.text)}
        except (ValueError, TypeError):
            raise StorageError(
                f"entry {self.number} of this job is damaged.", mend="Use a backup copy of the job."
            ) from None

    def digest(self, previous: str) -> str:
        """SHA-256 over the previous entry's hash and everything in this one."""
        raw = None if self.raw is None else self.raw.hex()
        fields = [previous, self.number, self.time, self.kind, self.run, self.text, raw]
        return hashlib.sha256(json.dumps(fields).encode()).hexdigest()


Draft = tuple[Kind, Mapping[str, Any], bytes | None]


def observation_draft(observation: Observation, step: int | None = None) -> Draft:
    """An observation as the journal holds it, with the step of the plan that it answers."""
    body: dict[str, Any] = {"values": observation.to_json()}
    if step is not None:
        body["step"] = step
    if observation.origin.file:
        body["source"] = [observation.origin.file, observation.origin.line]
    return Kind.OBSERVATION, body, observation.origin.raw


def result_draft(result: Result, options: Mapping[str, Any], day: date | None = None) -> Draft:
    """A result as the journal holds it. `day` dates observations that carry no time."""
    from importlib.metadata import version

    body = {"options": options, "result": freeze(result), "release": version("fieldcheck")}
    return Kind.RESULT, body | ({"date": day.isoformat()} if day else {}), None


@contextmanager
def understood(job: "Job", entry: Entry) -> Iterator[None]:
    """Refuse an entry whose body is not what its kind promises."""
    try:
        yield
    except (ValueError, TypeError, LookupError, AttributeError):
        raise StorageError(
            "this entry is damaged, or comes from a newer fieldcheck.",
            mend="Update fieldcheck, or use a backup copy of the job.",
            place=Origin(str(job.path), entry.number),
        ) from None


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

    def extend(self, run: int | None, drafts: Iterable[Draft]) -> list[Entry]:
        """Append entries, all or none. With no run given, the first of them begins one."""
        entries = []
        with self._lock, FORMAT.explained(self.path), transaction(self._db):
            last = self._db.execute("SELECT number, hash FROM entry ORDER BY number DESC LIMIT 1")
            number, previous = last.fetchone() or (0, "")
            if run is not None and not self._db.execute(_BEGINS, (run,)).fetchone():
                raise InputError(
                    f"this job has no run {run}.",
                    mend="Use the number that begin() returned.",
                    place=self.path,
                )
            run = run or number + 1
            for kind, body, raw in drafts:
                number += 1
                text = json.dumps(body, separators=(",", ":"), allow_nan=False)
                entry = Entry(number, now().isoformat(), kind.value, run, text, raw, "")
                previous = entry.digest(previous)
                self._db.execute(
                    "INSERT INTO entry VALUES (?, ?, ?, ?, ?, ?, ?)",
                    (number, entry.time, entry.kind, run, text, raw, previous),
                )
                entries.append(replace(entry, hash=previous))
        return entries

    def append(
        self, run: int | None, kind: Kind, body: Mapping[str, Any], raw: bytes | None = None
    ) -> Entry:
        """Append one entry."""
        return self.extend(run, [(kind, body, raw)])[0]

    def begin(self, check: str | None = None, options: Mapping[str, Any] | None = None) -> int:
        """Begin a run of a check or, with none named, a log. Return the run's number."""
        return self.append(None, Kind.RUN, {"check": check, "options": options or {}}).run

    def store(self, run: int, observation: Observation, step: int | None = None) -> Observation:
        """Append an observation, and return it with its entry as its origin."""
        if not isinstance(observation, Observation):
            raise InputError("this is no observation.", mend="Make one with calib.observe.")
        return self.observation(self.append(run, *observation_draft(observation, step)))

    def store_result(self, run: int, result: Result, options: Mapping[str, Any]) -> Entry:
        """Append a result, with the options that gave it."""
        return self.append(run, *result_draft(result, options))

    def entries(self, kind: Kind | None = None, run: int | None = None) -> Iterator[Entry]:
        """Entries in order, fetched a page at a time so that a reader holds no writer up."""
        after = 0
        while page := self._select(
            kind, run, f"AND number > {after} ORDER BY number LIMIT {_PAGE}"
        ):
            yield from page
            after = page[-1].number

    def latest(
        self, kind: Kind | None = None, run: int | None = None, count: int = 1
    ) -> list[Entry]:
        """The last few entries, in order."""
        return self._select(kind, run, f"ORDER BY number DESC LIMIT {int(count)}")[::-1]

    def entry(self, number: int) -> Entry | None:
        """The entry with this number, if there is one."""
        return next(iter(self._select(None, None, f"AND number = {int(number)}")), None)

    def _select(self, kind: Kind | None, run: int | None, rest: str) -> list[Entry]:
        wanted = {name: value for name, value in (("kind", kind), ("run", run)) if value}
        where = " AND ".join(f"{name} = :{name}" for name in wanted) or "1"
        with self._lock, FORMAT.explained(self.path):
            rows = self._db.execute(f"SELECT * FROM entry WHERE {where} {rest}", wanted).fetchall()
        return [Entry(*row) for row in rows]

    def observation(self, entry: Entry) -> Observation:
        """The observation that an entry holds."""
        origin = Origin(str(self.path), entry.number, entry.raw)
        with understood(self, entry):
            return Observation.from_json(entry.body["values"], origin)

    def observations(self, run: int | None = None) -> list[Observation]:
        """The observations of one run or of all, each with the reason if it was set aside."""
        bodies = (entry.body for entry in self.entries(Kind.SET_ASIDE, run))
        reasons = {body["entry"]: body["reason"] for body in bodies}
        return [
            replace(self.observation(entry), set_aside=reasons[entry.number])
            if entry.number in reasons
            else self.observation(entry)
            for entry in self.entries(Kind.OBSERVATION, run)
        ]

    def is_simulated(self, run: int | None = None) -> bool:
        """Whether a simulator gave any of the observations."""
        givers = (*self.entries(Kind.CONNECTION, run), *self.entries(Kind.SOURCE, run))
        return any(entry.body.get("simulated") for entry in givers)
