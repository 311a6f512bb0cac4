"""An error budget: independent terms, their shares, and what it takes to meet a requirement."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from calib.result import Estimate, Heading, Hypothesis, Result, Table, Verdict
from calib.units.notation import COUNT, MILLIMETRES, PERCENT, SECONDS, Cell, Notation

PREDICTED = "a predicted standard deviation"


@dataclass(frozen=True, slots=True)
class Term:
    """What one source adds in a single observation, and whether repeating averages it down."""

    name: str
    label: str
    std: float
    averages: bool = False

    def after(self, repeats: int) -> "Term":
        return Term(self.name, self.label, self.std / math.sqrt(repeats if self.averages else 1))


def total(terms: Sequence[Term]) -> float:
    """Independent terms add in squares."""
    return math.hypot(*(term.std for term in terms))


def predicted(name: str, label: str, std: float, notation: Notation) -> Estimate:
    """A deviation that follows from stated precisions, and so has no uncertainty of its own."""
    return Estimate(name, label, float(std), None, notation, PREDICTED)


def budget_table(terms: Sequence[Term], notation: Notation, variance: float | None = None) -> Table:
    """Each term with its share of the variance, the largest first."""
    whole = total(terms) ** 2 if variance is None else variance
    rows: list[dict[str, Cell]] = [
        {
            "source": term.name,
            "label": term.label,
            "std": term.std,
            "share": 100 * term.std**2 / whole if whole else 0.0,
        }
        for term in sorted(terms, key=lambda term: -term.std)
    ]
    spread = {"dms": SECONDS, "m": MILLIMETRES}.get(notation.symbol, notation)
    headings = [
        Heading("label", "Source"),
        Heading("std", "Adds", spread.showing(total(terms))),
        Heading("share", "Share", PERCENT),
    ]
    return Table("budget", "Budget", headings, rows)


def meets(std: float, required: float, notation: Notation) -> Hypothesis:
    """Whether a predicted deviation is as small as required."""
    missed = bool(std > required * (1 + 1e-12))
    verdict = Verdict.FAIL if missed else Verdict.PASS
    label = "The required precision is reached"
    return Hypothesis("required", label, float(std), required, missed, notation, verdict)


def repeats_needed(terms: Sequence[Term], required: float) -> int | None:
    """The fewest repeats that reach a precision, or None if no number does."""
    room = required**2 - total([term for term in terms if not term.averages]) ** 2
    averaging = total([term for term in terms if term.averages]) ** 2
    if room < 0 or (room == 0 and averaging):
        return None
    return max(1, math.ceil(averaging / room - 1e-9)) if averaging else 1


@dataclass(frozen=True, slots=True)
class Budget:
    """The terms of one quantity. `repeat` is what a repetition is called: "sets", "runs"."""

    name: str
    title: str
    terms: Sequence[Term]
    notation: Notation
    repeat: str

    def result(self, repeats: int, required: float | None, notes: Sequence[str]) -> Result:
        terms = [term.after(repeats) for term in self.terms]
        estimates = [
            predicted(term.name, term.label, term.std, self.notation)
            for term in (Term("total", "Total", total(terms)), *terms)
        ]
        advice = []
        if required and (needed := repeats_needed(self.terms, required)):
            label = f"{self.repeat.capitalize()} needed"
            estimates.append(Estimate(f"{self.repeat}_needed", label, needed, None, COUNT))
            advice.append(
                f"{self.repeat.capitalize()} needed for {self.notation.brief(required)}: {needed}."
            )
        elif required:
            fixed = [term for term in self.terms if not term.averages]
            advice.append(
                f"No number of {self.repeat} reaches {self.notation.brief(required)}: what does "
                f"not average down already gives {self.notation.text(total(fixed))}. "
                f"Reduce this first: {max(fixed, key=lambda term: term.std).label.lower()}."
            )
        return Result(
            check=self.name,
            title=self.title,
            estimates=estimates,
            tests=[meets(total(terms), required, self.notation)] if required else [],
            tables=[budget_table(terms, self.notation)],
            advice=advice,
            notes=notes,
        )
