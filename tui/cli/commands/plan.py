"""`fieldcheck plan NAME`."""

from typing import Any

import click

from calib.catalogue import CHECKS, PLANNERS
from calib.declaration import Check
from tui.cli.calculating import calculator_command
from tui.cli.declared import CatalogueGroup


def _rehearse(check: Check[Any]) -> click.Command:
    from drivers.workflows.rehearse import rehearsal_of

    return calculator_command(rehearsal_of(check))


command = CatalogueGroup(PLANNERS, calculator_command, "Budget the errors of a job beforehand.")
command.add_command(
    CatalogueGroup(CHECKS, _rehearse, "The uncertainty that a check's layout will give."), "check"
)
