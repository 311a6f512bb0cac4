"""`fieldcheck network adjust`, `design` and `compare`."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from calib.catalogue import NETWORKS
from calib.declaration import Calculator
from calib.network.options import NetworkFile
from calib.network.progress import PROGRESS
from calib.options import declared
from drivers.source import ReadOptions
from drivers.workflows.evaluate import load_options
from tui.cli.declared import CatalogueGroup, given_for, parameter, parameters, take
from tui.cli.filing import FileFilingOptions
from tui.cli.output import ResultOutput, tell, warn

_QUIET_SECONDS = 1.5


class _Progress(logging.Handler):
    """Says what is being done now and then, so a short run says nothing."""

    def __init__(self) -> None:
        super().__init__()
        self._last = time.monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        if time.monotonic() - self._last >= _QUIET_SECONDS:
            self._last = time.monotonic()
            tell(f"{record.getMessage()} …")


@contextmanager
def _showing_progress() -> Iterator[None]:
    handler, level = _Progress(), PROGRESS.level
    PROGRESS.addHandler(handler)
    PROGRESS.setLevel(logging.INFO)
    try:
        yield
    finally:
        PROGRESS.removeHandler(handler)
        PROGRESS.setLevel(level)


def _build(calculator: Calculator[Any]) -> click.Command:
    every = declared(calculator.options)
    files = [each for each in every if isinstance(each.kind, NetworkFile) and each.required]

    def callback(**values: Any) -> None:
        output, filing = take(ResultOutput, values), take(FileFilingOptions, values)
        given, reading = given_for(values, calculator.options), take(ReadOptions, values)
        with _showing_progress():
            options, warnings = load_options(calculator.options, given, reading)
            warn(*warnings)
            result = calculator.evaluate(options)
        filing.keep_calculation(calculator, options, result)
        output.report(result)

    params = [
        *(click.Argument([each.name]) for each in files),
        *(parameter(each) for each in every if each not in files),
        *parameters(ReadOptions, FileFilingOptions, ResultOutput),
    ]
    help = " ".join(f"{each.name.upper()}: {each.help}" for each in files)
    return click.Command(None, callback=callback, params=params, help=help)


command = CatalogueGroup(NETWORKS, _build, "Adjust or design a network, or compare two epochs.")
