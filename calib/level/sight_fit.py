"""The adjustment of staff readings: their weights, and what an assumed refraction costs."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any

from calib.earth import REFRACTION
from calib.errors import InputError
from calib.estimation import inference
from calib.estimation.leastsquares import Adjustment, Combination, Equation, adjust, without
from calib.estimation.resolution import LENGTH_STEPS, resolution, rounding_std
from calib.estimation.snooping import Fit, fit
from calib.level.sights import Sight
from calib.options import LENGTH, Measure, option
from calib.result import Covariance, Estimate, Hypothesis
from calib.units.definitions import Dimension
from calib.units.notation import MILLIMETRES, SECONDS, STAFF_METRES, Notation

# A convention for a shaded level in settled weather. Over hot ground k strays by several units.
REFRACTION_STD = 0.4
_WORST_READING_M = 0.005  # no level, and no laser's receiver, scatters by more


def precision_option() -> Any:
    """The `--precision` option."""
    return option(LENGTH, "Standard deviation of one staff reading.")


def refraction_std_option() -> Any:
    """The `--refraction-std` option."""
    return option(
        Measure(Dimension.RATIO, least="0"),
        f"Standard uncertainty of a k that is not estimated: {REFRACTION_STD} unless "
        "--refraction gives k, and then 0.",
        advanced=True,
    )


@dataclass(frozen=True, slots=True)
class Assumed:
    """A refraction coefficient that is not estimated, with its standard uncertainty."""

    value: float
    std: float

    @classmethod
    def of(cls, sights: Sequence[Sight], given: float | None, std: float | None) -> "Assumed":
        if given is not None:
            return cls(given, std or 0.0)
        # A level that corrects its readings works out its own collimation with no refraction.
        usual = 0.0 if all(sight.curvature_applied for sight in sights) else REFRACTION
        return cls(usual, REFRACTION_STD if std is None else std)


def widened(estimate: Estimate, stated: float) -> Estimate:
    """The estimate with a stated uncertainty added, and Welch and Satterthwaite's dof."""
    assert estimate.std, "only an uncertainty can be added to"
    if not stated:
        return estimate
    std = math.hypot(estimate.std, stated)
    return inference.normal_estimate(
        estimate.name,
        estimate.label,
        estimate.value,
        std,
        estimate.notation,
        dof=estimate.dof and estimate.dof * (std / estimate.std) ** 4,
        meaning=estimate.meaning,
        signed=estimate.signed,
    )


