"""`fieldcheck check NAME FILE`."""

from typing import Any

import click

from calib.catalogue import CHECKS
from calib.declaration import Check
from drivers.source import ReadOptions
from drivers.workflows.evaluate import evaluate_file
from drivers.workflows.filing import KeptResult
from tui.cli.declared import CatalogueGroup, given_for, parameters, take
from tui.cli.filing import FileFilingOptions
from tui.cli.narration import narrate
from tui.cli.output import ResultOutputOptions


def _build(check: Check[Any]) -> click.Command:
    def callback(file: str, **values: Any) -> None:
        output, kept = take(ResultOutputOptions, values), take(FileFilingOptions, values)
        filing, given = kept.filing, given_for(values, check.options, ReadOptions)
        evaluation = evaluate_file(check, file, filing.with_tolerance(check, given, narrate))
        if kept.keeps:
            KeptResult.of_evaluation(evaluation, filing, narrate).file(filing, narrate)
        output.report(evaluation.result)

    flags = parameters(
        check.options, ReadOptions, FileFilingOptions, ResultOutputOptions, planning=False
    )
    columns = f"FILE is a raw file, a job, or a table with the columns {', '.join(check.columns)}."
    params = [click.Argument(["file"]), *flags]
    return click.Command(None, callback=callback, params=params, help=columns)


command = CatalogueGroup(CHECKS, _build, "Evaluate a table, a raw instrument file or a job.")
