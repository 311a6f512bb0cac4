"""Station adjustment of angles that were each measured alone, between two targets."""

import math
from collections.abc import Sequence

from calib.angle.stations import rough_directions, rounding_floor
from calib.errors import InputError, LayoutError
from calib.estimation.appraisal import Appraisal, appraise
from calib.estimation.claims import Rules
from calib.estimation.dense.leastsquares import Equation
from calib.estimation.dense.snooping import fit
from calib.observation import Observation, require_columns
from calib.phrase import listing
from calib.units.definitions import wrap


def adjust_angles(
    observations: Sequence[Observation], rules: Rules, *, drop: bool
) -> tuple[list[str], Appraisal]:
    """Adjust angles that each run clockwise from `station` to `target`, and list the targets.

    Unit weight is that of the first angle.
    """
    require_columns(observations, "station", "target", "hz")
    ends = [(each.name("station"), each.name("target")) for each in observations]
    rough = rough_directions(
        [
            reading
            for number, ((left, right), each) in enumerate(zip(ends, observations, strict=True))
            for reading in ((str(number), left, 0.0), (str(number), right, each.number("hz")))
        ]
    )
    targets = list(dict.fromkeys(name for pair in ends for name in pair))
    if loose := [name for name in targets if name not in rough]:
        raise LayoutError(
            f"no angle ties {listing(loose)} to target {targets[0]}.",
            mend="Add an angle between the two groups, or evaluate each station by itself.",
        )
    equations = []
    for (left, right), each, std in zip(
        ends, observations, _relative_stds(observations), strict=True
    ):
        if left == right:
            raise InputError(
                f"this angle begins and ends at {left}.",
                mend="Name its left target in 'from' and its right one in 'to'.",
                place=each.origin,
            )
        expected = rough[right] - rough[left]
        signs = ((left, -1.0), (right, 1.0))
        equations.append(
            Equation(
                expected + wrap(each.number("hz") - expected),
                {f"direction:{name}": sign for name, sign in signs if name != targets[0]},
                std,
                each.origin,
                f"the angle from {left} to {right}",
            )
        )
    floor = rounding_floor(observations, two_faces=False)
    fitted = fit(equations, prior=floor, floor=floor, drop=drop)
    return targets, appraise(fitted, rules, [{"from": left, "to": right} for left, right in ends])


def _relative_stds(observations: Sequence[Observation]) -> list[float]:
    """Each angle's stated deviation over that of the first, or 1 where none is stated."""
    if all(each.angle_std is None for each in observations):
        return [1.0] * len(observations)
    for each in observations:
        if each.number("angle_std") <= 0:
            raise InputError(
                "the deviation of an angle must be greater than zero.",
                mend="Correct it, or take the column out for equal weights.",
                place=each.origin,
            )
    return [each.number("angle_std") / observations[0].number("angle_std") for each in observations]


def misclosure(observations: Sequence[Observation]) -> float | None:
    """By how much the angles exceed a full turn, if they are one ring round the horizon."""
    following = {each.station: each.target for each in observations}
    place, visited = observations[0].station, set()
    while place in following and place not in visited:
        visited.add(place)
        place = following[place]
    if place != observations[0].station or len(visited) != len(observations):
        return None
    return wrap(math.fsum(each.number("hz") for each in observations))
