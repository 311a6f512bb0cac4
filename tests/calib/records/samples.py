"""The sample job and register of the present format versions.

    python -m tests.calib.records.samples

writes them to fixtures/records. Do so only for a version that has not been released.
"""

import os
import shutil
import sqlite3
import tempfile
from contextlib import chdir, closing
from pathlib import Path

from calib.records.job import journal as job
from calib.records.register import register
from tests.support import FIXTURES
from tui.cli.main import invoke

JOB = f"version-{len(job.FORMAT.migrations)}.job"
REGISTER = f"version-{len(register.FORMAT.migrations)}.db"
_COMMANDS = (
    "instrument add 1650 --model EDM --accuracy 5mm+5ppm --interval 1y "
    "--tolerance edm-baseline=10mm+25ppm",
    f"run peg --device gsi-level --port sim:// --yes --job {JOB} --instrument L7",
    f"check edm-baseline distances.csv --baseline baseline.csv --job {JOB} --instrument 1650 "
    "--date 2026-05-12",
    f"certificate {JOB} --out sample.html --customer Example",
)


def make(folder):
    """Write both in an empty folder. Neither names that folder."""
    shutil.copytree(FIXTURES / "beltsville", folder, dirs_exist_ok=True)
    with chdir(folder):
        for command in _COMMANDS:
            assert invoke([*command.split(), "--register", REGISTER]) == 0
        with closing(sqlite3.connect(REGISTER)) as db:
            db.executescript(f"UPDATE result SET job = '{JOB}'; VACUUM")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["FIELDCHECK_HOME"] = scratch
        make(Path(scratch))
        for name in (JOB, REGISTER):
            shutil.copyfile(Path(scratch) / name, FIXTURES / "records" / name)
