"""An adjustment that shares no code with the product's."""

from itertools import product

import numpy as np

from calib.network.model import ANGLES
from calib.units.definitions import wrap
from tests.calib.network.survey import PILLARS, true_value


def independent(network, axes):
    """Coordinates, their covariance and the redundancy numbers by dense numerical slopes."""
    points = {
        n: p for n, p in network.points.items() if any(n in m.ends for m in network.measurements)
    }
    free = [name for name, point in points.items() if not point.fixed]
    firsts = {m.station: m for m in network.measurements if m.kind == "direction"}

    def misfits(changes):
        at = {name: [p.x, p.y, p.z] for name, p in points.items()}
        for (name, axis), change in zip(product(free, axes), changes.tolist(), strict=False):
            at[name][axis] += change
        turns = dict(zip(firsts, changes[len(free) * len(axes) :], strict=True))
        found = []
        for each in network.measurements:
            ends = (at[name] for name in each.ends)
            off = true_value(each.kind, *ends, lift=each.target_height) - each.value
            if each.kind == "direction":
                first = firsts[each.station]
                off -= true_value("azimuth", *(PILLARS[name] for name in first.ends)) - first.value
                off += turns[each.station] / 100
            found.append((wrap(off) if each.kind in ANGLES else off) / each.std)
        return np.array(found)

    count = len(free) * len(axes)
    changes = np.zeros(count + len(firsts))
    for _ in range(2):
        here = misfits(changes)
        steps = 1e-5 * np.eye(len(changes))
        jacobian = np.array([misfits(changes + step) - here for step in steps]).T / 1e-5
        changes -= np.linalg.pinv(jacobian, 1e-6) @ here
    left = misfits(changes)
    rank = np.linalg.matrix_rank(jacobian, 1e-2)
    dof = len(left) - rank
    slopes, turns = jacobian[:, :count], jacobian[:, count:]
    reduced = slopes - turns @ np.linalg.pinv(turns) @ slopes
    covariance = np.linalg.pinv(reduced.T @ reduced, 1e-9) * (left @ left) / dof
    start = np.array([[points[name].x, points[name].y, points[name].z] for name in free])[:, axes]
    basis = np.linalg.svd(jacobian)[0][:, :rank]
    at = start + changes[:count].reshape(start.shape)
    return free, at, covariance, 1 - np.sum(basis**2, axis=1), dof, left
