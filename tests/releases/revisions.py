"""What each revision of each check and calculator gives, so that none changes unnoticed.

    python -m tests.releases.revisions

adds what is missing to fixtures/revisions, after a revision was raised or a case was added.
It never changes a line: a result that a released job holds needs none.
"""

import json
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache

from calib import InputError, Job, Observation, Result
from calib.catalogue import find
from calib.declaration import Check
from calib.options import parse_options
from calib.records.job.archive import freeze, thaw
from calib.records.job.entries import ResultRecord
from calib.records.job.stored import StoredResult
from calib.result import Covariance
from drivers.workflows.rereading import reread
from tests.releases.freeze import FIXTURES, RELEASES

PINS = FIXTURES / "revisions/results.jsonl"
CALCULATIONS = FIXTURES / "revisions/calculations.json"  # the options of a case for each calculator


@dataclass
class Case:
    """Data and options for one method, and by revision what it gave: None if it refused them."""

    method: str
    options: dict
    observations: Sequence[Observation] | None = None
    results: dict[int, Result | None] = field(default_factory=dict)

    @property
    def declaration(self):
        return find(self.method)[1]

    def today(self):
        method = self.declaration
        try:
            options = parse_options(method.options, self.options)
            if isinstance(method, Check):
                return method.apply(self.observations, options)
            return method.evaluate(options)
        except InputError:
            return None


def _released(path):
    with tempfile.TemporaryDirectory() as folder, Job(shutil.copy(path, folder), "read") as job:
        for entry in job.entries(ResultRecord):
            stored = StoredResult(job, entry)
            observations = None if stored.calculator else reread(stored).observations
            results = {stored.revision: stored.result}
            case = Case(stored.result.check, stored.options, observations, results)
            yield f"{path.parent.name}/{path.name}:{entry.number}", case


@cache
def cases():
    """By name, every result of a released job and every calculation, with all that is pinned."""
    found = dict(each for path in sorted(RELEASES.glob("*/*.job")) for each in _released(path))
    calculations = json.loads(CALCULATIONS.read_text("utf-8"))
    found |= {name: Case(name, options) for name, options in calculations.items()}
    for pin in map(json.loads, PINS.read_text("utf-8").splitlines()):
        found[pin["case"]].results[pin["revision"]] = pin["result"] and thaw(pin["result"])
    return found


def _compared_parts(result):
    lean = replace(result, tables=(), plots=(), covariance=Covariance(), product=None)
    return freeze(replace(lean, advice=(), warnings=(), notes=()))


def add_missing():
    for name, case in cases().items():
        if (revision := case.declaration.revision) not in case.results:
            result = case.today()
            pin = {"case": name, "revision": revision, "result": result and _compared_parts(result)}
            with PINS.open("a", encoding="utf-8", newline="\n") as file:
                print(json.dumps(pin, separators=(",", ":")), file=file)
            print(f"{name}: revision {revision}{'' if result else ' REFUSES this case'}")


if __name__ == "__main__":
    add_missing()
