"""Whether a job's hash chain holds."""

from collections.abc import Iterator

from calib.errors import StorageError
from calib.records.job.entries import JobRecord
from calib.records.job.journal import Job, JobEntry


def breaks(job: Job) -> Iterator[tuple[int, str]]:
    """Each place where the chain does not hold: the entry's number, and what is wrong."""
    number, previous = 0, ""
    for entry in job.entries():
        first, last = number + 1, entry.number - 1
        if first <= last:
            gap = f"entry {first} is" if first == last else f"entries {first} to {last} are"
            yield first, f"{gap} missing."
        elif not _matches(entry, previous):
            yield entry.number, f"this {entry.kind} entry was altered after it was stored."
        number, previous = entry.number, entry.hash


def _matches(entry: JobEntry[JobRecord], previous: str) -> bool:
    try:
        return entry.digest(previous) == entry.hash
    except (TypeError, AttributeError):  # SQLite lets an editor put any type in any column
        return False


def require_unbroken(job: Job) -> None:
    """Refuse a job that has been altered."""
    for number, cause in breaks(job):
        raise StorageError(
            cause,
            mend="Use an unaltered copy of the job; fieldcheck verify lists all that differs.",
            place=f"{job.path}:{number}",
        )
