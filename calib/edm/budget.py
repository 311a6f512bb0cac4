"""The uncertainty of any combination of estimates, source by source, as the GUM has it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from calib.edm.budget_file import Source
from calib.estimation.inference import normal_estimate
from calib.estimation.leastsquares import Array, Combination
from calib.options import Accuracy
from calib.result import Covariance, Estimate, Heading, Table
from calib.units.notation import MILLIMETRES, NUMBER, SIGHT_METRES, Cell, Notation


@dataclass(frozen=True, slots=True)
class Part:
    """One source's part. `response` has a row for each estimate and a column for each error."""

    label: str
    response: Array
    dof: float | None
    averages_down: bool  # with more lines
    source: Source | None = None


@dataclass(frozen=True, slots=True)
class Budget(Covariance):
    """A covariance that knows the independent parts of which it is the sum."""

    parts: Sequence[Part] = field(default=(), compare=False)
    least: Accuracy | None = None  # the least expanded uncertainty that may be stated

    @classmethod
    def of(cls, names: Sequence[str], parts: Sequence[Part]) -> "Budget":
        whole = np.hstack([part.response for part in parts])
        return cls(tuple(names), tuple(map(tuple, (whole @ whole.T).tolist())), parts)

    def contributions(self, terms: Combination) -> list[float]:
        """The standard uncertainty that each part gives a combination of the estimates."""
        row = np.array([terms.get(name, 0.0) for name in self.names])
        return [math.hypot(*(row @ part.response)) for part in self.parts]

    def combined(self, terms: Combination) -> tuple[float, float | None]:
        """A standard uncertainty and its effective degrees of freedom (Welch-Satterthwaite)."""
        contributions = self.contributions(terms)
        std = math.hypot(*contributions)
        doubt = sum(
            (each / std) ** 4 / part.dof
            for each, part in zip(contributions, self.parts, strict=True)
            if each and part.dof
        )
        return std, max(round(1 / doubt, 6), 1.0) if doubt > 1e-6 else None

    def estimate(
        self,
        name: str,
        label: str,
        value: float,
        notation: Notation,
        meaning: str = "",
        *,
        terms: Combination | None = None,
        signed: bool = False,
    ) -> Estimate:
        """The estimate of that name, or a combination, with its uncertainty."""
        std, dof = self.combined(terms or {name: 1.0})
        return normal_estimate(
            name, label, value, std, notation, dof=dof, meaning=meaning, signed=signed
        )

    def no_better_than_least(self, estimate: Estimate, distance: float) -> Estimate:
        """A length's estimate, with its interval widened to what the laboratory may state."""
        least = self.least.at(distance) if self.least else 0.0
        if expanded(estimate) >= least:
            return estimate
        return replace(estimate, interval=(estimate.value - least, estimate.value + least))

    def rows(self, distance: float, terms: Combination) -> list[dict[str, Cell]]:
        """The rows of `budget_table` for one length, the largest part first."""
        contributions = self.contributions(terms)
        variance = sum(each**2 for each in contributions)
        ranked = sorted(zip(contributions, self.parts, strict=True), key=lambda pair: -pair[0])
        return [
            {
                "distance": distance,
                "source": part.label,
                **_stated(part.source, contribution),
                "contribution": contribution,
                "dof": part.dof,
                "dof_text": f"{part.dof:.3g}" if part.dof else "∞",
                "averages_down": part.averages_down,
                "share": contribution**2 / variance if variance else 0.0,
                "share_text": f"{contribution**2 / variance if variance else 0:.0%}",
            }
            for contribution, part in ranked
        ]


def _stated(source: Source | None, contribution: float) -> dict[str, Cell]:
    """A source's own uncertainty and the sensitivity to it, in SI and in words with units."""
    if source is None or not source.std:
        return {}
    unit, sensitivity = source.notation.unit, contribution / source.std
    return {
        "varies": source.varies,
        "std": source.std,
        "unit": unit.dimension.value,
        "sensitivity": sensitivity,
        "std_text": f"{unit.from_si(source.std):.3g} {unit.symbol}",
        "sensitivity_text": f"{sensitivity * unit.factor * 1e3:.3f} mm/{unit.symbol}",
    }


def expanded(estimate: Estimate) -> float:
    """The half-width of the 95 % interval."""
    return estimate.interval[1] - estimate.value if estimate.interval else 0.0


def uncertainty_cells(estimate: Estimate) -> dict[str, Cell]:
    """The cells under `UNCERTAINTY_HEADINGS`. No degrees of freedom stands for infinitely many."""
    factor = expanded(estimate) / estimate.std if estimate.std else None
    return {"std": estimate.std, "dof": estimate.dof, "k": factor, "expanded": expanded(estimate)}


UNCERTAINTY_HEADINGS = (
    Heading("std", "Std. unc.", MILLIMETRES),
    Heading("dof", "Eff. dof", replace(NUMBER, decimals=1)),
    Heading("k", "k", NUMBER),
    Heading("expanded", "U, 95 %", MILLIMETRES),
)


def budget_table(of: str, rows: Sequence[dict[str, Cell]]) -> Table:
    """The budget of a length at one distance or several."""
    headings = [
        Heading("distance", "At", SIGHT_METRES),
        Heading("source", "Source"),
        Heading("varies", "Varies"),
        Heading("std_text", "Std. unc.", NUMBER),
        Heading("sensitivity_text", "Sensitivity", NUMBER),
        Heading("contribution", "Gives", replace(MILLIMETRES, decimals=3)),
        Heading("dof_text", "Dof", NUMBER),
        Heading("share_text", "Share", NUMBER),
    ]
    used = [each for each in headings if any(row.get(each.key) is not None for row in rows)]
    return Table("budget", f"Uncertainty budget of {of}", used, rows)
