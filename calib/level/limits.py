"""Named limits for levels and levelling, and `calc level-limits`, which lists them for editing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from calib.declaration import Calculator
from calib.errors import InputError, suggest
from calib.options import Document, Rows, Text, option
from calib.result import Heading, Result, Table
from calib.spreadsheet import csv_text, guarded
from calib.units.columns import Column, Row
from calib.units.definitions import Dimension
from calib.units.notation import MILLIMETRES, SECONDS, Notation

_METRES = Notation(Dimension.LENGTH, "m", 1)
_LIMITS = (
    Heading("collimation", "Collimation", SECONDS),
    Heading("mean_collimation", "Mean of I, II", SECONDS),
    Heading("sight_length", "Sight", _METRES),
    Heading("setup_balance", "Set-up balance", _METRES),
    Heading("line_balance", "Line balance", _METRES),
    Heading("station_difference", "Station diff.", MILLIMETRES),
    Heading("misclosure", "Misclosure in 1 km", MILLIMETRES),
)
_COLUMNS = (
    Column("name"),
    *(Column(each.key, each.notation or "text", positive=True) for each in _LIMITS),
    Column("source"),
)


@dataclass(frozen=True, slots=True)
class Limits:
    """Largest values allowed, in SI, by the keys of `_LIMITS`. A key left out is not judged."""

    name: str
    source: str
    values: Mapping[str, float]

    def note(self) -> list[str]:
        """For a result that was judged by these limits."""
        return [f"Limits: {self.name} ({self.source})."] if self.name else []


def _built_in(name: str, source: str, *values: float | None) -> Limits:
    given = zip(_LIMITS, values, strict=False)
    return Limits(name, source, {each.key: value for each, value in given if value})


_FGCS = "FGCS 1984, recalled, not checked against the publication"
_ARMY = "three-wire practice, recalled: C up to"
_TEXTBOOK = "textbook practice"
_BUILT_IN = (
    _built_in("na720", "Leica NA720 manual: 3 mm in 30 m", 0.003 / 30),
    _built_in("au-first", "Australian first order: 1 mm in 50 m", 0.001 / 50),
    _built_in("c-factor-100", f"{_ARMY} 0.004 at 1:100", 0.004 / 100),
    _built_in("c-factor-200", f"{_ARMY} 0.007 at 1:200", 0.007 / 200),
    _built_in("c-factor-333", f"{_ARMY} 0.010 at 1:333", 0.010 / 333),
    _built_in("fgcs-1-i", _FGCS, 5e-5, 2e-5, 50, 2, 4, None, 0.003),
    _built_in("fgcs-1-ii", _FGCS, 5e-5, 2e-5, 60, 5, 10, None, 0.004),
    _built_in("fgcs-2-i", _FGCS, 5e-5, 2e-5, 60, 5, 10, None, 0.006),
    _built_in("fgcs-2-ii", _FGCS, 5e-5, 2e-5, 70, 10, 10, None, 0.008),
    _built_in("fgcs-3", _FGCS, 1e-4, 4e-5, 90, 10, 10, None, 0.012),
    _built_in("primary", _TEXTBOOK, None, None, None, 1, 3, 0.001, 0.002),
    _built_in("secondary", _TEXTBOOK, None, None, None, 1, 3, 0.001, 0.004),
)


def limits_option(key: str) -> Any:
    """The `--limits` option of a check that needs the limit `key`."""
    names = ", ".join(each.name for each in _BUILT_IN if key in each.values)
    return option(Text(), f"Named limits: {names}, or a name from --limits-file.")


def limits_file_option() -> Any:
    """The `--limits-file` option."""
    return option(
        Rows(_COLUMNS),
        "Your own named limits. 'fieldcheck calc level-limits --save FILE' writes a table to edit.",
        advanced=True,
    )


def all_limits(own: Sequence[Row] | None) -> dict[str, Limits]:
    """By name in lower case. A row of the user's replaces the built-in limits of its name."""
    theirs: dict[str, Limits] = {}
    for row in own or ():
        name = row["name"]
        if name.casefold() in theirs:
            raise InputError(
                f"the limits '{name}' are given twice.", mend="Keep one row.", place=row.origin
            )
        values = {each.key: row[each.key] for each in _LIMITS if each.key in row.values}
        source = ": ".join(filter(None, (str(row.origin), row.values.get("source"))))
        theirs[name.casefold()] = Limits(name, source, values)
    return {each.name: each for each in _BUILT_IN} | theirs


def chosen_limits(name: str | None, own: Sequence[Row] | None, **given: float | None) -> Limits:
    """The named limits, under those that were `given` one by one. All others are left out."""
    single = {key: value for key, value in given.items() if value}
    if not name:
        if own:
            names = (row["name"] for row in own)
            raise InputError(
                "say which of the file's limits to use.", mend=suggest("", names), place="--limits"
            )
        return Limits("", "", single)
    known = all_limits(own)
    useful = [each.name for each in known.values() if each.values.keys() & given.keys()]
    named = known.get(name.casefold())
    if named is None or named.name not in useful:
        raise InputError(
            f"there are no limits '{name}' for this check.",
            mend=suggest(name, useful),
            place="--limits",
        )
    values = {key: value for key, value in named.values.items() if key in given}
    changed = "; changed by options" if single.keys() & values.keys() else ""
    return Limits(named.name, named.source + changed, values | single)


@dataclass(frozen=True, kw_only=True)
class LimitsOptions:
    """The options of `level-limits`."""

    limits_file: tuple[Row, ...] | None = limits_file_option()


def evaluate(options: LimitsOptions) -> Result:
    """List the limits, and offer them as a file that `--limits-file` reads."""
    known = list(all_limits(options.limits_file).values())
    unset = dict.fromkeys(each.key for each in _LIMITS)
    rows = [{"name": each.name, **unset, **each.values, "source": each.source} for each in known]
    sources: dict[str, list[str]] = {}
    for each in known:
        sources.setdefault(each.source, []).append(each.name)
    return Result(
        check=CALCULATOR.name,
        title=CALCULATOR.title,
        estimates=[],
        tables=[
            Table("limits", "Largest values allowed", [Heading("name", "Name"), *_LIMITS], rows)
        ],
        advice=["Check the figures against your own specification. --save writes them to edit."],
        notes=[f"{', '.join(names)}: {source}." for source, names in sources.items()],
        product=Document("level-limits.csv", _as_csv(known)),
    )


def _as_csv(known: Sequence[Limits]) -> str:
    units = {each.key: each.notation.unit for each in _LIMITS if each.notation}
    rows = [["name", *(f"{key}_{unit.symbol}" for key, unit in units.items())]]
    for each in known:
        cells = {key: f"{units[key].from_si(value):.6g}" for key, value in each.values.items()}
        rows.append([guarded(each.name), *(cells.get(key, "") for key in units)])
    return csv_text(rows)


CALCULATOR: Calculator[LimitsOptions] = Calculator(
    name="level-limits", title="Named limits for levels", options=LimitsOptions, evaluate=evaluate
)
