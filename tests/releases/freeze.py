"""Keep a sample of everything that this version stores.

    python -m tests.releases.freeze

writes fixtures/releases/VERSION. Run it once, at a release: a folder that exists is never made
again. It uses the command line alone, so it also runs in a checkout of an earlier release.
"""

import json
import os
import shlex
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

FIXTURES = Path(__file__).parents[2] / "fixtures"
RELEASES = FIXTURES / "releases"
EDM = "--edm leica-ts16 --atmosphere raw"

# The files that later commands read, and that a user keeps.
SAVED = (
    "check edm-baseline edm/survey.csv --baseline edm/pillars.csv --edm leica-ts60 --atmosphere raw"
    " --scale-correction 0.4ppm --reference-height 212m --save baseline.csv",
    "calc edm-budget --save budget.toml",
    "calc level-limits --save limits.csv",
    "network adjust dam/first.gkf --datum 1,2,4,8 --save points.csv",
    "log --device geocom --port sim://?fault=late@2 --timeout 0.2 --count 3 --trace link.trace"
    " --weather-device wxt --weather-port sim:// --job log.job",
    "instrument add TS1 --model 'Example total station' --accuracy 1mm+1.5ppm --interval 1y"
    " --tolerance edm-baseline=3mm+3ppm --note 'Kept in van 2'",
    "instrument add L1 --model 'Example level' --interval 6mo --tolerance peg=10arcsec",
    "instrument add 209 --kind staff",
    "instrument add B1 --kind baseline --traceability 'Surveyed by the lab'",
)
# For each job, the commands whose results it holds, in order.
JOBS = {
    "edm-baseline": (
        f"check edm-baseline edm/calibration.csv --baseline baseline.csv {EDM} --budget budget.toml"
        " --at 100m,500m --instrument TS1",
        "check edm-baseline edm/survey.csv --baseline edm/pillars.csv --edm leica-ts60"
        " --atmosphere raw --instrument B1",
    ),
    "edm-cyclic": ("check edm-cyclic edm/rail.csv --unit-length 1.5m --instrument TS1",),
    "iso17123-4": ("check iso17123-4 edm/iso-full.csv --sigma 1mm --instrument TS2",),
    "peg": (
        "check peg formats/day.gsi --instrument L1",
        "check peg peg/three-peg.csv --tolerance 10arcsec",
        "run peg --device gsi-level --port sim:// --yes --repeats 2 --instrument L2",
    ),
    "iso17123-2": ("check iso17123-2 levels/iso-full.csv --sigma 0.7mm --instrument L1",),
    "compensator": ("check compensator levels/compensator.csv --instrument L1",),
    "laser-level": ("check laser-level levels/laser.csv --tolerance 13arcsec --instrument R1",),
    "staff": (
        "check staff levels/staff.csv --range levels/range.csv --expansion 10ppm/K"
        " --instrument 209",
    ),
    "level-line": (
        "check level-line levels/line.csv --benchmarks levels/benchmarks.csv --limits primary"
        " --instrument L1",
    ),
    "axes": (
        "check axes angles/faces.csv --tolerance 15arcsec --instrument TS1",
        "run axes --device geocom --port sim:// --yes --sets 1",
    ),
    "sets": ("check sets angles/incomplete-sets.csv --instrument TS2",),
    "variances": ("check variances variances/across-zero.csv --instrument TS1",),
    "iso17123-3": ("check iso17123-3 angles/iso3-directions.csv --sigma 2arcsec --instrument TS1",),
    "iso17123-5": ("check iso17123-5 angles/iso5-points.csv --sigma-xy 1mm --instrument TS1",),
    "plummet": ("check plummet angles/plummet.csv --height 1.5m --instrument TS1",),
    "reciprocal-zenith": ("check reciprocal-zenith angles/reciprocal.csv",),
    "series": ("check series angles/warming.csv --window 8 --drop-outliers",),
    "network": (
        "network adjust networks/levelling.csv",
        "network compare dam/first.gkf dam/second.gkf",
    ),
}
# A peg test typed by hand, with a reading taken again and a step skipped, that is left unfinished.
UNFINISHED = "run peg --device manual --repeats 2 --state model=NA2 --job unfinished.job"
TYPED = "1.527\n\nb\n1.572\n\ns\n1.264\n\n"
PREFERENCES = {
    "angle": "gon",
    "length": "ft",
    "theme": "sunlight",
    "welcomed": True,
    "recent": ["peg.job"],
    "forms": {"peg": {"layout": "foerstner", "tolerance": "10arcsec"}},
}


def _fieldcheck(folder, command, typed="", statuses=(0, 1)):
    home = {"FIELDCHECK_HOME": str(folder / "home"), "PYTHONPATH": str(Path.cwd())}
    done = subprocess.run(
        [sys.executable, "-m", "tui", *shlex.split(command)],
        cwd=folder,
        env=os.environ | home,
        input=typed,
        capture_output=True,
        encoding="utf-8",
        check=False,
    )
    assert done.returncode in statuses, f"{command}\n{done.stderr}"
    return done.stdout


def _printed(folder, name):
    """Make one job, and give what each of its commands printed."""
    dated = {True: "", False: " --date 2026-05-12"}
    commands = [each + dated[each.startswith("run")] for each in JOBS[name]]
    return [json.loads(_fieldcheck(folder, f"{each} --job {name}.job --json")) for each in commands]


def freeze(kept):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        shutil.copytree(FIXTURES, folder, dirs_exist_ok=True)
        before = set(folder.iterdir())
        for command in SAVED:
            _fieldcheck(folder, command)
        _fieldcheck(folder, UNFINISHED, TYPED, statuses=[2])
        for name in JOBS:
            lines = (json.dumps(each, ensure_ascii=False) + "\n" for each in _printed(folder, name))
            (folder / f"{name}.jsonl").write_text("".join(lines), "utf-8")
            _fieldcheck(folder, f"certificate {name}.job --out {name}.html --customer Example")
        (folder / "preferences.json").write_text(json.dumps(PREFERENCES, indent=2), "utf-8")
        register = shutil.move(folder / "home/register.db", folder)
        with closing(sqlite3.connect(register)) as db:  # so that it names no folder
            db.execute("UPDATE result SET job = substr(job, ?)", (len(str(folder.resolve())) + 2,))
            db.executescript("VACUUM")
        kept.mkdir(parents=True)
        for path in set(folder.iterdir()) - before:
            if path.is_file():
                shutil.copyfile(path, kept / path.name)


if __name__ == "__main__":
    freeze(RELEASES / version("fieldcheck"))
