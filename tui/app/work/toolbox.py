"""The planners, calculators and network tools, as the terminal UI offers them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from calib.catalogue import CALCULATORS, CHECKS, NETWORKS, PLANNERS
from calib.declaration import Calculator
from calib.options import Option, declared, parse_options
from calib.result import Result
from drivers.source import ReadOptions
from drivers.workflows.evaluate import load_options
from drivers.workflows.filing import Filing, KeptResult


@dataclass(frozen=True, slots=True)
class Tool:
    """One command that needs no instrument. Its methods may take seconds."""

    command: str  # as on the command line
    summary: str
    calculator: Callable[[], Calculator[Any]]
    reads_raw: bool = False  # its files may have to be told their units
    is_rehearsal: bool = False  # and so evidence of nothing, to be kept in no job

    def options(self) -> list[Option]:
        """The options that the tool's form asks for."""
        reading = declared(ReadOptions) if self.reads_raw else ()
        return [*declared(self.calculator().options), *(replace(o, advanced=True) for o in reading)]

    def evaluate(self, given: Mapping[str, Any]) -> tuple[Result, KeptResult | None]:
        """The result, which goes into a job once it is filed or printed with a number."""
        calculator = self.calculator()
        own = {each.name for each in declared(calculator.options)}
        reading = parse_options(ReadOptions, {n: v for n, v in given.items() if n not in own})
        options, warnings = load_options(
            calculator.options, {n: v for n, v in given.items() if n in own}, reading
        )
        found = calculator.evaluate(options)
        result = replace(found, warnings=[*warnings, *found.warnings])
        if self.is_rehearsal:
            return result, None
        return result, KeptResult.of_calculation(calculator, options, result, Filing())


def rehearsal(check: str) -> Tool:
    """The tool that predicts what a check will give, before anyone goes out."""

    def calculator() -> Calculator[Any]:
        from drivers.workflows.rehearse import rehearsal_of  # it brings scipy

        return rehearsal_of(CHECKS[check])

    summary = "The uncertainty that this check will reach."
    return Tool(f"plan check {check}", summary, calculator, is_rehearsal=True)


def all_tools() -> list[Tool]:
    """Every tool, none of them loaded yet."""
    tools = [
        Tool(
            f"{verb} {entry.name}",
            entry.summary,
            partial(catalogue.__getitem__, entry.name),
            reads_raw=catalogue is NETWORKS,
        )
        for verb, catalogue in (("plan", PLANNERS), ("calc", CALCULATORS), ("network", NETWORKS))
        for entry in catalogue
    ]
    return [*tools, *(rehearsal(entry.name) for entry in CHECKS)]
