"""`fieldcheck check NAME FILE`."""

from typing import Any

import click

from calib.catalogue import CHECKS
from calib.declaration import Check
from calib.records.register.equipment import LIMIT_OPTIONS
from drivers.source import ReadOptions
from drivers.workflows.evaluate import evaluate_file
from tui.cli.declared import CatalogueGroup, given_for, parameters, take
from tui.cli.filing import FileFilingOptions
from tui.cli.output import ResultOutput


def _build(check: Check[Any]) -> click.Command:
    def callback(file: str, **values: Any) -> None:
        output, filing = take(ResultOutput, values), take(FileFilingOptions, values)
        given = given_for(values, check.options, ReadOptions)
        if "tolerance" in given and not any(map(given.get, LIMIT_OPTIONS)):
            given["tolerance"] = filing.tolerance_for(check)
        evaluation = evaluate_file(check, file, given)
        filing.keep(evaluation)
        output.report(evaluation.result)

    flags = parameters(check.options, ReadOptions, FileFilingOptions, ResultOutput, planning=False)
    columns = f"FILE is a raw file, a job, or a table with the columns {', '.join(check.columns)}."
    params = [click.Argument(["file"]), *flags]
    return click.Command(None, callback=callback, params=params, help=columns)


command = CatalogueGroup(CHECKS, _build, "Evaluate a table, a raw instrument file or a job.")
