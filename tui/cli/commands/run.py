"""`fieldcheck run NAME`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from calib.catalogue import CHECKS
from calib.declaration import Check
from calib.errors import InputError
from calib.options import dump_options
from calib.phrase import listing
from calib.records.job.journal import Job
from drivers.workflows.evaluate import load_options
from tui.cli.connecting import ConnectionOptions
from tui.cli.declared import CatalogueGroup, given_for, parameters, take
from tui.cli.filing import FilingOptions
from tui.cli.output import ResultOutput, tell, warn
from tui.cli.prompts import PromptOptions, ask_particulars, confirm, lead
from tui.runner import Run


def _to_resume(
    check: Check[Any], given: Mapping[str, Any], path: str | None, prompts: PromptOptions
) -> int | None:
    """The number of the run to go on with, if the job has one and the crew wants that."""
    run = None
    if path and Path(path).is_file() and Path(path).stat().st_size:
        with Job(path, "read") as job:
            run = Run.unfinished(job, check.name)
    if run is None:
        if prompts.resume:
            raise InputError(
                f"there is no unfinished run of {check.name} to resume.",
                mend="Name its job with --job, or leave --resume out to begin anew.",
                place=path,
            )
        return None
    if not prompts.resume:
        done = f"{run.position} of {len(run.plan.steps)} steps done"
        tell(f"This job has an unfinished run of {check.name}, with {done}.")
        if not prompts.attended:
            tell("A new run begins. To go on with an unfinished one, add --resume.")
        if not (prompts.attended and confirm("Go on with it?")):
            return None
    kept = dump_options(run.options)
    if named := {name: value for name, value in given.items() if value is not None}:
        asked = dump_options(load_options(check.options, kept | named)[0])
        if other := [
            f"--{name.replace('_', '-')}" for name in asked if asked[name] != kept.get(name)
        ]:
            warn(f"the run keeps the {listing(other)} that it began with.")
    return run.number


def _build(check: Check[Any]) -> click.Command:
    def callback(**values: Any) -> None:
        where, filing = take(ConnectionOptions, values), take(FilingOptions, values)
        prompts, output = take(PromptOptions, values), take(ResultOutput, values)
        answers, given = prompts.answers(), given_for(values, check.options)
        options = None
        if not (resumed := _to_resume(check, given, filing.job, prompts)):
            options, warnings = load_options(check.options, given)
            warn(*warnings)
            check.plan(options)  # refused now, before a port is opened and a job is made
        with where.connected() as connection, filing.open_job(check.name) as job:
            if resumed:
                run = Run(job, resumed)
                run.attach(connection)
            else:
                run = Run.begin(job, check, options, connection)
            run.state(answers)
            try:
                if prompts.attended and not resumed:
                    ask_particulars(run, {"serial"} if filing.instrument else set())
                lead(run, prompts, output.units)
            except BaseException:
                tell(f"To go on later, add: --job {job.path} --resume")
                raise
            result = filing.finish(run)
        output.report(result)

    groups = (ConnectionOptions, FilingOptions, PromptOptions, check.options, ResultOutput)
    needs = f"Needs: {check.needs} Takes {check.takes}."
    return click.Command(None, callback=callback, params=parameters(*groups), help=needs)


command = CatalogueGroup(CHECKS, _build, "Run a check live, led by prompts.")
