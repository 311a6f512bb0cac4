"""`fieldcheck log`."""

from contextlib import suppress
from dataclasses import dataclass

import click

from calib.errors import InputError
from calib.observation import Observation
from calib.options import Count, Measure, option
from calib.units.definitions import Dimension
from drivers.errors import TraceEnded
from tui.cli.connecting import ConnectionOptions
from tui.cli.declared import declared_command
from tui.cli.filing import JobOptions
from tui.cli.output import Output, print_json, tell
from tui.logger import Log, Pace
from tui.rendering import measured_text, printable

_GIVE_UP_S = 15.0
_TIME = Measure(Dimension.TIME, least="0")


@dataclass(frozen=True, kw_only=True)
class LogOptions:
    """How much to log."""

    count: int | None = option(Count(most=999_999_999), "Stop after this many observations.")
    every: float = option(_TIME, "Seconds between measurements.", "0")
    give_up: float | None = option(
        _TIME,
        "End with status 3 after this many seconds of failures. "
        f"[default: {_GIVE_UP_S:g} with --count, and else never]",
    )


@declared_command(ConnectionOptions, JobOptions, LogOptions, Output)
def command(where: ConnectionOptions, filing: JobOptions, log: LogOptions, output: Output) -> None:
    """Log raw observations into a job, until Ctrl-C.

    Each is printed after it is safely stored. A failed measurement is recorded as failed, and a
    port that is lost is opened again.
    """
    units = output.units

    def show(observation: Observation) -> None:
        if output.json:
            print_json(observation.to_json() | {"line": observation.origin.line}, indent=None)
            return
        note = observation.note and f"({observation.note})"
        parts = (observation.target, measured_text(observation, units), note)
        click.echo(printable("  ".join([f"{observation.time:%H:%M:%S}", *filter(None, parts)])))

    with where.connected() as connection:
        if connection is None:
            raise InputError(
                "there is nothing to log from a device that is typed by hand.",
                mend="Type the readings into a check: fieldcheck run NAME --device manual.",
            )
        give_up = log.give_up
        # A script that asks for a count must end. But a crew takes its time between two keys.
        if give_up is None and log.count and (where.timeout or not connection.device.listens):
            give_up = _GIVE_UP_S
        ends = (KeyboardInterrupt,) if log.count else (KeyboardInterrupt, TraceEnded)
        with filing.open_job("log") as job, suppress(*ends):
            Log(job, connection).stream(Pace(log.count, log.every, give_up), show, tell)
