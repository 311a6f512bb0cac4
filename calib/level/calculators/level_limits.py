"""`calc level-limits`: list the named limits for levels, and save them for editing."""

from collections.abc import Sequence
from dataclasses import dataclass

from calib.declaration import Calculator
from calib.level.limits import LIMIT_HEADINGS, LIMITS_FILE, Limits, all_limits
from calib.options import Document
from calib.phrase import phrase
from calib.result import Heading, Result, Table
from calib.spreadsheet import csv_text, guarded
from calib.units.columns import Row


@dataclass(frozen=True, kw_only=True)
class LevelLimitsOptions:
    """The options of `level-limits`."""

    limits_file: tuple[Row, ...] | None = LIMITS_FILE.field()


def evaluate(options: LevelLimitsOptions) -> Result:
    """List the limits, and offer them as a file that `--limits-file` reads."""
    known = list(all_limits(options.limits_file).values())
    unset = dict.fromkeys(each.key for each in LIMIT_HEADINGS)
    rows = [{"name": each.name, **unset, **each.values, "source": each.source} for each in known]
    sources: dict[str, list[str]] = {}
    for each in known:
        sources.setdefault(each.source, []).append(each.name)
    return Result(
        check=CALCULATOR.name,
        title=CALCULATOR.title,
        estimates=[],
        tables=[
            Table(
                "limits", "Largest values allowed", [Heading("name", "Name"), *LIMIT_HEADINGS], rows
            )
        ],
        advice=["Check the figures against your own specification. --save writes them to edit."],
        notes=[
            phrase("{names}: {source}.", names=", ".join(names), source=source)
            for source, names in sources.items()
        ],
        product=Document("level-limits.csv", _as_csv(known)),
    )


def _as_csv(known: Sequence[Limits]) -> str:
    units = {each.key: each.notation.unit for each in LIMIT_HEADINGS if each.notation}
    rows = [["name", *(f"{key}_{unit.symbol}" for key, unit in units.items())]]
    for each in known:
        cells = {key: f"{units[key].from_si(value):.6g}" for key, value in each.values.items()}
        rows.append([guarded(each.name), *(cells.get(key, "") for key in units)])
    return csv_text(rows)


CALCULATOR: Calculator[LevelLimitsOptions] = Calculator(
    name="level-limits",
    title="Named limits for levels",
    options=LevelLimitsOptions,
    evaluate=evaluate,
)
