"""Zenith angles along one line, as equations in its height difference and its refraction.

On a sphere, a chord that spans the central angle γ, with horizontal length D at its mean height
and rise h, leaves at the zenith angle atan2(D, h·cos γ/2) + γ/2. The ray leaves k·γ/2 above it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

from calib.angle.stations import SightValue
from calib.earth import REFRACTION
from calib.errors import InputError, LayoutError
from calib.estimation.leastsquares import Equation, adjust, without

_ITERATIONS = 3  # the equations are so nearly linear that the third changes nothing


@dataclass(frozen=True, slots=True)
class ZenithLine:
    """The zenith angles observed between two marks, from either end."""

    start: str
    end: str
    zeniths: Sequence[SightValue]
    radius: float
    given_length: float | None = None

    def forward(self, zenith: SightValue) -> bool:
        return zenith.sight.target == self.end

    @property
    def reciprocal(self) -> bool:
        return len(set(map(self.forward, self.zeniths))) == 2

    def length(self, refraction: float = REFRACTION) -> float:
        """The horizontal distance at the line's mean height."""
        lengths = []
        for each in self.zeniths:
            if slope := each.sight.mean("slope_distance"):
                half = slope * math.sin(each.value) / (2 * self.radius)
                lengths.append(slope * math.sin(each.value - (1 - refraction) * half))
            elif level := each.sight.mean("distance"):
                lengths.append(level)
        length = median(lengths) if lengths else self.given_length
        if not length or length < 1:
            raise LayoutError(
                f"the line from {self.start} to {self.end} has no horizontal length to work with.",
                mend="Measure its distance from either end, or give it with --distance.",
                place=self.zeniths[0].sight.origin,
            )
        if odd := [each for each in lengths if abs(each / length - 1) > 0.01]:
            raise InputError(
                f"the line from {self.start} to {self.end} is {length:.2f} m long in some sights "
                f"and {odd[0]:.2f} m in another.",
                mend="Check the distances, the zenith angles and the names against the field book.",
                place=self.zeniths[0].sight.origin,
            )
        return length

    def equations(self, known: float | None) -> list[Equation]:
        """Linearised at the solution. A `known` height difference is held."""
        first, refraction = self.zeniths[0], REFRACTION
        rise = self.length() / math.tan(first.value) if known is None else known
        for _ in range(_ITERATIONS):
            length = self.length(refraction)
            equations = [self._equation(each, length, rise) for each in self.zeniths]
            if known is not None:
                equations = without(equations, "height_difference", known)
            solved = adjust(equations)
            # A gross blunder must not run away with the linearisation: it is snooped afterwards.
            refraction = max(-20.0, min(20.0, solved["refraction"]))
            rise = solved["height_difference"] if known is None else known
        return equations

    def _equation(self, zenith: SightValue, length: float, rise: float) -> Equation:
        sign, half = (1 if self.forward(zenith) else -1), length / (2 * self.radius)
        sight = zenith.sight
        above = (sight.target_height or 0.0) - (sight.mean("instrument_height") or 0.0)
        up = (sign * rise + above) * math.cos(half)
        by_rise = -sign * length * math.cos(half) / (length**2 + up**2)
        return Equation(
            zenith.value - (math.atan2(length, up) + half) + by_rise * rise,
            {"height_difference": by_rise, "refraction": -half},
            zenith.std,
            sight.origin,
            sight.describe("zenith angle"),
        )
