"""A network's variance factor and variance components: how its instruments perform at work."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from calib.errors import InputError, LayoutError
from calib.estimation.dense.components import Components
from calib.estimation.dense.leastsquares import Array
from calib.estimation.distributions import coverage_factor
from calib.estimation.inference import deviation_estimate, deviation_std
from calib.estimation.sparse.components import SparseLikelihood
from calib.network.model import COORDINATES, DISTANCES, MeasurementKind
from calib.network.progress import PROGRESS
from calib.network.solve.layout import Mask, NetworkLayout
from calib.network.solve.solution import NetworkSolution
from calib.phrase import listing
from calib.result import Estimate
from calib.units.notation import MILLIMETRES, NUMBER, PPM, Notation

_LEAST = 1e-4  # of the single variance factor; a weight without bound would leave no solution
_LEAST_REDUNDANCY = 0.9  # the sum of a group's redundancy numbers, for it to be estimated
_MOST_COMPONENTS = 24
_PROFILED = 2000  # observations up to which a poorly known component gets a profile interval
_WELL_KNOWN = 20  # degrees of freedom from which the χ² interval is as good


@dataclass(frozen=True, slots=True)
class _Group:
    """Observations of one kind, and perhaps of one instrument."""

    kind: MeasurementKind
    instrument: str | None

    def name(self, stem: str) -> str:
        """The name of one of the group's estimates."""
        return f"{stem}:{self.instrument}" if self.instrument else stem

    def label(self, stem: str) -> str:
        """The label of one of the group's estimates."""
        return f"{stem} ({self.instrument})" if self.instrument else stem

    @property
    def key(self) -> str:
        """The name of the group's variance factor."""
        return self.name(f"variance:{self.kind}")

    def rows(self, layout: NetworkLayout) -> Mask:
        if self.instrument is None:
            return layout.of(self.kind)
        ours = [each.instrument == self.instrument for each in layout.network.measurements]
        return np.asarray(layout.of(self.kind) & np.array(ours))

    def __str__(self) -> str:
        return self.label(f"{self.kind.words}s")


@dataclass(frozen=True, slots=True)
class ComponentFindings:
    """What variance components add to a result, and the deviations that they give."""

    roots: Mapping[_Group, float] = field(default_factory=dict)  # of the variance factors
    estimates: Sequence[Estimate] = ()
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def std(self, layout: NetworkLayout) -> Array:
        """The deviation of each measurement: as stated, times the root of its group's factor."""
        std = layout.std.copy()
        for group, std_of in self.roots.items():
            std[group.rows(layout)] *= std_of
        return std


def variance_factor(name: str, label: str, squares: float, dof: int) -> Estimate:
    """The ratio of the variance that residuals show to the stated one, over all observations."""
    root = deviation_estimate(name, label, math.sqrt(squares / dof), NUMBER, dof=dof)
    return _as_factor(root, label, root.value**2 * math.sqrt(2 / dof))


def estimate_components(solution: NetworkSolution, by: str) -> ComponentFindings:
    """One variance factor for each kind, or each kind and instrument; then a and b of distances."""
    groups, warnings = _groups(solution, by)
    variances, sets = solution.std**2, _sets(solution)
    patterns = {group.key: rows * variances for group, rows in groups.items()}
    overall = solution.squares / solution.dof
    found = _solve(solution, patterns, dict.fromkeys(patterns, overall))
    if found is None:
        raise LayoutError(
            f"the residuals cannot tell the variances of {listing(groups)} apart.",
            mend="Measure more redundant observations of each kind, or leave out --vce.",
            place=solution.layout.network.name,
        )
    roots, factors, deviations = {}, [], []
    for group, rows in groups.items():
        label = group.label(f"Deviation of one {group.kind.words}")
        stated = math.sqrt(float(np.mean((variances * sets)[rows])))
        std_of = _deviation(found, group.key, "", NUMBER, len(sets))
        factors.append(
            _as_factor(std_of, f"Variance factor of {group}", found.variance_std(group.key))
        )
        deviations.append(
            _as_deviation(std_of, group.name(f"{group.kind}_std"), label, stated, group.kind)
        )
        roots[group] = std_of.value or math.sqrt(overall)
        if not std_of.value:
            warnings.append(
                f"The variance of {group} would be negative, and is held at zero: the data only "
                "bound it. They are weighted by the single variance factor."
            )
    notes = ["Coordinates, ellipses and outliers rest on the weights of the variance components."]
    starts = {key: found.deviation(key) ** 2 for key in patterns}
    parts = _distance_parts(solution, groups, starts, notes)
    return ComponentFindings(roots, [*factors, *deviations, *parts], warnings, notes)


def _sets(solution: NetworkSolution) -> Array:
    return np.array([each.sets for each in solution.layout.network.measurements], dtype=float)


