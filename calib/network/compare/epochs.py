"""Two epochs of one network, each adjusted alone about the same coordinates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from calib.errors import InputError, LayoutError
from calib.estimation.dense.leastsquares import Array
from calib.estimation.sparse.dissection import Indices
from calib.estimation.sparse.snooping import EXACT
from calib.network.model import MeasurementKind, Network
from calib.network.options import NetworkOptions
from calib.network.prepare.preparation import prepare, with_datum
from calib.network.solve.datum import stops_all_motion
from calib.network.solve.fitting import NetworkFit, fit
from calib.network.solve.layout import Mask, NetworkLayout
from calib.network.solve.solution import NetworkSolution


@dataclass(frozen=True)
class Epochs:
    """Two solutions. Arrays by point follow `names`, the points that both have."""

    first: NetworkSolution
    second: NetworkSolution
    apriori: bool = False  # the files ask for tests against the stated deviations

    @cached_property
    def names(self) -> list[str]:
        return [name for name in self.first.layout.names if name in self.second.layout.index]

    def names_of(self, points: Mask) -> list[str]:
        """The names of the chosen common points."""
        return [self.names[each] for each in np.flatnonzero(points)]

    def places(self, solution: NetworkSolution) -> Indices:
        """Where the common points stand among a solution's."""
        return np.array([solution.layout.index[name] for name in self.names], dtype=np.intp)

    @cached_property
    def comparable(self) -> Mask:
        """The coordinates that both epochs determine."""
        one, other = (each.layout.free[self.places(each)] for each in (self.first, self.second))
        return one & other

    @property
    def scatters(self) -> bool:
        """Whether the epochs have residuals that are more than rounding."""
        dof = self.first.dof + self.second.dof
        return dof > 0 and self.first.squares + self.second.squares > dof * EXACT**2

    @property
    def dof(self) -> int | None:
        """The degrees of freedom of the pooled variance; None if the stated deviations are used."""
        return self.first.dof + self.second.dof if self.scatters and not self.apriori else None

    @property
    def variance(self) -> float:
        """The pooled variance factor."""
        return (self.first.squares + self.second.squares) / self.dof if self.dof else 1.0

    @property
    def defect(self) -> int:
        """The larger of the two datum defects."""
        return max(self.first.datum.defect, self.second.datum.defect)

    def can_hold(self, points: Mask) -> bool:
        """Whether these points can carry the datum, with something left over to test them by."""
        chosen = self.comparable & points[:, None]
        return (not self.defect or chosen.sum() > self.defect) and all(
            stops_all_motion(each.datum.motions[each.layout.column[self.places(each)][chosen]])
            for each in (self.first, self.second)
        )

    def in_datum(self, weights: Array | Mask) -> "Epochs":
        """Both epochs with inner constraints on weighted common points; the first does not move."""

        def moved(solution: NetworkSolution) -> NetworkSolution:
            own, start = np.zeros(solution.at.shape), solution.at.copy()
            own[self.places(solution)] = self.comparable * weights[:, None]
            start[self.places(solution)] = self.first.at[self.places(self.first)]
            return solution.in_datum(own, start)

        return replace(self, first=moved(self.first), second=moved(self.second))

    @property
    def differences(self) -> Array:
        """Each common point in the second epoch less the first, in the solutions' datum."""
        one, other = (each.at[self.places(each)] for each in (self.first, self.second))
        return np.where(self.comparable, other - one, 0.0)

    def blocks(self, functions: Sequence[Sequence[tuple[int, csr_array]]]) -> Array:
        """Cofactors of functions of the differences, each a sum of (axis, factors by point)."""

        def of(solution: NetworkSolution) -> Array:
            picks = [
                sparse.diags_array(self.comparable[:, axis] * 1.0)
                @ solution.layout.select(self.places(solution), axis)
                for axis in range(3)
            ]
            terms = [[factors @ picks[axis] for axis, factors in each] for each in functions]
            return solution.blocks([csr_array(sum(each[1:], each[0])) for each in terms])

        return of(self.first) + of(self.second)

    def point_blocks(self) -> Array:
        """The cofactors of each point's difference."""
        each = csr_array(sparse.eye_array(len(self.names)))
        return self.blocks([[(axis, each)] for axis in range(3)])


def adjust_epochs(
    first: Network, second: Network, options: NetworkOptions, *, drop: bool
) -> tuple[NetworkFit, NetworkFit]:
    """Adjust each epoch. The second starts from the first's result, and holds what it holds."""
    if any(getattr(first, each) != getattr(second, each) for each in ("axes", "clockwise")):
        raise InputError(
            "the two epochs differ in their axes, or in the sense of their angles.",
            mend="Give both in one system. A table has x east, y north and clockwise angles.",
            place=second.name,
        )
    if options.bending_in(first) != options.bending_in(second) and any(
        each.kind is MeasurementKind.ZENITH for each in (*first.measurements, *second.measurements)
    ):
        raise InputError(
            "zenith angles would allow for curvature in one epoch and not in the other.",
            mend="Give --refraction, which then holds for both.",
            place=second.name,
        )
    first = _unweighted(prepare(first, options, drop=drop))
    before = fit(NetworkLayout(first, options.bending_in(first)), drop=drop)
    layout = before.solution.layout
    earlier = layout.points_at(before.solution.at)
    second = _unweighted(prepare(second, options, drop=drop, earlier_points=earlier))
    if not earlier.keys() & second.points.keys():
        raise LayoutError(
            "the two epochs have no point in common.",
            mend="Give each point the same name in both.",
            place=second.name,
        )
    return before, fit(NetworkLayout(second, layout.bending), drop=drop)


def _unweighted(network: Network) -> Network:
    """The network without its weighted coordinates, which would hide a movement."""
    return with_datum(network, {name: each.fixed for name, each in network.points.items()}, {})
