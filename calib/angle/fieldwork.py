"""The pieces from which the plans of the angle checks are made."""

import math
from collections.abc import Sequence
from dataclasses import replace

from calib.observation import Observation
from calib.phrase import joined
from calib.procedure import Mark, Measurand, Step

ANGLES = frozenset({Measurand.ANGLES})
STATION = Mark("S", 0.0, z=0.0)


def polar(name: str, azimuth: float, distance: float, slope: float = 0.0) -> Mark:
    """Place a target by how it is seen from `STATION`."""
    east, north = distance * math.sin(azimuth), distance * math.cos(azimuth)
    return Mark(name, east, north, distance * math.tan(slope))


def round_the_horizon(names: Sequence[str], distance: float) -> list[Mark]:
    """Place level targets evenly round `STATION`, clockwise in the order of their names."""
    return [polar(name, math.tau * i / len(names), distance) for i, name in enumerate(names)]


def two_face_set(
    station: Mark,
    targets: Sequence[Mark],
    labels: Observation,
    *,
    heading: str,
    first: str = "",
    measure: frozenset[Measurand] = ANGLES,
) -> list[Step]:
    """Plan one set: face I out and face II back, so that a steady twist of the tripod cancels.

    `first` is what the crew does before the set.
    """
    order = [*((1, each) for each in targets), *((2, each) for each in reversed(targets))]
    before = {0: first, len(targets): "Change face."}
    steps = []
    for index, (face, target) in enumerate(order):
        sentences = (
            f"{heading}, face {'I' * face}.",
            before.get(index),
            f"Point at target {target.name}.",
        )
        steps.append(
            Step(
                instruction=joined(" ", filter(None, sentences)),
                measure=measure,
                station=station,
                target=target,
                labels=replace(labels, face=face),
            )
        )
    return steps
