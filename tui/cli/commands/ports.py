"""`fieldcheck ports`."""

from dataclasses import asdict, dataclass

import click

from calib.options import Flag, option
from drivers.workflows.probe import ports
from tui.cli.declared import declared_command
from tui.cli.output import print_json, tell
from tui.rendering import printable


@dataclass(frozen=True, kw_only=True)
class PortsOptions:
    """The form in which to print."""

    json: bool = option(Flag(), "Print the ports as JSON.")


@declared_command(PortsOptions)
def command(options: PortsOptions) -> None:
    """List this computer's serial ports."""
    found = ports()
    if options.json:
        print_json({"ports": [asdict(port) for port in found]})
        return
    width = max((len(port.name) for port in found), default=0)
    for port in found:
        click.echo(printable(f"{port.name:{width}}  {port.description}".rstrip()))
    if not found:
        tell("No serial port was found. Plug the adapter in, or pair the instrument by Bluetooth.")
        tell("To practise without one, use --port sim://")
