"""A calculator from a pure function. Whatever is uncertain in its options is propagated."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from calib.declaration import Calculator
from calib.estimation.budget import Budget, Term
from calib.estimation.budget_tables import short_table
from calib.estimation.inference import normal_estimate
from calib.estimation.propagation import Propagation, Values, propagate_si
from calib.options import Options, declared
from calib.planning.uncertain import Uncertain
from calib.result import Covariance, Estimate, Result
from calib.units.notation import Notation


@dataclass(frozen=True, slots=True)
class FormulaOutput:
    """How one value of a formula is shown."""

    label: str
    notation: Notation
    meaning: str = ""
    signed: bool = False

    def estimate(self, name: str, found: Propagation) -> Estimate:
        value, std = found.values[name], found.std(name)
        if not std:
            return Estimate(
                name, self.label, value, None, self.notation, self.meaning, signed=self.signed
            )
        return normal_estimate(
            name,
            self.label,
            value,
            std,
            self.notation,
            dof=None,
            meaning=self.meaning,
            signed=self.signed,
        )


def formula(
    name: str,
    title: str,
    options: type[Options],
    function: Callable[[Options], Values],
    outputs: Mapping[str, FormulaOutput],
    notes: Sequence[str] = (),
) -> Calculator[Options]:
    """Declare a calculator. The budget is that of the function's first value."""

    def evaluate(given: Any) -> Result:
        fields = {each.name: getattr(given, each.name) for each in declared(options)}
        stds = {field: value.std for field, value in fields.items() if isinstance(value, Uncertain)}
        values = {field: float(fields[field]) for field in stds}
        found = propagate_si(lambda varied: function(replace(given, **varied)), values, stds)
        first = next(iter(found.values))
        terms = [
            Term(field, field.replace("_", " ").capitalize(), abs(factor) * stds[field])
            for field, factor in found.sensitivities[first].items()
        ]
        hint = [] if stds else ["No input has an uncertainty. Add one after +-, as in 100m+-10mm."]
        return Result(
            check=name,
            title=title,
            estimates=[outputs[each].estimate(each, found) for each in found.values],
            tables=[short_table(Budget(terms), outputs[first].notation)]
            if found.std(first)
            else [],
            covariance=found.covariance if stds else Covariance(),
            notes=[*notes, *hint],
        )

    return Calculator(name=name, title=title, options=options, evaluate=evaluate)
