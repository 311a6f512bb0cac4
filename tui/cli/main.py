"""The `fieldcheck` command, and its exit statuses."""

import io
import os
import pkgutil
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

import click

from calib.errors import FieldcheckError, InputError, suggest
from drivers.errors import DeviceError
from tui.cli import commands
from tui.cli.output import tell, warn

BAD_INPUT, DEVICE_FAILED, OUR_FAULT, INTERRUPTED, READER_LEFT = 2, 3, 70, 130, 141


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [module.name for module in pkgutil.iter_modules(commands.__path__)]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in (names := self.list_commands(ctx)):
            raise InputError(f"there is no command '{cmd_name}'.", mend=suggest(cmd_name, names))
        command: click.Command = pkgutil.resolve_name(f"{commands.__name__}.{cmd_name}:command")
        command.name = cmd_name
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            # click would end with status 1, which here says that an instrument failed.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # for the last flush
            raise click.exceptions.Exit(READER_LEFT) from None
        except FieldcheckError as error:  # told here, where the units asked for are still known
            raise click.exceptions.Exit(_report(error)) from None


def _report(error: FieldcheckError) -> int:
    """Tell an error, and return its exit status."""
    tell(error)
    return DEVICE_FAILED if isinstance(error, DeviceError) else BAD_INPUT


@click.group(
    cls=_Commands,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="fieldcheck")
@click.pass_context
def fieldcheck(context: click.Context) -> None:
    """Check and calibrate total stations, EDMs and levels.

    With no command, this opens the terminal UI. Exit status: 0 done, 1 the instrument failed its
    limit, 2 bad input, 3 the device or its link failed.
    """
    if context.invoked_subcommand is None:
        if not (sys.stdin.isatty() and sys.stdout.isatty()):
            raise InputError(
                "the terminal UI needs a terminal.", mend="See the commands with fieldcheck --help."
            )
        from tui.app.application import run_ui

        run_ui(warn)


def invoke(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status. No error leaves as a traceback."""
    try:
        return int(fieldcheck.main(arguments, "fieldcheck", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        return BAD_INPUT
    except click.Abort:
        tell("Interrupted. Whatever was measured is stored.")
        return INTERRUPTED
    except FieldcheckError as error:
        return _report(error)
    except Exception as error:
        if os.environ.get("FIELDCHECK_DEBUG"):
            raise
        tell(
            f"fieldcheck has a fault of its own: {error!r}\n"
            "  Please report it, with the output that FIELDCHECK_DEBUG=1 gives."
        )
        return OUR_FAULT


def main() -> NoReturn:
    """The entry point."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe would refuse ″ and σ
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    sys.exit(invoke())
