"""Finding blunders: data snooping with Pope's τ test, and readmission."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from calib.estimation.dense.leastsquares import Adjustment, Equation, adjust
from calib.estimation.distributions import CONFIDENCE, normal_quantile, tau_quantile
from calib.estimation.resolution import largest_flicker, rounding_step

# Baarda's choice: a blunder counts as detectable if a 0.1 % test finds it four times in five.
DETECTABLE = normal_quantile(1 - 0.001 / 2) + normal_quantile(0.8)


@dataclass(frozen=True, slots=True)
class Suspect:
    """An equation that failed the test, and by how much it is off the fit of the others."""

    statistic: float
    limit: float
    blunder: float


@dataclass(frozen=True, slots=True)
class Fit:
    """An adjustment and the equations that do not fit it, by their index in `equations`."""

    equations: Sequence[Equation]
    adjustment: Adjustment
    suspects: dict[int, Suspect]
    dropped: bool

    @property
    def left_out(self) -> Collection[int]:
        """The indices of the equations that the adjustment does not rest on."""
        return self.suspects if self.dropped else ()


def fit(
    equations: Sequence[Equation],
    *,
    prior: float = 1.0,
    floor: float = 0.0,
    drop: bool = False,
    among: int = 1,
) -> Fit:
    """Adjust, and find the equations that do not fit. They stay in unless `drop` is given.

    The worst is taken out and the rest adjusted again until all pass; then each is tried once
    more beside the survivors, because one blunder can make a good neighbour look bad. Clean data
    raise an alarm once in twenty adjustments, however many equations they have. A result that
    is made of several fits gives their number as `among`, and they share that one in twenty.
    """

    def solve(left_out: Collection[int]) -> tuple[list[int], Adjustment]:
        kept = [index for index in range(len(equations)) if index not in left_out]
        return kept, adjust([equations[index] for index in kept], prior=prior, floor=floor)

    suspects: dict[int, Suspect] = {}
    kept, whole = solve(suspects)
    cleaned = whole
    while True:
        worst = int(np.argmax(np.abs(cleaned.normalised)))
        if not (suspect := _test(cleaned, worst, among)):
            break
        suspects[kept[worst]] = suspect
        kept, cleaned = solve(suspects)
    for index in list(suspects):
        kept, trial = solve(suspects.keys() - {index})
        if suspect := _test(trial, kept.index(index), among):
            suspects[index] = suspect
        else:
            del suspects[index]
            cleaned = trial
    return Fit(equations, cleaned if drop else whole, suspects, drop)


def tau_limit(checked: int, dof: int | None) -> float:
    """What the largest of so many standardised residuals exceeds once in twenty (Šidák).

    With no degrees of freedom given, the deviation of unit weight counts as known.
    """
    probability = (1 + CONFIDENCE ** (1 / checked)) / 2
    return normal_quantile(probability) if dof is None else tau_quantile(probability, dof)


def _test(solved: Adjustment, index: int, among: int) -> Suspect | None:
    if solved.dof < 2:  # with one condition, every residual it touches is equally to blame
        return None
    limit = tau_limit(among * int(np.count_nonzero(solved.redundancy)), solved.dof)
    statistic = abs(float(solved.normalised[index])) / solved.sigma0
    if statistic <= limit:
        return None
    blunder = -float(solved.normalised[index] * solved.blunder_cofactor[index])
    # Where the residuals are below rounding, the deviations are those of the readings' step.
    if not solved.estimated:
        step = rounding_step(solved.sigma0 * solved.equations[index].std)
        if abs(blunder) < largest_flicker(step):
            return None
    return Suspect(statistic, limit, blunder)
