"""Which points have kept their places, and how far the others have moved.

The epochs are adjusted together, with one set of coordinates for the points that are taken as
stable. What that adds to the squared residuals is dᵀQd⁺d, found without inverting Qd.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from calib.estimation.dense.leastsquares import Array
from calib.estimation.distributions import CONFIDENCE
from calib.estimation.sparse.normals import weighted
from calib.network.compare.epochs import Epochs
from calib.network.progress import PROGRESS
from calib.network.report.ellipses import f_limit
from calib.network.solve.layout import Mask, NetworkLayout
from calib.network.solve.solution import solve
from calib.result import Hypothesis

# Among many points the global test overlooks one that moved, so each is also tested alone, at a
# level that adds only this many false alarms to the 5 % of the global test.
_ALONE = 0.002
_BATCH = 25  # one point in so many may leave the stable group in one round


@dataclass(frozen=True)
class Displacements:
    """Second epoch less first for each common point, with its cofactors."""

    values: Array
    cofactors: Array

    @cached_property
    def _inverse(self) -> tuple[Array, Array]:
        largest = np.einsum("pii->p", self.cofactors)
        return _pseudo_inverse(self.cofactors, np.maximum(largest, 1e-6 * largest.max()))

    @property
    def dimensions(self) -> Array:
        """The number of directions in which each displacement is determined."""
        return self._inverse[1]

    @property
    def squares(self) -> Array:
        """Each displacement against its own ellipse: dᵀQ⁺d."""
        squares: Array = np.einsum("pi,pij,pj->p", self.values, self._inverse[0], self.values)
        return squares

    def statistics(self, epochs: Epochs) -> Array:
        """Fisher's F of each displacement."""
        return np.asarray(self.squares / np.maximum(self.dimensions, 1) / epochs.variance)

    def limits(self, epochs: Epochs, confidence: float = CONFIDENCE) -> Array:
        """The limit of each displacement's F."""
        limits = np.array([f_limit(max(each, 1), epochs.dof, confidence) for each in range(4)])
        return np.asarray(limits[self.dimensions.astype(int)])

    def significant(self, epochs: Epochs, confidence: float = CONFIDENCE) -> Mask:
        """Which displacements are larger than noise would give."""
        return self.statistics(epochs) > self.limits(epochs, confidence)


def _pseudo_inverse(blocks: Array, sizes: Array) -> tuple[Array, Array]:
    """The inverse of each block in the directions that are more than rounding, and its rank."""
    values, vectors = np.linalg.eigh(blocks)
    real = values > 1e-8 * sizes[:, None]
    inverse = np.divide(1, values, out=np.zeros(values.shape), where=real)
    return np.einsum("pik,pk,pjk->pij", vectors, inverse, vectors), real.sum(axis=1)


