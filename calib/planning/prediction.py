"""What a planner makes of a budget: the predicted precision, and what a requirement takes."""

from collections.abc import Sequence
from typing import Any

from calib.declaration import Calculator
from calib.estimation.budget import Budget
from calib.estimation.budget_tables import short_table
from calib.phrase import phrase
from calib.result import Estimate, Hypothesis, Result, Verdict
from calib.units.notation import COUNT, Notation

PREDICTED = "a predicted standard deviation"


def predicted(name: str, label: str, std: float, notation: Notation) -> Estimate:
    """A deviation that follows from stated precisions, and so has no uncertainty of its own."""
    return Estimate(name, label, float(std), None, notation, PREDICTED)


def meets(std: float, required: float, notation: Notation) -> Hypothesis:
    """Whether a predicted deviation is as small as required."""
    missed = bool(std > required * (1 + 1e-12))
    verdict = Verdict.FAIL if missed else Verdict.PASS
    label = "The required precision is reached"
    return Hypothesis("required", label, float(std), required, missed, notation, verdict)


def prediction(
    planner: Calculator[Any],
    once: Budget,
    notation: Notation,
    *,
    repeat: str,
    repeats: int,
    required: float | None,
    notes: Sequence[str],
) -> Result:
    """A planner's result, from the budget of doing the work once.

    `repeat` is what the repetitions are called, such as "sets" or "runs".
    """
    budget = once.after(repeats)
    estimates = [
        predicted("total", "Total", budget.std, notation),
        *(predicted(term.name, term.label, term.std, notation) for term in budget.terms),
    ]
    advice = []
    if required and (needed := once.repeats_needed(required)):
        label = f"{repeat.capitalize()} needed"
        estimates.append(Estimate(f"{repeat}_needed", label, needed, None, COUNT))
        aim = notation.brief(required)
        advice.append(phrase("{label} for {aim}: {needed}.", label=label, aim=aim, needed=needed))
    elif required:
        advice.append(
            phrase(
                "No number of {repeat} reaches {aim}: what does not average down already gives "
                "{lasting}. Reduce this first: {largest}.",
                repeat=repeat,
                aim=notation.brief(required),
                lasting=notation.amount(once.lasting.std),
                largest=once.lasting.ranked[0].label.lower(),
            )
        )
    return Result(
        check=planner.name,
        title=planner.title,
        estimates=estimates,
        tests=[meets(budget.std, required, notation)] if required else [],
        tables=[short_table(budget, notation)],
        advice=advice,
        notes=notes,
    )
