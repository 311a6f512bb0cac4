"""`fieldcheck simulate DEVICE`."""

from contextlib import suppress
from dataclasses import dataclass

import click

from calib.options import Count, Flag, Many, Text, option
from drivers.sim.faults import Fault
from drivers.sim.protocol_sim import simulator_of
from drivers.sim.server import serve_pty, serve_tcp
from tui.cli.declared import declared_command
from tui.cli.output import print_json, tell


@dataclass(frozen=True, kw_only=True)
class SimulateOptions:
    """Which instrument to simulate, and where."""

    tcp: int | None = option(
        Count(0, 65535), "Serve on this loopback TCP port, and not on a pty. 0 takes any free one."
    )
    seed: int = option(
        Count(0, 999_999_999), "The number from which the errors and the noise are drawn.", "0"
    )
    plant: tuple[str, ...] = option(
        Many(Text()), "Give the instrument a known error, in SI, such as edm.zero=0.002."
    )
    fault: tuple[str, ...] = option(
        Many(Text()),
        "Spoil replies: NAME (5 % of them), NAME:RATE, or NAME@N (the Nth measurement). "
        f"The names are {', '.join(Fault)} and all.",
    )
    baud: int | None = option(
        Count(50, 4_000_000), "Send each byte as slowly as a wire at this baud rate would."
    )
    json: bool = option(Flag(), "Print the port and the planted truth as one line of JSON.")


@declared_command(SimulateOptions, arguments=["device"])
def command(device: str, options: SimulateOptions) -> None:
    """Serve a simulated instrument to other programs, until Ctrl-C.

    The first line of output is the value for --port.
    """
    fixed = {name: value for name, _, value in (each.partition("=") for each in options.plant)}
    simulator = simulator_of(device, options.seed, fixed, options.fault)

    def announce(port: str) -> None:
        if options.json:
            print_json({"port": port, "truth": simulator.dialect.world.truth}, one_line=True)
        else:
            click.echo(port)
        tell(f"Simulating {device}. Ctrl-C ends it.")

    with suppress(KeyboardInterrupt):
        if options.tcp is None:
            serve_pty(simulator, announce, options.baud)
        serve_tcp(simulator, options.tcp, announce, options.baud)
