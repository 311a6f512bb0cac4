"""Trying out variants of a small plan. Thousands are tried, so the algebra is dense."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from calib.estimation.dense.leastsquares import Array
from calib.network.design.aims import Aims, PlanQuality, detectable
from calib.network.model import Measurement, Network
from calib.network.report.ellipses import largest_deviations
from calib.network.solve.datum import Datum, datum_coordinates, held_unknowns, motions
from calib.network.solve.layout import NetworkLayout

MOST_POINTS_TO_IMPROVE = 60


class PlanTrial:
    """A plan and the `spare` observations that it could gain, ready to assess variants of it.

    A variant is the points' positions, `at`, and the number of `sets` of each row. A row with no
    sets is not observed.
    """

    def __init__(
        self, plan: Network, aims: Aims, bending: float, spare: Sequence[Measurement] = ()
    ) -> None:
        self.aims = aims
        self.rows = [*plan.measurements, *spare]
        self.layout = NetworkLayout(replace(plan, measurements=self.rows), bending)
        self.sets: Array = np.array([each.sets for each in self.rows], dtype=float)
        self._one_set = self.layout.std * np.sqrt(self.sets)
        self.sets[len(plan.measurements) :] = 0
        self.move_to(self.layout.start)

    def move_to(self, at: Array) -> None:
        """Put the points elsewhere."""
        layout = self.layout
        free_motions = motions(layout, at)
        self.at = at
        self._datum = Datum.on(layout, free_motions, datum_coordinates(layout, free_motions))
        self._kept = np.delete(np.arange(layout.unknowns), held_unknowns(layout, free_motions))
        self._design = layout.equations(at)[1].toarray() / self._one_set[:, None]

    @property
    def spare(self) -> list[int]:
        """The rows that the plan does not observe."""
        return [int(row) for row in np.flatnonzero(self.sets == 0)]

    def with_row(self, row: int) -> Array:
        """The plan's sets with one more observation."""
        variant = self.sets.copy()
        variant[row] = self.rows[row].sets
        return variant

    def quality(self, sets: Array | None = None) -> PlanQuality:
        """What the plan gives with its own sets, or with these."""
        layout, aims, datum, kept = self.layout, self.aims, self._datum, self._kept
        sets = self.sets if sets is None else sets
        design = self._design[sets > 0] * np.sqrt(sets[sets > 0, None])
        solved = design[:, kept]
        inverse = np.linalg.inv(solved.T @ solved)
        whole = np.zeros((layout.unknowns,) * 2)
        whole[np.ix_(kept, kept)] = inverse
        cofactors = datum.transform(datum.transform(whole).T)[(slice(layout.coordinates),) * 2]
        columns, free = layout.column, layout.free
        blocks = cofactors[columns[:, :, None], columns[:, None, :]]
        blocks *= free[:, :, None] & free[:, None, :]
        moves = ratios = np.zeros(0)
        if aims.max_displacement:
            moves = detectable(layout, csr_array(design), datum.defect)[free.any(axis=1)]
        if aims.criterion:
            ratios = aims.ratios(layout, self.at, datum, cofactors)
        return PlanQuality(
            float(np.trace(cofactors)),
            largest_deviations(blocks),
            1 - np.einsum("ij,ij->i", solved @ inverse, solved),
            moves,
            ratios,
        )

    def cost(self, sets: Array | None = None) -> float:
        """What is to be made small: the shortfall, or without aims the sum of variances."""
        quality = self.quality(sets)
        return self.aims.shortfall(quality) if self.aims.has_aims else quality.trace

    def plan(self) -> Network:
        """The network as it now stands."""
        measurements = [
            replace(each, std=std / sets**0.5, sets=sets)
            for each, std, sets in zip(
                self.rows, self._one_set.tolist(), self.sets.tolist(), strict=True
            )
            if sets
        ]
        points = self.layout.points_at(self.at)
        return replace(self.layout.network, points=points, measurements=measurements)
