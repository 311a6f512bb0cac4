"""What a planner makes of a budget: the predicted precision, and what a requirement takes."""

from dataclasses import dataclass
from typing import Any

from calib.declaration import Calculator
from calib.estimation.budget.tables import short_table
from calib.estimation.budget.terms import Budget
from calib.phrase import phrase
from calib.result import Estimate, Hypothesis, Result, Verdict
from calib.units.notation import COUNT, Notation


def predicted(name: str, label: str, std: float, notation: Notation) -> Estimate:
    """A deviation that follows from stated precisions, and so has no uncertainty of its own."""
    return Estimate(name, label, float(std), None, notation, "a predicted standard deviation")


def requirement_test(std: float, required: float, notation: Notation) -> Hypothesis:
    """The test of whether a predicted deviation is as small as required."""
    missed = bool(std > required * (1 + 1e-12))
    verdict = Verdict.FAIL if missed else Verdict.PASS
    label = "The required precision is reached"
    return Hypothesis("required", label, float(std), required, missed, notation, verdict)


@dataclass(frozen=True, slots=True)
class Repeats:
    """How many times the work is to be done, and what those are called, such as "sets"."""

    count: int
    noun: str


def prediction(
    planner: Calculator[Any],
    once: Budget,
    repeats: Repeats,
    notation: Notation,
    *,
    required: float | None,
    note: str,
) -> Result:
    """The result of a planner whose work can be repeated, from the budget of doing it `once`."""
    budget = once.after(repeats.count)
    needed, advice = _to_reach(required, once, repeats.noun, notation) if required else ([], [])
    return Result(
        check=planner.name,
        title=planner.title,
        estimates=[
            predicted("total", "Total", budget.std, notation),
            *(predicted(term.name, term.label, term.std, notation) for term in budget.terms),
            *needed,
        ],
        tests=[requirement_test(budget.std, required, notation)] if required else [],
        tables=[short_table(budget, notation)],
        advice=advice,
        notes=[note],
    )


def _to_reach(
    required: float, once: Budget, noun: str, notation: Notation
) -> tuple[list[Estimate], list[str]]:
    """The repeats that a requirement needs, and advice: their number, or what bars the way."""
    aim = notation.brief(required)
    if needed := once.repeats_needed(required):
        label = f"{noun.capitalize()} needed"
        advice = phrase("{label} for {aim}: {needed}.", label=label, aim=aim, needed=needed)
        return [Estimate(f"{noun}_needed", label, needed, None, COUNT)], [advice]
    advice = phrase(
        "No number of {noun} reaches {aim}: what does not average down already gives {lasting}. "
        "Reduce this first: {largest}.",
        noun=noun,
        aim=aim,
        lasting=notation.amount(once.lasting.std),
        largest=once.lasting.ranked[0].label.lower(),
    )
    return [], [advice]
