"""What a design aims at, and how far a plan is from it."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse, special
from scipy.sparse import csr_array

from calib.errors import InputError
from calib.estimation.dense.leastsquares import Array
from calib.estimation.distributions import CONFIDENCE, chi2_quantile
from calib.network.report.precision import MOST_DENSE
from calib.network.solve.datum import Datum
from calib.network.solve.layout import PLANE, UP, NetworkLayout
from calib.options import LENGTH, Measure, option
from calib.result import Hypothesis, Verdict
from calib.units.definitions import Dimension
from calib.units.notation import MILLIMETRES, NUMBER, Notation

POWER = 0.8  # the chance that a test finds a movement which counts as detectable


def noncentrality(dimensions: int) -> float:
    """The λ₀ at which a 5 % χ² test rejects four times in five."""
    return float(special.chndtrinc(chi2_quantile(CONFIDENCE, dimensions), dimensions, 1 - POWER))


def detectable(layout: NetworkLayout, design: csr_array, defect: int) -> Array:
    """The least movement of each point alone, in its worst direction, that congruency shows.

    Two like epochs have Qd = 2Q, so Qd⁺ is half the normal matrix without the orientations. The
    rows of `design` have unit variance.
    """
    normal = csr_array(design.T @ design)
    own, turns = slice(layout.coordinates), slice(layout.coordinates, None)
    ties = normal[own, turns]
    reduced = csr_array(
        normal[own, own] - ties @ sparse.diags_array(1 / normal.diagonal()[turns]) @ ties.T
    )
    rows, columns = np.broadcast_arrays(layout.column[:, :, None], layout.column[:, None, :])
    used = (rows >= 0) & (columns >= 0)
    blocks = np.zeros(rows.shape)
    blocks[used] = reduced[rows[used], columns[used]]
    blocks += np.eye(3) * ~layout.free[:, None, :] * np.einsum("pii->p", blocks)[:, None, None]
    values = np.linalg.eigvalsh(blocks)
    needed = 2 * noncentrality(max(layout.coordinates - defect, 1))
    # What only changes the datum, as when one of two points turns about the other, is no movement.
    weakest = np.where(values > 1e-10 * values[:, -1:], values, np.inf).min(axis=1)
    least: Array = np.sqrt(needed / weakest)
    return least


def require_small(layout: NetworkLayout) -> None:
    """Refuse a criterion matrix, which is dense, for a large network."""
    if layout.measured.sum() > MOST_DENSE:
        raise InputError(
            f"a criterion matrix takes at most {MOST_DENSE} coordinates.",
            mend="Aim at --max-ellipse instead.",
            place="--criterion",
        )


def taylor_karman(at: Array, reach: float) -> Array:
    """A homogeneous, isotropic correlation matrix of all coordinates, by point and axis.

    The correlations along and across a line are those of a second-order Markov field, whose mean
    r·K₁(r) also serves for the heights.
    """
    lines = at[:, None, PLANE] - at[None, :, PLANE]
    lengths = np.maximum(np.linalg.norm(lines, axis=2), 1e-3 * reach)
    r = lengths / reach
    mean = r * special.k1(r)
    across = 4 / r**2 - 2 * special.k0(r) - 4 * special.k1(r) / r
    units = lines / lengths[:, :, None]
    blocks = np.zeros((len(at), len(at), 3, 3))
    blocks[:, :, PLANE, PLANE] = across[:, :, None, None] * np.eye(2)
    blocks[:, :, PLANE, PLANE] += np.einsum("pq,pqi,pqj->pqij", 2 * (mean - across), units, units)
    blocks[:, :, UP, UP] = mean
    blocks[np.arange(len(at)), np.arange(len(at))] = np.eye(3)
    return blocks.transpose(0, 2, 1, 3).reshape(at.size, at.size)


@dataclass(frozen=True, slots=True)
class PlanQuality:
    """What a plan gives. `displacements` and `ratios` may be empty where no limit needs them."""

    trace: float  # the sum of the variances of all coordinates
    worst: Array  # of each point: its major semi-axis, or its height's deviation
    redundancy: Array  # of each observation
    displacements: Array  # the least that is detectable at each point
    ratios: Array  # deviation over the criterion's, for the functions that make it extreme


@dataclass(frozen=True, kw_only=True)
class Aims:
    """The limits that a plan should keep."""

    max_ellipse: float | None = option(
        LENGTH, "The limit on each standard ellipse's major semi-axis, and each height's deviation."
    )
    min_redundancy: float | None = option(
        Measure(Dimension.RATIO, positive=True, most="0.99"),
        "The redundancy number that every observation must reach.",
    )
    max_displacement: float | None = option(
        LENGTH, "The displacement that must be detectable at every point."
    )
    criterion: float | None = option(
        LENGTH, "Aim at a Taylor-Karman criterion matrix with this deviation of a coordinate."
    )
    correlation_length: float | None = option(
        LENGTH,
        "The criterion's characteristic distance. Without it, that is the shortest line.",
        advanced=True,
    )

    @property
    def has_aims(self) -> bool:
        return any((self.max_ellipse, self.min_redundancy, self.max_displacement, self.criterion))

    def criterion_matrix(self, layout: NetworkLayout, at: Array, datum: Datum) -> Array:
        """The criterion of the adjusted coordinates: given the held ones, and in the datum."""
        assert self.criterion
        lengths = np.linalg.norm(np.diff(at[layout.lines][:, :, PLANE], axis=1), axis=2)
        if not lengths.any():
            raise InputError(
                "a criterion matrix needs the points' positions.",
                mend="Give them x and y, or aim at --max-ellipse instead.",
                place="--criterion",
            )
        whole = taylor_karman(at, self.correlation_length or float(lengths[lengths > 0].min()))
        free, held = np.flatnonzero(layout.free), np.flatnonzero(layout.fixed)
        ties = whole[np.ix_(held, free)]
        matrix = whole[np.ix_(free, free)] - ties.T @ np.linalg.solve(
            whole[np.ix_(held, held)], ties
        )
        own = Datum(datum.motions[: len(free)], datum.gauge[: len(free)])
        return self.criterion**2 * own.transform(own.transform(matrix).T)

    def ratios(self, layout: NetworkLayout, at: Array, datum: Datum, cofactors: Array) -> Array:
        """The roots of the eigenvalues of the coordinates' cofactors against the criterion."""
        criterion = self.criterion_matrix(layout, at, datum)
        # Both matrices are singular along the gauge, and what fills that in changes no other ratio.
        gauge = np.linalg.qr(datum.gauge[: layout.coordinates])[0]
        criterion += gauge @ gauge.T * np.trace(criterion) / len(criterion)
        values = linalg.eigh(cofactors, criterion, eigvals_only=True)[datum.defect :]
        return np.sqrt(np.maximum(values, 0.0))

    def shortfall(self, quality: PlanQuality) -> float:
        """The sum of squared shares by which limits are missed: zero where all are kept."""
        misses = [quality.ratios - 1]
        if self.max_ellipse:
            misses.append(quality.worst / self.max_ellipse - 1)
        if self.min_redundancy:
            misses.append(1 - quality.redundancy / self.min_redundancy)
        if self.max_displacement:
            misses.append(quality.displacements / self.max_displacement - 1)
        return float(np.sum(np.maximum(np.concatenate(misses), 0.0) ** 2))

    def tests(self, quality: PlanQuality) -> list[Hypothesis]:
        """A test for each limit that is stated."""
        tests = []
        if self.max_ellipse:
            label = "Ellipses are within the limit"
            tests.append(_at_most("ellipses", label, quality.worst, self.max_ellipse, MILLIMETRES))
        if least := self.min_redundancy:
            label, value = "Redundancy numbers reach the limit", float(quality.redundancy.min())
            tests.append(_test("redundancy", label, value, least, NUMBER, missed=value < least))
        if most := self.max_displacement:
            label = "The displacement is detectable"
            tests.append(_at_most("displacement", label, quality.displacements, most, MILLIMETRES))
        if self.criterion:
            label = "No function is worse than the criterion's"
            tests.append(_at_most("criterion", label, quality.ratios, 1.0, NUMBER))
        return tests


def _at_most(name: str, label: str, values: Array, limit: float, notation: Notation) -> Hypothesis:
    """The test that none of the values is over the limit."""
    value = float(values.max(initial=0.0))
    return _test(name, label, value, limit, notation, missed=value > limit)


def _test(
    name: str, label: str, value: float, limit: float, notation: Notation, *, missed: bool
) -> Hypothesis:
    verdict = Verdict.FAIL if missed else Verdict.PASS
    return Hypothesis(name, label, value, limit, missed, notation, verdict)
