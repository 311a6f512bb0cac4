"""A better plan, and the changes that lead to it in words."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from calib.errors import InputError
from calib.estimation.leastsquares import Array
from calib.network.design.aims import Aims
from calib.network.design.candidates import candidates
from calib.network.design.searches import Effort, add_effort, best_datum, move_points
from calib.network.design.trial import MOST_POINTS_TO_IMPROVE, PlanTrial
from calib.network.model import COORDINATES, Network
from calib.network.options import NetworkFile, NetworkOptions
from calib.network.report.table_builder import TableBuilder
from calib.network.solve.layout import PLANE, NetworkLayout, in_any
from calib.options import LENGTH, Choice, Count, Many, option
from calib.phrase import listing
from calib.result import Table
from calib.units.notation import MILLIMETRES, NUMBER, SIGHT_METRES

_RANKED = 10


@dataclass(frozen=True, kw_only=True)
class RedesignOptions(Aims, NetworkOptions):
    """What may be changed in a plan, and how far."""

    improve: tuple[str, ...] = option(
        Many(Choice(("datum", "positions", "sets", "observations"))), "What may be changed."
    )
    leeway: float | None = option(LENGTH, "How far a point that is not held may be moved.")
    max_sets: int = option(Count(most=50), "Most sets at one station.", "12")
    add: int | None = option(
        Count(least=0, most=100), "Most observations to add: else 10 with limits, and 1 without."
    )
    candidates: Network | None = option(
        NetworkFile(), "The observations that could be added, if not any between near points."
    )

    def __post_init__(self) -> None:
        for flag, given, change in (
            ("--leeway", self.leeway, "positions"),
            ("--add", self.add, "observations"),
            ("--candidates", self.candidates, "observations"),
        ):
            if given is not None and change not in self.improve:
                raise InputError(
                    "this option has no effect alone.", mend=f"Add --improve {change}.", place=flag
                )
        if "sets" in self.improve and not self.has_aims:
            raise InputError(
                "more sets are always better, so their number needs a limit to aim at.",
                mend="Give --max-ellipse, --max-displacement, --min-redundancy or --criterion.",
                place="--improve",
            )


@dataclass(frozen=True, slots=True)
class Redesign:
    """A plan, with what a result says of how it came about."""

    plan: Network
    changes: list[str]
    tables: list[Table]
    notes: list[str]


def redesign(plan: Network, options: RedesignOptions, bending: float) -> Redesign:
    """Change what may be changed: the datum, then positions, then sets and observations."""
    if len(plan.points) > MOST_POINTS_TO_IMPROVE:
        raise InputError(
            f"a plan of more than {MOST_POINTS_TO_IMPROVE} points can be assessed, not improved.",
            mend="Improve it in parts, or leave out --improve.",
            place="--improve",
        )
    changes, notes, tables = [], [], []
    if "datum" in options.improve and (better := best_datum(plan, options, bending)) is not plan:
        plan, names = better, [name for name, point in better.points.items() if point.datum]
        chosen = "all points" if len(names) == len(plan.points) else listing(names, limit=60)
        changes.append(f"Hold no point, and put inner constraints on {chosen}.")
    if "positions" in options.improve:
        trial = PlanTrial(plan, options, bending)
        move_points(trial, _leeways(trial.layout, options.leeway))
        plan = trial.plan()
        changes += _moves(trial)
        notes.append("Each observation keeps its deviation where a point is moved.")
    spare = []
    if "observations" in options.improve:
        offered = options.candidates.measurements if options.candidates else None
        spare = candidates(NetworkLayout(plan, bending), options, offered)
        if offered is None:
            notes.append("Any line may be blocked: --candidates names those that can be observed.")
    if "sets" in options.improve:
        notes.append("Deviations fall with the root of the sets, which centering errors do not.")
    trial = PlanTrial(plan, options, bending, spare)
    most = (10 if options.has_aims else 1) if options.add is None else options.add
    added = add_effort(trial, Effort(most, options.max_sets if "sets" in options.improve else None))
    changes += [f"Add {trial.rows[row]}." for row in added]
    changes += _sets(trial)
    if trial.spare:
        tables.append(_ranking(trial))
    return Redesign(trial.plan(), changes, tables, notes)


def _leeways(layout: NetworkLayout, common: float | None) -> Array:
    held = in_any(layout.fixed[:, PLANE])
    held[layout.target[layout.of(*COORDINATES)]] = True
    leeways = np.where(held, 0.0, common or 0.0)
    for place, point in enumerate(layout.network.points.values()):
        if point.leeway is not None:
            leeways[place] = max(point.leeway, 0.0)
    leeways *= layout.measured[:, 0]
    if not leeways.any():
        raise InputError(
            "no point has room to move in the plane.",
            mend="Give --leeway, or a column leeway_m in the table of points.",
            place="--improve",
        )
    return leeways


def _moves(trial: PlanTrial) -> Iterator[str]:
    for name, shift in zip(trial.layout.names, trial.at - trial.layout.start, strict=True):
        parts = [
            f"{SIGHT_METRES.text(abs(length))} {ways[bool(length < 0)]}"
            for length, ways in zip(shift, (("east", "west"), ("north", "south")), strict=False)
            if abs(length) >= 0.005
        ]
        if parts:
            yield f"Move point {name} {' and '.join(parts)}."


def _sets(trial: PlanTrial) -> Iterator[str]:
    steps: dict[str, tuple[float, float]] = {}
    for each, sets in zip(trial.rows, trial.sets.tolist(), strict=True):
        if sets and sets != each.sets:
            steps.setdefault(each.station, (each.sets, sets))
    for before, after in sorted(set(steps.values())):
        stations = listing((name for name in steps if steps[name] == (before, after)), limit=60)
        yield f"Measure {after:g} set{'s' * (after != 1)} in place of {before:g} at {stations}."


def _ranking(trial: PlanTrial) -> Table:
    tried = [(trial.rows[row], trial.quality(trial.with_row(row))) for row in trial.spare]
    best = sorted(tried, key=lambda each: (trial.aims.shortfall(each[1]), each[1].trace))[:_RANKED]
    count = trial.layout.coordinates
    table = TableBuilder("next", "What to add after that, best first, and what each would give")
    table.add("kind", (each.kind.value for each, _ in best), "Kind")
    table.add("from", (each.station for each, _ in best), "From")
    table.add("backsight", (each.backsight for each, _ in best), "Back")
    table.add("to", (each.target for each, _ in best), "To")
    largest = (float(each.worst.max()) for _, each in best)
    table.add("largest_ellipse", largest, "Largest deviation", MILLIMETRES)
    means = (math.sqrt(each.trace / count) for _, each in best)
    table.add("mean_deviation", means, "Mean deviation", MILLIMETRES)
    least = (max(float(each.redundancy.min()), 0.0) for _, each in best)
    table.add("least_redundancy", least, "Least redundancy", NUMBER)
    return table.build()
