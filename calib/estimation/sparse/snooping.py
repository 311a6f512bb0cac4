"""Data snooping on sparse normal equations, by the rules of `dense.snooping`.

Leaving an observation out is a change of rank one, so each costs a solution and no new factor.
"""

import math

import numpy as np

from calib.estimation.dense.leastsquares import Array
from calib.estimation.dense.snooping import Suspect, tau_limit
from calib.estimation.sparse.normals import Normals

UNCHECKED = 1e-6  # a redundancy number below this is rounding: nothing controls the observation
EXACT = 1e-5  # so is a deviation of unit weight below this
MOST_SUSPECTS = 100


def snoop(normals: Normals, residuals: Array, *, known: bool = False) -> dict[int, Suspect]:
    """The rows that do not fit. Residuals and blunders are in units of each row's deviation.

    With `known`, the stated deviations are trusted and the test is Baarda's, not Pope's.
    """
    design = normals.design
    dof = design.shape[0] - design.shape[1]
    checked = int(np.count_nonzero(normals.redundancy > UNCHECKED))

    def test(blunder: float, cofactor: float, squares: float, out: int) -> Suspect | None:
        if dof - out < 2:
            return None
        sigma0 = 1.0 if known else max(math.sqrt(max(squares, 0.0) / (dof - out)), EXACT)
        statistic = abs(blunder) / math.sqrt(cofactor) / sigma0
        limit = tau_limit(checked - out, None if known else dof - out)
        return Suspect(statistic, limit, blunder) if statistic > limit else None

    left, redundancy = residuals.copy(), normals.redundancy.copy()
    columns: dict[int, Array] = {}  # of the residuals' cofactor matrix
    swept: list[Array] = []
    while checked and len(columns) < MOST_SUSPECTS:
        worst = int(np.argmax(left**2 / np.where(redundancy > UNCHECKED, redundancy, np.inf)))
        share, squares = float(redundancy[worst]), float(left @ left)
        if share <= UNCHECKED or not test(left[worst] / share, 1 / share, squares, len(swept)):
            break
        column = -(design @ normals.solve(design[[worst]].toarray()[0]))
        column[worst] += 1
        columns[worst] = column
        swept.append((column - sum(each * each[worst] for each in swept)) / math.sqrt(share))
        left -= swept[-1] * left[worst] / math.sqrt(share)
        redundancy -= swept[-1] ** 2

    suspects: dict[int, Suspect] = {}
    out = list(columns)
    for row in columns:
        cofactor = np.linalg.inv([columns[each][out] for each in out])
        blunders = -cofactor @ residuals[out]
        at = out.index(row)
        blunder, own = float(blunders[at]), float(cofactor[at, at])
        squares = float(residuals @ residuals + blunders @ residuals[out]) + blunder**2 / own
        if suspect := test(blunder, own, squares, len(out) - 1):
            suspects[row] = suspect
        else:
            out.remove(row)
    return suspects