@dataclass(frozen=True, slots=True)
class SightFit:
    """Adjusted readings. `moved` holds how far each unknown moves if the assumed k grows by 1."""

    fitted: Fit
    step: float
    stated: bool
    assumed: Assumed | None
    moved: dict[str, float]

    @property
    def solved(self) -> Adjustment:
        return self.fitted.adjustment

    def per_k(self, terms: Combination) -> float:
        """How far a combination moves if the assumed k grows by 1."""
        return sum(factor * self.moved.get(name, 0.0) for name, factor in terms.items())

    def estimate(
        self,
        name: str,
        label: str,
        notation: Notation,
        meaning: str,
        *,
        terms: Combination | None = None,
        offset: float = 0.0,
        signed: bool = True,
    ) -> Estimate:
        """As `Adjustment.estimate`, with the uncertainty of an assumed k. `terms` may name k."""
        terms = {name: 1.0} if terms is None else terms
        free = {unknown: factor for unknown, factor in terms.items() if unknown in self.solved}
        held = self.assumed or Assumed(0.0, 0.0)
        offset += terms.get("refraction", 0.0) * held.value
        estimate = self.solved.estimate(
            name, label, notation, meaning, terms=free, offset=offset, signed=signed
        )
        return widened(estimate, self.per_k(terms) * held.std)

    def heights(self, sights: Sequence[Sight]) -> list[Estimate]:
        """Of each peg above the first."""
        datum, *pegs = dict.fromkeys(sight.peg for sight in sights)
        return [
            self.estimate(
                f"height:{peg}", f"Height of peg {peg}", STAFF_METRES, f"above peg {datum}"
            )
            for peg in pegs
        ]

    def covariance(self, estimates: Iterable[Estimate]) -> Covariance:
        """Of those estimates that are unknowns, with the uncertainty of an assumed k."""
        own = self.solved.covariance(each.name for each in estimates if each.name in self.solved)
        std = self.assumed.std if self.assumed else 0.0
        shifts = [std * self.per_k({name: 1.0}) for name in own.names]
        matrix = [
            [cell + first * second for cell, second in zip(row, shifts, strict=True)]
            for row, first in zip(own.matrix, shifts, strict=True)
        ]
        return Covariance(own.names, matrix)

    def scatter(self) -> list[Estimate]:
        """The deviation of one reading, if any is redundant."""
        if not self.solved.dof:
            return []
        value = self.solved.sigma0 * fmean(each.std for each in self.solved.equations)
        label = "Deviation of one reading"
        return [inference.deviation_estimate("s0", label, value, MILLIMETRES, dof=self.solved.dof)]

    def tests(self) -> list[Hypothesis]:
        """Whether the scatter is as stated, if it was stated."""
        if self.solved.s0 is None or not self.stated:
            return []
        return [inference.global_test(self.solved.s0**2, self.solved.dof)]

    def advice_to_settle(self, test: Hypothesis, terms: Combination) -> list[str]:
        """What to do if a combination's test is inconclusive. Repeats do not reduce k's part."""
        stated = abs(self.per_k(terms)) * (self.assumed.std if self.assumed else 0.0)
        if inference.effort_to_settle([test]) and 2 * stated >= abs(test.limit - test.statistic):
            return [
                "Repeating will not settle this: the unknown refraction alone spans the limit. "
                "Adjust the instrument, use shorter sights, or measure k and give --refraction."
            ]
        return inference.advice_to_settle([test], len(self.fitted.equations))

    def warnings(self) -> list[str]:
        """Scatter that is no instrument's, or the source of uncertainties that are not from it."""
        if self.solved.estimated:
            return [
                f"The readings scatter by {MILLIMETRES.text(s0.value)}, which is more than any "
                "level does. Look for a misreading or a misnamed peg before you use this result."
                for s0 in self.scatter()
                if s0.value > _WORST_READING_M
            ]
        if self.solved.dof:
            return [
                "The readings agree to their last digit, so the uncertainties come from the "
                "resolution."
            ]
        if self.stated:
            return [
                "No reading is redundant, so the uncertainties come from the stated reading "
                "precision, and a misreading would not show."
            ]
        return [
            "No reading is redundant, so the uncertainties come from the resolution "
            f"({MILLIMETRES.brief(self.step)}) and are the least they can be. "
            "Repeat the readings, or give --precision."
        ]

    def refraction_notes(self, angle: str, noun: str) -> list[str]:
        """What was assumed of k, and how much the unknown `angle` depends on it."""
        if not self.assumed:
            return []
        included = f" ± {self.assumed.std:g}, which the uncertainties include"
        return [
            f"The refraction coefficient is not estimated: k = {self.assumed.value:g} is assumed"
            f"{included if self.assumed.std else ''}. If k was greater by 1, the {noun} is "
            f"{SECONDS.text(self.moved[angle], signed=True)} from the value given."
        ]


def fit_sights(
    sights: Sequence[Sight],
    equations: Sequence[Equation],
    *,
    assumed: Assumed | None = None,
    precision: float | None = None,
    drop: bool = False,
) -> SightFit:
    """Weigh one equation for each sight, hold k if it is assumed, adjust, and snoop."""
    step = resolution((wire for sight in sights for wire in sight.wires), LENGTH_STEPS)
    floors = [rounding_std(step) / math.sqrt(len(sight.wires)) for sight in sights]
    stated = _stated(sights, precision)
    stds = list(map(max, stated, floors)) if stated else floors
    weighted = [replace(each, std=std) for each, std in zip(equations, stds, strict=True)]
    held = without(weighted, "refraction", assumed.value) if assumed else weighted
    fitted = fit(held, floor=max(floors) / max(stds), drop=drop)
    moved = {}
    if assumed:
        kept = [each for i, each in enumerate(weighted) if not (drop and i in fitted.suspects)]
        response = adjust(without([replace(each, observed=0.0) for each in kept], "refraction", 1))
        moved = {name: response[name] for name in response.names} | {"refraction": 1.0}
    return SightFit(fitted, step, bool(stated), assumed, moved)


def _stated(sights: Sequence[Sight], precision: float | None) -> list[float]:
    if precision:
        return [precision] * len(sights)
    stated = [sight.std for sight in sights if sight.std is not None]
    if 0 < len(stated) < len(sights):
        raise InputError(
            "this reading has no std, though others have.",
            mend="Fill it in, or give --precision for all of them.",
            place=next(sight.origin for sight in sights if sight.std is None),
        )
    return stated
