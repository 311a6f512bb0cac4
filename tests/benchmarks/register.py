"""`instrument due` on 1,000 instruments with 50,000 results, against an empty register."""

import random
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from datetime import timedelta
from pathlib import Path

from calib.clock import now
from calib.records.job.entries import Subject
from calib.records.job.journal import Job
from calib.records.job.stored import stored_result
from calib.records.register.equipment import Equipment
from calib.records.register.register import Register
from tests.support import FIELDCHECK, FIXTURES, ROOT

INSTRUMENTS, RESULTS_EACH, ROUNDS = 1000, 50, 11


def clock():
    """Processor time of finished commands, which a busy machine disturbs least."""
    if sys.platform == "win32":
        return time.perf_counter()
    import resource

    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def fieldcheck(*arguments):
    """Seconds of processor time that the command takes, and the lines that it prints."""
    start = clock()
    command = [*FIELDCHECK, *map(str, arguments)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, check=True)
    return clock() - start, done.stdout.count(b"\n")


def fill(path, job_path):
    """One real result for each instrument, and 49 copies of its row at earlier dates."""
    chance = random.Random(1)
    with Job(job_path, "read") as job, Register(path) as register, register.changing():
        stored = stored_result(job)
        for number in range(INSTRUMENTS):
            serial = f"{number:06}"
            register.save(Equipment(serial=serial, model="Level", interval=("1y",)))
            stored.measured = (now().date() - timedelta(chance.randrange(400)),) * 2
            register.add(stored, Subject(serial))
    with closing(sqlite3.connect(path)) as db, db:
        for back in range(1, RESULTS_EACH):
            db.execute(
                "INSERT INTO result SELECT serial, :n || hash, :n || run, :n || fingerprint, "
                "check_name, date(day, (-7 * :n) || ' days'), stored, verdict, simulated, "
                "standing, job, entry, body FROM result WHERE rowid <= :count",
                {"n": back, "count": INSTRUMENTS},
            )
        return db.execute("SELECT count(*) FROM result").fetchone()[0]


def main():
    with tempfile.TemporaryDirectory() as name:
        job, empty, full = (Path(name) / each for each in ("a.job", "empty.db", "full.db"))
        fieldcheck(
            "check", "peg", FIXTURES / "peg/three-peg.csv", "--job", job, "--register", empty
        )
        results = fill(full, job)
        print(f"{INSTRUMENTS} instruments, {results} results, {full.stat().st_size / 1e6:.0f} MB")
        cases = {
            "empty register": ("--register", empty),
            "due within 30 days": ("--register", full),
            "the whole fleet due": ("--register", full, "--within", "400"),
        }
        rounds = [
            [fieldcheck("instrument", "due", *flags) for flags in cases.values()]
            for _ in range(ROUNDS)
        ]
    for index, label in enumerate(cases):
        seconds = statistics.median(each[index][0] for each in rounds)
        ratio = statistics.median(each[index][0] / each[0][0] for each in rounds)
        print(f"{label:<22}{rounds[0][index][1]:>5} lines{seconds:>7.3f} s{ratio:>6.2f} × empty")


if __name__ == "__main__":
    main()
