"""The terminal UI's dealings with the register. All of this waits on the disk."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from calib.errors import StorageError
from calib.phrase import listing
from calib.records.job.journal import Job
from calib.records.job.stored import stored_result
from calib.records.register.equipment import Equipment, Serial
from calib.records.register.filing import file_run
from calib.records.register.register import Register


def recognise(serial: str) -> Equipment | None:
    """What the register knows of an instrument. A bad register stops no measuring."""
    if serial:
        with suppress(StorageError), Register(access="read") as register:
            return register.find(serial)
    return None


@dataclass(frozen=True, slots=True)
class Kept:
    """A result that is in a job, or that `place` puts in one when it is first asked."""

    place: Callable[[], tuple[Path, int]]  # the job and the run
    serial: str = ""  # of the instrument, if it gave one
    observed: bool = True  # else it is a calculation, and its run holds no observations

    def file(self, serial: str | None = None) -> str:
        """File it under a serial number, or else under the instrument that was connected.

        Return what to tell the user.
        """
        named = [Serial().parse(serial)] if serial else []
        path, run = self.place()
        with Job(path, "write") as job, Register() as register:
            filed = [register[each.serial] for each in file_run(register, job, run, *named)]
            simulated = stored_result(job, run).result.simulated
        how = "Filed as simulated" if simulated else "Filed"
        return f"{how} in the history of {listing(filed)}." if filed else ""
