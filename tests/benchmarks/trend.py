"""How often a history reports a drift or a jump, on simulated instruments of each kind."""

import numpy as np

from calib.estimation.distributions import coverage_factor
from calib.records.register.trend import DRIFT, find_trend


def alarms(runs, count, *, dof=None, drift=0.0, jump=0.0, wander=0.0):
    """The shares of drifts and of jumps. Sizes are in units of a typical check's deviation."""
    random, times, drifts, jumps = np.random.default_rng(count), np.arange(count), 0, 0
    for _ in range(runs):
        true = random.uniform(0.6, 1.4, count)
        stds = true * np.sqrt(random.chisquare(dof, count) / dof) if dof else true
        values = random.normal(drift * times + jump * (times == count - 1), np.hypot(true, wander))
        margins = stds * coverage_factor(dof)
        course = find_trend(list(times), values, margins / coverage_factor(None)).course
        value, std = course.term(DRIFT)
        drifts += course.drifts and abs(value) > coverage_factor(course.dof) * std
        jumps += course.split is not None
    return drifts / runs, jumps / runs


if __name__ == "__main__":
    print(f"{'instrument':<16}{'checks':>6}{'drift':>8}{'jump':>8}")
    for kind in ({}, {"dof": 8}, {"wander": 2}, {"drift": 1.5}, {"jump": 8}):
        for count in (2, 3, 4, 6, 12):
            drifts, jumps = alarms(2000, count, **kind)
            name = ", ".join(f"{key} {value}" for key, value in kind.items()) or "steady"
            print(f"{name:<16}{count:>6}{drifts:>8.1%}{jumps:>8.1%}")
