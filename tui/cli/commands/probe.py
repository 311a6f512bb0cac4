"""`fieldcheck probe PORT`."""

from dataclasses import asdict, dataclass

import click

from calib.options import Flag, Text, option
from drivers.devices import device_named, plugin_faults
from drivers.workflows.probe import probe
from tui.cli.declared import declared_command
from tui.cli.output import print_json, tell, warn
from tui.connecting import SECONDS
from tui.rendering import printable


@dataclass(frozen=True, kw_only=True)
class ProbeOptions:
    """How to search."""

    serial: str | None = option(Text(), "Try only these serial settings, such as 9600 or 9600,7E1.")
    timeout: float | None = option(SECONDS, "Wait this many seconds for each reply.")
    json: bool = option(Flag(), "Print what was found as JSON.")


@declared_command(ProbeOptions, arguments=["port"])
def command(port: str, options: ProbeOptions) -> None:
    """Find the protocol and the serial settings of whatever is on a port.

    It sends only queries that change nothing.
    """
    warn(*plugin_faults())
    found = probe(
        port, lambda trial: tell(f"Trying {trial}"), serial=options.serial, timeout=options.timeout
    )
    if options.json:
        print_json({"port": port} | asdict(found))
        return
    click.echo(printable(f"Found: {str(found.identity) or device_named(found.device).title}"))
    click.echo(printable(f"Use:   --device {found.device} --port {port} --serial {found.serial}"))
