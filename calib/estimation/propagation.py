"""The law of propagation of covariance through any function, and its inverse."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from calib.errors import InputError, suggest
from calib.estimation.dense.leastsquares import Array
from calib.phrase import listing
from calib.result import Covariance

Values = Mapping[str, float]
Correlations = Mapping[tuple[str, str], float]


@dataclass(frozen=True, slots=True)
class Propagation:
    """A function's outputs, their covariance, and their derivatives by output and input."""

    values: Values
    covariance: Covariance
    sensitivities: Mapping[str, Values]

    def std(self, output: str) -> float:
        return math.sqrt(max(self.covariance.between(output, output), 0.0))


def propagate_si(
    function: Callable[[Values], Values],
    values: Values,
    stds: Values,
    correlations: Correlations | None = None,
) -> Propagation:
    """Σy = J·Σx·Jᵀ, with J by central differences over the inputs that `stds` names."""
    outputs = dict(function(values))
    jacobian = np.zeros((len(outputs), len(stds)))
    for column, (name, std) in enumerate(stds.items()):
        # Small beside the uncertainty, yet well clear of the rounding of the value itself.
        step = max(std * 1e-3, abs(values[name]) * 1e-9) or 1e-9
        above, below = (function({**values, name: values[name] + h}) for h in (step, -step))
        jacobian[:, column] = [(above[each] - below[each]) / (2 * step) for each in outputs]
    matrix = jacobian @ _covariance(stds, correlations or {}) @ jacobian.T
    rows = zip(outputs, jacobian.tolist(), strict=True)
    return Propagation(
        outputs,
        Covariance(tuple(outputs), matrix.tolist()),
        {output: dict(zip(stds, row, strict=True)) for output, row in rows},
    )


def _covariance(stds: Values, correlations: Correlations) -> Array:
    names = list(stds)
    matrix = np.eye(len(names))
    for pair, coefficient in correlations.items():
        for name in set(pair) - set(names):
            raise InputError(f"'{name}' is not an uncertain input.", mend=suggest(name, names))
        first, second = map(names.index, pair)
        if first == second:
            raise InputError(f"'{pair[0]}' is correlated with itself.", mend="Name two inputs.")
        matrix[first, second] = matrix[second, first] = coefficient
    if names and np.linalg.eigvalsh(matrix)[0] < -1e-12:
        raise InputError(
            "these correlations cannot all hold at once.",
            mend="Each lies between −1 and 1, and they must agree with one another.",
        )
    scale: Array = np.diag(list(stds.values()))
    return scale @ matrix @ scale


def required_stds(
    sensitivities: Values, required: float, best: Values, fixed: Values
) -> dict[str, float]:
    """The deviation that each independent input may have, for the output to reach `required`.

    The variance is shared equally. An input that cannot be made as good as its share is held at
    its `best`, one that is `fixed` stays as it is, and the others share what is left.
    """
    free = {name: abs(factor) for name, factor in sensitivities.items() if factor}
    held = dict(fixed)
    left = required**2 - sum((free.pop(name, 0.0) * std) ** 2 for name, std in fixed.items())
    while free:
        share = math.sqrt(max(left, 0.0) / len(free))
        stuck = [name for name, factor in free.items() if best.get(name, 0.0) * factor > share]
        if not stuck:
            break
        for name in stuck:
            held[name] = best[name]
            left -= (free.pop(name) * best[name]) ** 2
    if left < 0:
        raise InputError(
            f"this precision cannot be reached: {listing(held)} alone would give "
            f"{math.sqrt(required**2 - left) / required:.2f} times as much.",
            mend="Ask for less, or use better equipment for those.",
        )
    return held | {name: math.sqrt(left / len(free)) / factor for name, factor in free.items()}
