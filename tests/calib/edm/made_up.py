"""A made-up baseline, and lines on it with known errors."""

import math
from itertools import combinations
from random import Random

from calib import Observation

PLACES = {"A": 0.0, "B": 31.0, "C": 140.0, "D": 305.0, "E": 620.0}
BASELINE = [{"pillar": name, "chainage": f"{at}m"} for name, at in PLACES.items()]
# The lines between these spread well over a unit length of 10 m.
SPREAD = dict(zip("1234567", (0.0, 21.3, 74.9, 162.2, 296.6, 431.1, 548.4), strict=True))


def baseline_of(places, **cells):
    return [{"pillar": name, "chainage": f"{at}m", **cells} for name, at in places.items()]


def lines(zero=0.0, scale=0.0, pairs=None, *, places=PLACES, noise=0.0, cyclic=(), **fields):
    """`cyclic` holds the sine and the cosine of each order, for a unit length of 10 m."""
    random, observations = Random(1), []
    for a, b in pairs or combinations(places, 2):
        shown = (abs(places[b] - places[a]) - zero) / (1 + scale)
        for order, (sine, cosine) in enumerate(cyclic, 1):
            phase = order * math.tau * shown / 10
            shown -= sine * math.sin(phase) + cosine * math.cos(phase)
        shown += random.gauss(0, noise)
        observations.append(Observation(station=a, target=b, distance=shown, **fields))
    return observations


def source(affects, size, varies="never", dof="inf", name=None):
    """The text of one source in a budget file."""
    return (
        f'[[source]]\nname = "{name or affects}"\naffects = "{affects}"\n{size}\n'
        f'varies = "{varies}"\ndof = {dof}\n'
    )


def table(result, name):
    return result.to_json()["tables"][name]


def rejected(result):
    return {test.name: test.rejected for test in result.tests}


def warns(result, text):
    return any(text in warning for warning in result.warnings)