def _groups(solution: NetworkSolution, by: str) -> tuple[dict[_Group, Mask], list[str]]:
    """The groups with enough redundancy, and a warning about the others."""
    layout, network = solution.layout, solution.layout.network
    named = [each.instrument if by == "instrument" else None for each in network.measurements]
    if by == "instrument":
        for each in network.measurements:
            if each.instrument is None and each.kind not in COORDINATES:
                raise InputError(
                    f"{each} names no instrument.",
                    mend="Give the observations as a table with a column 'instrument'.",
                    place=each.origin,
                )
    groups, weak = {}, []
    for kind in layout.kinds:
        own = (named[row] for row in np.flatnonzero(layout.of(kind)))
        for instrument in dict.fromkeys(own) if kind not in COORDINATES else ():
            group = _Group(kind, instrument)
            rows = group.rows(layout)
            if solution.normals.redundancy[rows].sum() >= _LEAST_REDUNDANCY:
                groups[group] = rows
            else:
                weak.append(group)
    if not groups or not solution.s0:
        raise LayoutError(
            "there are no residuals to estimate variance components from.",
            mend="Measure redundant observations, or leave out --vce.",
            place=network.name,
        )
    if len(groups) > _MOST_COMPONENTS:
        raise InputError(
            f"these are {len(groups)} variance components; the limit is {_MOST_COMPONENTS}.",
            mend="Check the spelling of the instruments, or estimate them by kind.",
            place=network.name,
        )
    warning = f"The {listing(weak)} have too little redundancy, and keep their stated deviations."
    return groups, [warning] if weak else []


def _solve(
    solution: NetworkSolution, patterns: Mapping[str, Array], starts: Mapping[str, float]
) -> Components | None:
    """The components, unless the residuals cannot tell them apart. Other rows stay as stated."""
    matrix, start = np.array(list(patterns.values())), np.array([starts[key] for key in patterns])
    steps = count(1)
    likelihood = SparseLikelihood(
        solution.design[:, solution.kept],
        solution.normals.dissection,
        solution.residuals,
        np.where(matrix.any(axis=0), 0.0, solution.std**2),
        matrix,
        lambda: PROGRESS.info("Estimating variance components, step %d", next(steps)),
    )
    if not likelihood.separates(start):
        return None
    return Components(likelihood, list(patterns), start, _LEAST * start)


def _deviation(found: Components, name: str, label: str, notation: Notation, size: int) -> Estimate:
    """The root of a component with its 95 % interval; zero if the data only bound it."""
    value, dof, held = found.deviation(name), found.dof(name), found.is_held(name)
    if dof >= _WELL_KNOWN:
        return deviation_estimate(name, label, value, notation, dof=dof)
    if size <= _PROFILED:
        low, high = found.interval(name)
    else:  # with so many residuals the variance itself is normal
        margin = coverage_factor(None) * found.variance_std(name)
        low, high = math.sqrt(max(value**2 - margin, 0.0)), math.sqrt(value**2 + margin)
    if held:
        return Estimate(name, label, 0.0, None, notation, interval=(0.0, high))
    std = deviation_std(value, found.variance_std(name))
    return Estimate(name, label, value, std, notation, interval=(low, high), dof=dof)


def _as_factor(std_of: Estimate, label: str, std: float) -> Estimate:
    """A variance factor, from the estimate of its root."""
    low, high = std_of.interval or (0.0, 0.0)
    interval = low**2, high**2
    return replace(
        std_of,
        label=label,
        value=std_of.value**2,
        std=std,
        interval=interval,
        meaning="the variance found over the variance stated",
    )


def _as_deviation(
    std_of: Estimate, name: str, label: str, stated: float, kind: MeasurementKind
) -> Estimate:
    """The deviation of one observation, from the stated one and the root of its factor."""
    low, high = std_of.interval or (0.0, 0.0)
    return replace(
        std_of,
        name=name,
        label=label,
        value=std_of.value * stated,
        std=std_of.std and std_of.std * stated,
        interval=(low * stated, high * stated),
        notation=kind.residual_notation,
        meaning="in one set, as the root mean square over the network",
    )


def _distance_parts(
    solution: NetworkSolution,
    groups: Mapping[_Group, Mask],
    factors: Mapping[str, float],
    notes: list[str],
) -> list[Estimate]:
    """The components again, with the variance of each instrument's distances as a² + b²·S²."""
    variances, sets, lengths = solution.std**2, _sets(solution), solution.layout.observed
    patterns = {g.key: rows * variances for g, rows in groups.items() if g.kind not in DISTANCES}
    starts, parts = dict(factors), []
    for instrument in dict.fromkeys(g.instrument for g in groups if g.kind in DISTANCES):
        own = [g for g in groups if g.kind in DISTANCES and g.instrument == instrument]
        rows = np.any([groups[each] for each in own], axis=0)
        found = sum(factors[each.key] * groups[each] * variances for each in own)
        for stem, label, shape, notation in (
            ("distance_constant", "Constant part a of a distance", rows / sets, MILLIMETRES),
            (
                "distance_proportional",
                "Proportional part b of a distance",
                rows * lengths**2 / sets,
                PPM,
            ),
        ):
            name = own[0].name(stem)
            patterns[name], starts[name] = shape, float(np.sum(found) / shape.sum() / 2)
            parts.append((name, own[0].label(label), notation))
    if not parts:
        return []
    if not (split := _solve(solution, patterns, starts)):
        notes.append("The distances are too few, or too alike in length, to give a mm + b ppm.")
        return []
    estimates = [
        replace(
            _deviation(split, name, label, notation, len(sets)),
            meaning="of σ² = a² + b²·S², in one set",
        )
        for name, label, notation in parts
    ]
    if held := [each.label for each in estimates if not each.value]:
        notes.append(f"Held at zero, as the data only bound it from above: {listing(held)}.")
    return estimates
