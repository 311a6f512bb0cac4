"""Results go to standard output; warnings and progress go to standard error."""

import json
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from calib.errors import InputError
from calib.options import Choice, Flag, Text, option
from calib.records.folders import require_new, write_new
from calib.result import Result, Verdict
from calib.units.notation import ANGLE_UNITS, LENGTH_UNITS, DisplayUnits
from tui.preferences import Preferences
from tui.rendering import (
    SIMULATED,
    conventions,
    plain,
    printable,
    summary,
    table_grid,
    verdict_text,
)

if TYPE_CHECKING:
    from rich.console import RenderableType

FAILED_ITS_LIMIT = 1
_LONGEST_TABLE = 40
_ENCODE = json.JSONEncoder(allow_nan=False).encode


def tell(text: str) -> None:
    """Progress or a prompt's context."""
    click.echo(printable(text), err=True)


def warn(*warnings: str) -> None:
    """Warnings, one to a line."""
    for warning in warnings:
        tell(f"Warning: {warning}")


def print_json(data: Any, *, indent: int | None = 2) -> None:
    """Strict JSON: on one line, or indented with each item of a list on a line of its own."""
    sys.stdout.writelines([_ENCODE(data)] if indent is None else _laid_out(data, " " * indent, ""))
    sys.stdout.write("\n")
    sys.stdout.flush()


def _laid_out(data: Any, step: str, margin: str) -> Iterator[str]:
    # Rows go through the C encoder whole; json's own indenting is several times slower.
    inner = margin + step
    if isinstance(data, Mapping) and data:
        for index, (key, value) in enumerate(data.items()):
            yield f"{',' if index else '{'}\n{inner}{_ENCODE(key)}: "
            yield from _laid_out(value, step, inner)
        yield f"\n{margin}}}"
    elif isinstance(data, list | tuple) and data and not isinstance(data[0], float):
        for index, item in enumerate(data):
            yield f"{',' if index else '['}\n{inner}{_ENCODE(item)}"
        yield f"\n{margin}]"
    else:
        yield _ENCODE(data)


def show(*parts: "RenderableType") -> None:
    """Rich text. Into a file or a pipe it goes wide, so that no table is folded."""
    from rich.console import Console

    console = Console(width=None if sys.stdout.isatty() else 120, highlight=False, markup=False)
    with console.capture() as captured:
        for part in parts:
            console.print(part)
    click.echo("\n".join(line.rstrip() for line in captured.get().splitlines()))


@dataclass(frozen=True, kw_only=True)
class Output:
    """How the user wants to be answered."""

    json: bool = option(Flag(), "Print JSON, in SI units.")
    show_angles: str | None = option(Choice(ANGLE_UNITS), "Unit in which to show angles.")
    show_lengths: str | None = option(Choice(LENGTH_UNITS), "Unit in which to show lengths.")

    @property
    def units(self) -> DisplayUnits:
        remembered = Preferences.load().units
        return DisplayUnits(
            self.show_angles or remembered.angle, self.show_lengths or remembered.length
        )


@dataclass(frozen=True, kw_only=True)
class ResultOutput(Output):
    """How the user wants a result."""

    full: bool = option(Flag(), "Print long tables too.")
    save: str | None = option(Text(), "Write the file that this result makes, if it makes one.")

    def __post_init__(self) -> None:
        if self.save:  # refused now, not after the work is done and filed
            require_new(self.save)

    def report(self, result: Result) -> None:
        """Print a result, and end with status 1 if the instrument failed."""
        warn(*result.warnings)
        if self.save:
            if result.product is None:
                raise InputError(
                    "this result makes no file.", mend="Use --json to keep it.", place="--save"
                )
            write_new(self.save, result.product.text.encode())
        if self.json:
            print_json(result.to_json())
        else:
            show(*self._parts(result))
        if result.verdict is Verdict.FAIL:
            raise click.exceptions.Exit(FAILED_ITS_LIMIT)

    def _parts(self, result: Result) -> list["RenderableType"]:
        units = self.units
        parts: list[RenderableType] = [plain(result.title, "bold")]
        parts += [plain(SIMULATED)] if result.simulated else []
        parts += [verdict_text(result)] if result.tests else []
        parts += ["", *summary(result, units)]
        for table in result.tables:
            parts += ["", plain(table.title, "bold")]
            if self.full or len(table.rows) <= _LONGEST_TABLE:
                parts.append(table_grid(table, units))
            else:
                parts.append(plain(f"{len(table.rows)} rows; --full prints them."))
        return [*parts, *conventions(result)]
