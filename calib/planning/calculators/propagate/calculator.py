"""`calc propagate` and `calib.propagate`: the uncertainty of any function, and its inverse."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from calib.declaration import Calculator
from calib.errors import InputError, suggest
from calib.estimation.budget import Budget, Term
from calib.estimation.budget_tables import short_table
from calib.estimation.propagation import Correlations, Values, propagate_si, required_stds
from calib.options import RATIO, Choice, Many, Text, option
from calib.planning.calculators.propagate import expression
from calib.planning.formula import FormulaOutput
from calib.planning.prediction import meets
from calib.planning.uncertain import Uncertain, UncertainMeasure, spread_of
from calib.result import Estimate, Result
from calib.units import notation as shown
from calib.units.columns import to_si
from calib.units.definitions import Dimension
from calib.units.notation import Notation

_GIVES = {"length": Dimension.LENGTH, "angle": Dimension.ANGLE, "number": Dimension.RATIO}
_VALUE = {Dimension.LENGTH: shown.METRES, Dimension.ANGLE: shown.DIRECTION}
_SPREAD = {Dimension.LENGTH: shown.MILLIMETRES, Dimension.ANGLE: shown.SECONDS}
_TITLE = "Propagation of uncertainty"

Inputs = Mapping[str, tuple[float, Dimension]]


def _of_any_dimension(name: str, given: object) -> tuple[float, Dimension]:
    for dimension in (Dimension.RATIO, *Dimension):  # a bare number is a ratio, not a time
        with suppress(InputError):
            return UncertainMeasure(dimension).parse(given), dimension
    raise InputError(
        f"'{given}' is not a value with a known unit.",
        mend="Write it as 100m, or with its uncertainty as 100m+-10mm.",
        place=name,
    )


def _notation(known: Mapping[Dimension, Notation], dimension: Dimension) -> Notation:
    return known.get(dimension, Notation(dimension, dimension.value, 6))


def _result(
    function: Callable[[Values], Values],
    dimensions: Mapping[str, Dimension],
    inputs: Inputs,
    correlations: Correlations,
    required: object,
    best: Mapping[str, object],
    hold: Sequence[str],
) -> Result:
    """The outputs with their covariance; the budget and the requirement are the first output's."""
    values = {name: float(value) for name, (value, _) in inputs.items()}
    stds = {name: value.std for name, (value, _) in inputs.items() if isinstance(value, Uncertain)}
    found = propagate_si(function, values, stds, correlations)
    first = next(iter(dimensions))
    spread, factors = _notation(_SPREAD, dimensions[first]), found.sensitivities[first]
    terms = [Term(name, name, abs(factor) * stds[name]) for name, factor in factors.items()]
    correlated = "The shares do not add to 100 %: the correlations make up the rest."
    result = Result(
        check="propagate",
        title=_TITLE,
        estimates=[
            FormulaOutput(name.capitalize(), _notation(_VALUE, dimension)).estimate(name, found)
            for name, dimension in dimensions.items()
        ],
        tables=[short_table(Budget(terms), spread, found.std(first) ** 2)] if terms else [],
        covariance=found.covariance,
        notes=["The function is taken as linear over its inputs' uncertainties."]
        + ([correlated] if correlations else []),
    )
    if required is None:
        return result
    if correlations:
        raise InputError(
            "a required precision can be shared out only among independent inputs.",
            mend="Leave out the correlations, or the requirement.",
        )
    for name in {*best, *hold} - stds.keys():
        raise InputError(f"'{name}' is not an uncertain input.", mend=suggest(name, stds))
    limit = spread_of(dimensions[first]).parse(required)
    if not limit:
        raise InputError("no precision reaches zero.", mend="Require more.", place="--required")
    kinds = {name: spread_of(inputs[name][1]) for name in stds}
    bests = {name: kinds[name].parse(best[name]) for name in best}
    needed = required_stds(factors, limit, bests, {name: stds[name] for name in hold})
    allowed = [
        Estimate(
            f"needed:{name}",
            f"{name} may have",
            std,
            None,
            _notation(_SPREAD, kinds[name].dimension),
            "the standard deviation that meets the requirement",
        )
        for name, std in needed.items()
    ]
    tests = [meets(found.std(first), limit, spread)]
    return replace(result, estimates=[*result.estimates, *allowed], tests=tests)


def propagate(
    function: Callable[..., Any],
    inputs: Mapping[str, object],
    *,
    correlations: Correlations | None = None,
    required: object = None,
    best: Mapping[str, object] | None = None,
    hold: Sequence[str] = (),
) -> Result:
    """Propagate uncertainty through a function of pint quantities.

    An input is a pair (value, standard uncertainty), text such as "100m+-10mm", or an exact value.
    The function takes them by name, and returns a quantity (the estimate "value") or a dict of
    them. With `required`, the result also has what each input may have, as "needed:NAME"; none is
    asked to be better than its `best`, and those in `hold` stay as they are.
    """
    from calib.units.quantities import quantity

    parsed = {name: _of_any_dimension(name, given) for name, given in inputs.items()}

    def outputs(values: Values) -> Mapping[str, object]:
        found = function(**{name: quantity(values[name], parsed[name][1].value) for name in values})
        return found if isinstance(found, Mapping) else {"value": found}

    nominal = outputs({name: float(value) for name, (value, _) in parsed.items()})
    dimensions = {name: _of_any_dimension(name, value)[1] for name, value in nominal.items()}

    def in_si(values: Values) -> Values:
        return {name: to_si(value, dimensions[name]) for name, value in outputs(values).items()}

    return _result(in_si, dimensions, parsed, correlations or {}, required, best or {}, hold)


@dataclass(frozen=True, kw_only=True)
class PropagateOptions:
    """The options of `calc propagate`."""

    formula: str = option(
        Text(), "Such as D*cos(a). It works in metres and radians.", required=True
    )
    input: tuple[str, ...] = option(Many(Text()), "Such as D=100m+-10mm.", required=True)
    gives: str = option(Choice(tuple(_GIVES)), "What the formula's value is.", "length")
    correlation: tuple[str, ...] = option(Many(Text()), "Of two inputs, such as D:a=0.3.")
    required: str | None = option(Text(), "Find what each input may have, for this uncertainty.")
    best: tuple[str, ...] = option(Many(Text()), "What cannot be bettered, such as a=20arcsec.")
    hold: tuple[str, ...] = option(Many(Text()), "Inputs whose uncertainty stays as it is.")


def _named(texts: tuple[str, ...], flag: str) -> dict[str, str]:
    pairs = [text.partition("=") for text in texts]
    named = {name.strip(): value for name, _, value in pairs}
    if len(named) < len(pairs) or not all(name and value for name, value in named.items()):
        raise InputError(
            "a name is missing, or is given twice.",
            mend="Write NAME=VALUE once for each, with a decimal point.",
            place=flag,
        )
    return named


def _calculate(options: PropagateOptions) -> Result:
    named = _named(options.input, "--input")
    correlations = {
        (pair.partition(":")[0], pair.partition(":")[2]): RATIO.parse(text)
        for pair, text in _named(options.correlation, "--correlation").items()
    }
    return _result(
        lambda values: {"value": expression.evaluate(options.formula, values)},
        {"value": _GIVES[options.gives]},
        {name: _of_any_dimension(f"--input {name}", text) for name, text in named.items()},
        correlations,
        options.required,
        _named(options.best, "--best"),
        options.hold,
    )


CALCULATOR = Calculator(
    name="propagate", title=_TITLE, options=PropagateOptions, evaluate=_calculate
)