class JointAdjustment:
    """Both epochs in one adjustment, sharing the `stable` points."""

    def __init__(self, epochs: Epochs, stable: Mask) -> None:
        self.epochs, self.stable = epochs, stable
        first, second = epochs.first.layout, epochs.second.layout
        mark = "′"
        while any(name.endswith(mark) for name in (*first.names, *second.names)):
            mark += "′"
        shared = {name for name, kept in zip(epochs.names, stable, strict=True) if kept}
        later = {name: name if name in shared else name + mark for name in second.names}
        points = first.points_at(epochs.first.at) | {
            later[name]: replace(point, name=later[name])
            for name, point in second.points_at(epochs.second.at).items()
        }
        measurements = [
            replace(
                each,
                station=later[each.station],
                target=later[each.target],
                backsight=each.backsight and later[each.backsight],
                group=f"\n{each.group}",  # no set of the first epoch has such a name
            )
            for each in second.network.measurements
        ]
        measurements = [*first.network.measurements, *measurements]
        network = replace(first.network, points=points, measurements=measurements)
        layout = NetworkLayout(network, first.bending)
        self.solution = solve(layout)
        # Where each common point of the second epoch stands in the joint network.
        self._later = np.array([layout.index[later[name]] for name in epochs.names])

    def test(self, name: str, label: str) -> Hypothesis | None:
        """The test of whether the shared points keep their figure, if they are enough for one."""
        epochs = self.epochs
        rank = self.solution.dof - epochs.first.dof - epochs.second.dof
        if rank < 1:
            return None
        added = max(self.solution.squares - epochs.first.squares - epochs.second.squares, 0.0)
        statistic, limit = added / rank / epochs.variance, f_limit(rank, epochs.dof)
        return Hypothesis(name, label, statistic, limit, statistic > limit)

    @property
    def is_congruent(self) -> bool:
        """Whether the shared points pass the test of their figure, or are too few for one."""
        test = self.test("", "")
        return not (test and test.rejected)

    @cached_property
    def displacements(self) -> Displacements:
        """Each displacement against the stable points; a stable point's is against the others."""
        solution, comparable = self.solution, self.epochs.comparable
        layout, earlier = solution.layout, self.epochs.places(solution)
        values = solution.at[self._later] - solution.at[earlier]
        moves = [layout.select(self._later, i) - layout.select(earlier, i) for i in range(3)]
        cofactors = solution.blocks(moves)
        if self.stable.any():
            values[self.stable], cofactors[self.stable] = self._if_released()
        return Displacements(
            values * comparable, cofactors * comparable[:, :, None] * comparable[:, None, :]
        )

    def _if_released(self) -> tuple[Array, Array]:
        """What each stable point's displacement would be if it alone were not shared."""
        solution = self.solution
        second = slice(len(self.epochs.first.std), None)
        design = weighted(solution.design, solution.std)[second]
        picks = [solution.layout.select(self._later[self.stable], axis) for axis in range(3)]
        effects = [csr_array(pick @ design.T) for pick in picks]
        pulls = np.array([-each @ (solution.residuals / solution.std)[second] for each in effects])
        own = np.array(
            [[one.multiply(other).sum(axis=1) for one in effects] for other in effects]
        ).T
        weights = own - solution.blocks([csr_array(each @ design) for each in effects])
        cofactors, _ = _pseudo_inverse(weights, np.einsum("pii->p", own))
        return np.einsum("pij,jp->pi", cofactors, pulls), cofactors


def find_stable(joint: JointAdjustment) -> JointAdjustment | None:
    """Release the points that fit worst until the rest are congruent; None if none ever are."""
    epochs = joint.epochs
    while joint.stable.any():
        count = int(joint.stable.sum())
        PROGRESS.info("Testing %d points as stable", count)
        found = joint.displacements
        clear = found.significant(epochs, 1 - _ALONE / count) & joint.stable
        if joint.is_congruent and not clear.any():
            break
        squares = np.where(joint.stable, found.squares, -1.0)
        worst = np.argsort(-squares, kind="stable")[: 1 + count // _BATCH]
        stable = joint.stable.copy()
        stable[worst[0]] = False
        stable[worst[clear[worst] & (squares[worst] > squares.max() / 4)]] = False
        if not epochs.can_hold(stable):
            return None
        joint = JointAdjustment(epochs, stable)
    return joint


def readmit(joint: JointAdjustment, candidates: Mask) -> JointAdjustment:
    """Take back the released points that prove not to have moved, if the group stays congruent."""
    back = candidates & ~joint.stable & ~joint.displacements.significant(joint.epochs)
    if not back.any():
        return joint
    wider = JointAdjustment(joint.epochs, joint.stable | back)
    return wider if wider.is_congruent else joint


def least_absolute(epochs: Epochs, candidates: Mask) -> Mask:
    """The candidates that have not moved in the datum with the least sum of displacements."""
    weights = candidates.astype(np.float64)
    # Below the noise, a shorter displacement is no better evidence of stability.
    blocks = epochs.in_datum(weights).point_blocks()
    noise = float(np.sqrt(epochs.variance * np.median(np.einsum("pii->p", blocks)[candidates])))
    for _ in range(50):
        lengths = np.linalg.norm(epochs.in_datum(weights).differences, axis=1)
        weights, before = candidates * noise / np.maximum(lengths, noise), weights
        if np.abs(weights - before).max() < 1e-3:
            break
    robust = epochs.in_datum(weights)
    moved = Displacements(robust.differences, robust.point_blocks()).significant(epochs, 0.999)
    return candidates & ~moved if epochs.can_hold(candidates & ~moved) else candidates
