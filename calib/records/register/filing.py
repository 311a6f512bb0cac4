"""Filing the results of a job in the register, under the equipment that they are about."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from calib.declaration import Calculator
from calib.options import Options, dump_options
from calib.records.job.chain import require_unbroken
from calib.records.job.entries import FilingRecord, ResultRecord, RunRecord, Subject
from calib.records.job.journal import Job
from calib.records.job.stored import StoredResult, stored_result
from calib.records.register.register import Register
from calib.result import Result


def store_calculation(
    job: Job,
    calculator: Calculator[Options],
    options: Options,
    result: Result,
    day: date | None = None,
) -> int:
    """Store a calculator's result as a run of its own, and return the run's number."""
    begun = RunRecord(calculator=calculator.name)
    return job.extend(None, [begun, ResultRecord.of(result, dump_options(options), day)])[0].run


def file_run(register: Register, job: Job, run: int, *named: str) -> list[Subject]:
    """Put a finished run's result in the history of each serial number, and say whose it is in.

    What is named is entered if it is new, and noted in the job for whoever imports it. With none
    named, the result goes to the connected instrument if the register knows that.
    """
    stored = stored_result(job, run)
    subjects = [_subject(register, stored, each.strip()) for each in named]
    if subjects and subjects != stored.subjects:
        job.append(run, FilingRecord(subjects))
    subjects = subjects or [each for each in stored.subjects if register.find(each.serial)]
    with register.changing():
        for subject in subjects:
            register.add(stored, subject)
    return subjects


def _subject(register: Register, stored: StoredResult, serial: str) -> Subject:
    """The subject of this serial number, with its model if that is known, and its estimates."""
    known, connected = register.find(serial), stored.connected
    said = connected.model if connected and connected.serial == serial else ""
    return Subject(serial, (known and known.model) or said, stored.by_instrument.get(serial))


@dataclass(slots=True)
class Imported:
    """What importing a job did. Results are given by the numbers of their entries."""

    added: list[int] = field(default_factory=list)
    known: list[int] = field(default_factory=list)
    unnamed: list[int] = field(default_factory=list)  # left out: they name no instrument
    simulated: list[int] = field(default_factory=list)
    new_serials: list[str] = field(default_factory=list)


def import_job(register: Register, job: Job, otherwise: Sequence[str] = ()) -> Imported:
    """File all of a job's results; those that name no instrument, under `otherwise`.

    The job is only read, and an altered one is refused.
    """
    require_unbroken(job)
    done = Imported()
    with register.changing():
        for entry in job.entries(ResultRecord):
            stored = StoredResult(job, entry)
            subjects = stored.subjects or [
                Subject(serial, parameters=stored.by_instrument.get(serial)) for serial in otherwise
            ]
            done.new_serials += [s.serial for s in subjects if not register.find(s.serial)]
            added = [register.add(stored, subject) for subject in subjects]
            (done.added if any(added) else done.known if added else done.unnamed).append(
                entry.number
            )
            if any(added) and stored.result.simulated:
                done.simulated.append(entry.number)
    return done
