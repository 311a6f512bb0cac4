"""Showing as one the residuals of several adjustments, such as those of a day's set-ups."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from calib.angle.setups import AngleSight
from calib.estimation.snooping import Fit
from calib.observation import Observation
from calib.phrase import listing
from calib.plot import Axis, Plot, Trace, point_traces
from calib.result import Heading, Outlier, Table
from calib.units.notation import COUNT, SECONDS, Cell, Notation


def not_used(which: str, left_out: Sequence[Observation | AngleSight]) -> list[str]:
    """The warning that names what a check cannot use, if there is anything."""
    lines = listing((each.origin.line for each in left_out), limit=8)
    return [f"{which} are not used: line {lines}."] if left_out else []


@dataclass(frozen=True, slots=True)
class Part:
    """An adjustment, and for each of its equations the labels that say what was observed."""

    fitted: Fit
    labels: Sequence[dict[str, Cell]]

    @classmethod
    def of(cls, fitted: Fit, sights: Iterable[AngleSight]) -> "Part":
        return cls(
            fitted,
            [
                {"station": each.observations[0].station, "set": each.set_name}
                | {"target": each.target}
                for each in sights
            ],
        )


@dataclass(frozen=True, slots=True)
class Residuals:
    """The adjustments of one kind of value. `name` is their table's, and `what` their words."""

    name: str
    what: str
    parts: Sequence[Part]
    notation: Notation = SECONDS

    @property
    def dof(self) -> int:
        return sum(part.fitted.adjustment.dof for part in self.parts)

    @property
    def s(self) -> float:
        """The pooled deviation of unit weight. Something must be redundant."""
        solved = [part.fitted.adjustment for part in self.parts]
        return math.sqrt(sum(each.dof * each.sigma0**2 for each in solved) / self.dof)

    def warnings(self) -> list[str]:
        """Say so if rounding, not scatter, sets a deviation."""
        solved = [part.fitted.adjustment for part in self.parts]
        if not (count := sum(bool(each.dof) and not each.estimated for each in solved)):
            return []
        where = f" at {count} of {len(solved)} set-ups" if len(solved) > 1 else ""
        return [
            f"The {self.what} agree to their last digit{where}, so their deviation is taken from "
            "the resolution."
        ]

    def table(self) -> Table:
        labels = [each for part in self.parts for each in part.labels]
        headings = [
            Heading(key, key.capitalize())
            for key in labels[0]
            if any(each[key] != labels[0][key] for each in labels)
        ]
        tables = [part.fitted.table(headings, part.labels, self.notation) for part in self.parts]
        return replace(
            tables[0],
            name=self.name,
            title=f"Residuals of {self.what} (adjusted less observed)",
            rows=[row for table in tables for row in table.rows],
        )

    def plot(self) -> Plot:
        rows = [row for part in self.parts for row in part.fitted.residual_rows()]
        residuals = [float(row["residual"] or 0) for row in rows]
        flagged = {index for index, row in enumerate(rows) if row["outlier"]}
        traces = [
            Trace("", "bound", [1, len(rows)], [0.0, 0.0]),
            *point_traces(list(range(1, len(rows) + 1)), residuals, flagged),
        ]
        return Plot(
            f"Residuals of {self.what}",
            Axis("Row of the table", COUNT),
            Axis("Residual", self.notation),
            traces,
        )


def outliers_in(kinds: Iterable[Residuals]) -> list[Outlier]:
    """Every suspect, in the order of the file."""
    found = [
        outlier
        for kind in kinds
        for part in kind.parts
        for outlier in part.fitted.outliers(kind.notation)
    ]
    return sorted(found, key=lambda outlier: outlier.origin.line or 0)


def outlier_advice(kinds: Iterable[Residuals]) -> list[str]:
    """What to do about suspects that are still in, said once."""
    lines = (line for kind in kinds for part in kind.parts for line in part.fitted.advice())
    return list(dict.fromkeys(lines))
