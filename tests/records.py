"""What the tests of jobs, the register and certificates share."""

import io
import sqlite3
from contextlib import closing
from dataclasses import dataclass
from datetime import date

import pypdf

from calib import Result
from calib.declaration import Calculator
from calib.estimation.inference import normal_estimate
from calib.options import Text, option
from calib.records.job.journal import Job, JobEntry
from calib.records.register.filing import file_run, store_calculation
from calib.units.notation import SECONDS
from tests.support import FIXTURES

PEG = FIXTURES / "peg/three-peg.csv"
BELTSVILLE = (
    *("check", "edm-baseline", FIXTURES / "beltsville/distances.csv"),
    *("--baseline", FIXTURES / "beltsville/baseline.csv"),
)
LIVE_PEG = ("run", "peg", "--device", "gsi-level", "--port", "sim://?seed=1", "--yes")


@dataclass(frozen=True, kw_only=True)
class _Planted:
    key: str = option(Text(), "Tells one planted result from another.")


def estimate(name, value, std, notation=SECONDS):
    return normal_estimate(name, name.capitalize(), value, std, notation, dof=None, signed=True)


def store(job, result, day=None):
    """Put a made-up result in a job, and return its run."""
    calculator = Calculator(name="planted", title="", options=_Planted, evaluate=lambda _: result)
    options = _Planted(key=repr((day, result)))
    return store_calculation(job, calculator, options, result, day and date.fromisoformat(day))


def plant(register, serial, day, check, *estimates, **rest):
    """File a made-up result."""
    result = Result(check=check, title=check, estimates=estimates, **rest)
    with Job(register.path.with_name("planted.job")) as job:
        file_run(register, job, store(job, result, day), serial)


def tamper(path, statement, *values, rechain=False):
    """Edit a job as someone with an SQLite browser would; with `rechain`, mend the hashes too."""
    with closing(sqlite3.connect(path, isolation_level=None)) as db:
        db.executescript("DROP TRIGGER IF EXISTS no_update; DROP TRIGGER IF EXISTS no_delete")
        assert db.execute(statement, values).rowcount, "the statement changed nothing"
        previous = ""
        for row in db.execute("SELECT * FROM entry").fetchall() if rechain else ():
            previous = JobEntry(str(path), *row).digest(previous)
            db.execute("UPDATE entry SET hash = ? WHERE number = ?", (previous, row[0]))


def pages(path):
    """The text of each page of a PDF, with single spaces between its words."""
    reader = pypdf.PdfReader(io.BytesIO(path.read_bytes()))
    return [" ".join(page.extract_text().split()) for page in reader.pages]
