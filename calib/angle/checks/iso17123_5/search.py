"""The search for blunders in the sets of ISO 17123-5.

The standard weights all coordinates alike, but a total station's noise is not round: the EDM sets
it along a sight, and the circle across. A search that took it for round would flag the sound
points that lie the noisier way.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.angle.checks.iso17123_5.model import PointSet, Triangle
from calib.angle.reporting import RULES
from calib.estimation.appraisal import Appraisal, appraise
from calib.estimation.claims import Rules
from calib.estimation.dense.leastsquares import Equation, adjust, matrix_of
from calib.estimation.dense.snooping import Fit, fit
from calib.units.notation import MILLIMETRES, Cell

_SEARCHES = 2  # for blunders in one result: in position and in height
# The near target adds almost no noise in height, so the residuals of the far ones have 5/4 of the
# mean variance, on any instrument. Halving the risk makes up for that.
_UNEVEN_HEIGHTS = 2
_SHAPES = (1.0, 1 / 4, 1 / 2.5, 1 / 1.6, 1.6, 2.5, 4.0)  # noise across a long sight, over along it
_AXES = (("x", 1 + 0j), ("y", 1j))


def snooped_positions(sets: Sequence[PointSet], floor: float) -> Appraisal:
    """Fit the standard's model, with the suspects of a fit that weights points as they scatter.

    Coordinates tell neither where the instrument stood nor how its EDM compares with its circle,
    so both are chosen by their likelihood.
    """
    triangle = Triangle.of(sets)
    stations: dict[str, list[PointSet]] = {}
    for each in sets:
        stations.setdefault(each.station, []).append(each)
    stands = [_StationSets.of(triangle, own) for own in stations.values()]
    shape = min(_SHAPES, key=lambda shape: sum(each.likeliest(shape, floor)[0] for each in stands))
    weighted = [e for each in stands for e in each.weighted(each.likeliest(shape, floor)[1], shape)]
    suspects = fit(weighted, floor=floor, among=_SEARCHES).suspects
    plain = [equation for each in stands for equation in each.equations]
    labels: list[dict[str, Cell]] = [
        each.labels(point) | {"axis": axis}
        for own in stations.values()
        for each in own
        for point in each.points
        for axis, _ in _AXES
    ]
    fitted = Fit(plain, adjust(plain, floor=floor), suspects, dropped=False)
    return appraise(fitted, _rules("positions"), labels)


@dataclass(frozen=True, slots=True)
class _StationSets:
    """The sets of one station, and their equations: x and y of each point in turn."""

    sets: Sequence[PointSet]
    equations: Sequence[Equation]

    @classmethod
    def of(cls, triangle: Triangle, sets: Sequence[PointSet]) -> "_StationSets":
        return cls(sets, [equation for each in sets for equation in _equations(triangle, each)])

    def weighted(self, near: int, shape: float) -> list[Equation]:
        """The equations for an instrument that stood beside the target of that index."""
        weighted, equations = [], iter(self.equations)
        excess = math.sqrt(max(shape, 1 / shape) ** 2 - 1)
        for each in self.sets:
            for index, point in enumerate(each.points):
                sight = point.plane - each.points[near].plane
                for _, unit in _AXES:
                    if not sight:  # a short sight, whose bearing is not known
                        std = math.hypot(1, excess / math.sqrt(2)) if shape < 1 else 1.0
                        weighted.append(replace(next(equations), std=std))
                        continue
                    noisier = sight / abs(sight) * (1j if shape > 1 else 1)
                    shared = {f"{index} in {each}": excess * (noisier / unit).real}
                    weighted.append(replace(next(equations), shared=shared))
        return weighted

    def likeliest(self, shape: float, floor: float) -> tuple[float, int]:
        """The least deviance that noise of this shape can have, and the near target for it."""
        return min((_deviance(self.weighted(near, shape), floor), near) for near in range(3))


def _deviance(equations: Sequence[Equation], floor: float) -> float:
    """Twice the negative logarithm of the restricted likelihood, but for a constant."""
    solved = adjust(equations, floor=floor)
    _, shared = matrix_of([each.shared for each in equations])
    noise = np.diag([each.std**2 for each in equations]) + shared @ shared.T
    volume = np.linalg.slogdet(noise)[1] - np.linalg.slogdet(solved.cofactor)[1]
    return 2 * solved.dof * math.log(solved.sigma0) + float(volume)


def _equations(triangle: Triangle, chosen: PointSet) -> list[Equation]:
    """The standard's model of one set, linear in the triangle, the centroid and the turn."""
    _, turn, mirrored = triangle.placed(chosen)
    corners: tuple[dict[str, complex], ...] = (
        {},
        {"base": turn},
        {"apex along": turn, "apex across": turn * (-1j if mirrored else 1j)},
    )
    equations = []
    for point, own, (corner, misfit) in zip(
        chosen.points, corners, triangle.misfits(chosen), strict=True
    ):
        effects = own | {
            f"x of {chosen.station}": 1 + 0j,
            f"y of {chosen.station}": 1j,
            f"turn of {chosen}": 1j * corner,
        }
        equations += [
            Equation(
                (misfit / unit).real,
                {name: (effect / unit).real for name, effect in effects.items()},
                origin=point.observation.origin,
                label=f"{axis} of target {point.observation.target} in {chosen}",
            )
            for axis, unit in _AXES
        ]
    return equations


def snooped_heights(sets: Sequence[PointSet], floor: float) -> Appraisal:
    """Fit a height for each target but the first, and a datum for each set."""
    equations = [
        Equation(
            point.z,
            {f"datum of set {number}": 1.0} | ({f"height {index}": 1.0} if index else {}),
            origin=point.observation.origin,
            label=f"z of target {point.observation.target} in {each}",
        )
        for number, each in enumerate(sets)
        for index, point in enumerate(each.points)
    ]
    labels = [each.labels(point) for each in sets for point in each.points]
    fitted = fit(equations, floor=floor, among=_SEARCHES * _UNEVEN_HEIGHTS)
    return appraise(fitted, _rules("heights"), labels)


def snooped_line(
    sets: Sequence[PointSet], what: str, values: Sequence[float], floor: float
) -> Appraisal:
    """Fit the mean of a value that each set gives once, such as the distance of two targets."""
    equations = [
        Equation(
            value,
            {what: 1.0},
            origin=each.points[0].observation.origin,
            label=f"the {what} of {each}",
        )
        for each, value in zip(sets, values, strict=True)
    ]
    fitted = fit(equations, floor=floor, among=_SEARCHES)
    return appraise(fitted, _rules(f"{what}s"), [each.labels() for each in sets])


def _rules(many: str) -> Rules:
    return replace(RULES, notation=MILLIMETRES, many=many)
