"""Runs a check on many simulated instruments, and compares what it says with their truth."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from pkgutil import iter_modules
from statistics import fmean

from calib.catalogue import CHECKS
from calib.units.definitions import wrap
from drivers.sim.world import World
from drivers.workflows.evaluate import load_options
from drivers.workflows.rehearse import follow, simulated_for
from tests import validation


@dataclass(frozen=True)
class Trial:
    """One check in one arrangement. Each seed is another instrument with other planted errors.

    `truth` gives the true value of estimates by name; `deviations` names those that are standard
    deviations, whose bias is judged on the square. `planted` fixes errors for every seed.
    `true_hypotheses` names the tests whose rejection is then a false alarm. `is_bad` says whether
    an instrument is truly outside the tolerance in `options`. `excused` gives, for the start of a
    miss such as "pointing: bias", the reason why no sound estimator can avoid it.
    """

    name: str
    check: str
    truth: Callable[[World], Mapping[str, float]]
    options: Mapping[str, object] = field(default_factory=dict)
    planted: Mapping[str, float] = field(default_factory=dict)
    deviations: tuple[str, ...] = ()
    true_hypotheses: tuple[str, ...] = ()
    is_bad: Callable[[World], bool] | None = None
    excused: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def parsed(self):
        return load_options(CHECKS[self.check].options, self.options)[0]

    def run(self, seed):
        """The result of one instrument, through the real driver and the real check."""
        check = CHECKS[self.check]
        with simulated_for(check.plan(self.parsed), {"seed": seed, **self.planted}) as connection:
            return follow(check, self.parsed, connection)


def all_trials():
    """The `TRIALS` of every module here whose name ends in _trials."""
    names = [
        each.name for each in iter_modules(validation.__path__) if each.name.endswith("_trials")
    ]
    return [
        each for name in names for each in import_module(f"{validation.__name__}.{name}").TRIALS
    ]


@dataclass
class Score:
    """How one estimate did."""

    errors: list = field(default_factory=list)  # on the square, for a deviation
    stated: list = field(default_factory=list)
    covered: list = field(default_factory=list)

    def add(self, estimate, truth, is_deviation):
        if estimate.unit == "rad":
            truth = estimate.value - wrap(estimate.value - truth)
        low, high = estimate.interval
        self.covered.append(low <= truth <= high)
        if is_deviation:  # relative, since the planted noise differs between instruments
            self.errors.append((estimate.value**2 - truth**2) / (truth**2 or 1))
            self.stated.append(2 * estimate.value * (estimate.std or 0) / (truth**2 or 1))
        else:
            self.errors.append(estimate.value - truth)
            self.stated.append(estimate.std)

    @property
    def coverage(self):
        return fmean(self.covered)

    @property
    def scatter(self):
        mean = fmean(self.errors)
        return math.sqrt(fmean((error - mean) ** 2 for error in self.errors))

    @property
    def bias(self):
        """In units of the scatter."""
        return fmean(self.errors) / self.scatter

    @property
    def efficiency(self):
        """The scatter over the Cramér-Rao bound, as the check's own model gives it."""
        return self.scatter / math.sqrt(fmean(std**2 for std in self.stated))


@dataclass
class Report:
    """How one trial did. `alarms` and `verdicts` hold one yes or no for each instrument."""

    trial: str
    excused: Mapping[str, str]
    scores: dict = field(default_factory=lambda: defaultdict(Score))
    alarms: dict = field(default_factory=lambda: defaultdict(list))
    verdicts: dict = field(default_factory=lambda: defaultdict(list))


def validate(trial, instruments):
    report = Report(trial.name, trial.excused)
    for seed in range(instruments):
        result, world = trial.run(seed), World(seed, trial.planted)
        for name, truth in trial.truth(world).items():
            report.scores[name].add(result[name], truth, name in trial.deviations)
        rejected = {test.name: test.rejected for test in result.tests}
        for name in trial.true_hypotheses:
            if name in rejected:  # a check leaves out a test that its data are too coarse for
                report.alarms[name].append(rejected[name])
        report.alarms["outliers"].append(bool(result.outliers))
        if trial.is_bad and trial.is_bad(world):
            report.verdicts["bad passes"].append(result.verdict == "pass")
        elif trial.is_bad:
            report.verdicts["good fails"].append(result.verdict == "fail")
    return report


def sampling_range(rate, count):
    """What chance allows a rate to be off by. For 95 % of 2,000 this is 93.3 to 96.7 %."""
    return 3.5 * math.sqrt(rate * (1 - rate) / count)


def misses(report):
    """The shortfalls that have no excuse."""
    return [each for each in shortfalls(report) if not each.startswith(tuple(report.excused))]


def shortfalls(report):
    """What falls outside its aim by more than chance explains."""
    found = []
    for name, score in report.scores.items():
        count = len(score.covered)
        if abs(score.coverage - 0.95) > sampling_range(0.95, count):
            found.append(f"{name}: coverage {score.coverage:.1%}")
        if abs(score.bias) > max(0.1, 3.5 / math.sqrt(count)):
            found.append(f"{name}: bias {score.bias:+.2f} σ")
    for name, alarms in report.alarms.items():
        excess = fmean(alarms) - 0.05
        # Rounding and small samples may make a search for outliers quieter, never louder.
        if (excess if name == "outliers" else abs(excess)) > sampling_range(0.05, len(alarms)):
            found.append(f"{name}: false alarms {fmean(alarms):.1%}")
    return found
