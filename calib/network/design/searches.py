"""Improving a plan: its datum, its positions, its numbers of sets, and what it observes.

Each search is greedy, so it finds a good plan and not always the best one.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from calib.errors import LayoutError
from calib.estimation.dense.leastsquares import Array
from calib.network.design.aims import Aims
from calib.network.design.trial import PlanTrial
from calib.network.model import COORDINATES, Network
from calib.network.prepare.preparation import with_datum
from calib.network.progress import PROGRESS
from calib.network.solve.layout import PLANE, NetworkLayout
from calib.network.solve.solution import solve

_WORTHWHILE = 0.999  # a change must bring the cost below this share of what it was
_HEADINGS = [(math.sin(turn), math.cos(turn)) for turn in np.arange(8) * math.pi / 4]


def best_datum(plan: Network, aims: Aims, bending: float) -> Network:
    """The plan in its own datum, or with inner constraints on the points that serve it best."""

    def cost(network: Network) -> float:
        try:
            solve(NetworkLayout(network, bending), planned=True)
        except LayoutError:
            return math.inf
        return PlanTrial(network, aims, bending).cost()

    def inner(names: list[str]) -> Network:
        return with_datum(plan, {}, dict.fromkeys(names, "xyz"))

    best, least = plan, cost(plan)
    trials = [list(plan.points)]
    bar = math.inf
    while least and trials:
        PROGRESS.info("Trying datums on %d points", len(trials[0]))
        found, names = min((cost(inner(names)), names) for names in trials)
        if not found < _WORTHWHILE * bar:
            break
        if found < _WORTHWHILE * least:
            best, least = inner(names), found
        bar = found
        trials = [[each for each in names if each != out] for out in names if len(names) > 3]
    return best


def move_points(trial: PlanTrial, leeways: Array) -> None:
    """Move points within their leeways, by a compass search. No line shrinks by over half."""
    layout, start = trial.layout, trial.at
    one, other = layout.lines.T

    def lengths(at: Array) -> Array:
        found: Array = np.linalg.norm(at[one] - at[other], axis=1)
        return found

    least, best = trial.cost(), start
    for share in (1.0, 1.0, 0.5, 0.25):
        for point in np.flatnonzero(leeways):
            PROGRESS.info("Trying positions of point %s", layout.names[point])
            before = best
            for heading in _HEADINGS if least else ():
                shift = (before - start)[point, PLANE] + share * leeways[point] * np.array(heading)
                shift *= leeways[point] / max(float(np.linalg.norm(shift)), leeways[point])
                at = before.copy()
                at[point, PLANE] = start[point, PLANE] + shift
                if np.all(lengths(at) >= lengths(start) / 2):
                    trial.move_to(at)
                    if (cost := trial.cost()) < _WORTHWHILE * least:
                        least, best = cost, at
    trial.move_to(best)


@dataclass(frozen=True, slots=True)
class Effort:
    """How much more may be measured. If `most_sets` is None, the numbers of sets stay."""

    additions: int
    most_sets: int | None


def add_effort(trial: PlanTrial, effort: Effort) -> list[int]:
    """Add what gains most for each pointing, take away idle sets, and return the rows added."""
    added: list[int] = []
    least = trial.cost()
    while least:
        PROGRESS.info("Trying more sets and observations; %d added so far", len(added))
        variants = list(_changed_sets(trial, 1, effort.most_sets))
        if len(added) < effort.additions:
            variants += [trial.with_row(row) for row in trial.spare]
        costs = np.array([trial.cost(each) for each in variants])
        gains = (least - costs) / [each.sum() - trial.sets.sum() for each in variants]
        if not np.any(useful := costs < _WORTHWHILE * least):
            break
        best = int(np.argmax(np.where(useful, gains, -np.inf)))
        added += np.flatnonzero((variants[best] > 0) & (trial.sets == 0)).tolist()
        trial.sets, least = variants[best], float(costs[best])
    while fewer := [
        each for each in _changed_sets(trial, -1, effort.most_sets) if trial.cost(each) <= least
    ]:
        trial.sets = min(fewer, key=np.sum)
    return added


def _changed_sets(trial: PlanTrial, step: int, most: int | None) -> Iterator[Array]:
    """For each station, the plan with one set more or fewer there."""
    if most is None:
        return
    sights = (trial.sets > 0) & ~trial.layout.of(*COORDINATES)
    for station in np.unique(trial.layout.station[sights]):
        rows = sights & (trial.layout.station == station)
        changed = trial.sets + step * rows
        if changed[rows].min() >= 1 and (step < 0 or changed[rows].max() <= most):
            yield changed
