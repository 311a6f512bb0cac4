"""Storing the evaluation of a file in a job, with all that is needed to make it again."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from calib.options import dump_options
from calib.records.job.chain import require_unbroken
from calib.records.job.journal import Draft, Job, Kind, observation_draft, result_draft
from drivers.workflows.evaluate import Evaluation


def store_evaluation(job: Job, evaluation: Evaluation[Any], *, day: date | None = None) -> int:
    """Store the file, its observations, the options and the result. Return the run's number.

    A run of this same job gains a result, and is not copied.
    """
    options = dump_options(evaluation.options)
    result = result_draft(evaluation.result, options, day)
    begun = (Kind.RUN, {"check": evaluation.check.name, "options": options}, None)
    if evaluation.dataset.format != "job":
        return job.extend(None, [begun, *_from_file(evaluation), result])[0].run
    with Job(evaluation.source.path, "read") as other:
        require_unbroken(other)  # or a copy would give altered readings a sound chain
        used = {each.origin.line for each in evaluation.dataset.observations}
        runs = sorted({e.run for e in other.entries(Kind.OBSERVATION) if e.number in used})
        same_check = other.latest(Kind.RUN, runs[0])[0].body["check"] == evaluation.check.name
        if len(runs) == 1 and same_check and other.path.samefile(job.path):
            return job.extend(runs[0], [result])[0].run
        copies = [draft for run in runs for draft in _from_run(other, run)]
    return job.extend(None, [begun, *copies, result])[0].run


def _from_file(evaluation: Evaluation[Any]) -> Iterator[Draft]:
    dataset, source = evaluation.dataset, evaluation.source
    about = {
        "file": source.name,
        "format": dataset.format,
        "options": dump_options(source.options),
        "check": source.check,
        "simulated": dataset.simulated,
    }
    yield Kind.SOURCE, about, source.start()
    yield from map(observation_draft, dataset.observations)


def _from_run(job: Job, run: int) -> Iterator[Draft]:
    """A run's observations, with the entries that say how their raw frames are read."""
    observations = {each.origin.line: each for each in job.observations(run)}
    for entry in job.entries(run=run):
        if entry.kind in (Kind.CONNECTION, Kind.SOURCE):
            yield Kind(entry.kind), entry.body, entry.raw
        elif observation := observations.get(entry.number):
            yield observation_draft(observation)
