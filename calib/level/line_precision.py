"""How good one reading of a level line is, by its station differences and its misclosures."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from calib.estimation import inference
from calib.estimation.distributions import CONFIDENCE, f_quantile
from calib.estimation.leastsquares import Adjustment, Equation
from calib.estimation.snooping import Fit, fit
from calib.level.legs import Leg
from calib.result import Estimate
from calib.units.notation import MILLIMETRES

# The readings sink in turn as a tripod settles, and a station difference holds two such steps.
_SETTLING = {("back", "fore", "fore", "back"): 2.0, ("fore", "back", "back", "fore"): -2.0}


def fit_stations(legs: Sequence[Leg], floor: float) -> Fit | None:
    """The station differences, of four readings each. The sections are the second search."""
    equations = []
    for leg in legs:
        if leg.station_difference is not None:
            order = tuple(each.sight for each in leg.setup.readings if each.sight != "intermediate")
            terms = {"settling": _SETTLING[order]} if order in _SETTLING else {}
            label = f"the station difference of {leg}"
            equations.append(Equation(leg.station_difference, terms, 2.0, leg.origin, label))
    return fit(equations, prior=floor, floor=floor, among=2) if equations else None


def station_estimates(stations: Fit | None) -> list[Estimate]:
    """The scatter of the station differences, and their trend."""
    if not stations or not stations.adjustment.dof:
        return []
    solved, label = stations.adjustment, "Deviation of one reading"
    meaning = "from the station differences"
    s0 = inference.deviation_estimate(
        "s0", label, solved.sigma0, MILLIMETRES, dof=solved.dof, meaning=meaning
    )
    if "settling" not in solved:
        return [s0]
    meaning = "from one reading to the next; positive where the level sinks"
    return [s0, solved.estimate("settling", "Settling", MILLIMETRES, meaning, signed=True)]


@dataclass(frozen=True, slots=True)
class Precision:
    """The deviation of one reading. `dof` is None where it was not estimated."""

    std: float
    dof: int | None
    source: str
    warning: str = ""

    def in_one_km(self, legs: Sequence[Leg]) -> list[Estimate]:
        """The deviation of a kilometre of legs like these, if it was estimated."""
        if not self.dof:
            return []
        cofactor = 1000 * sum(leg.cofactor for leg in legs) / sum(leg.length for leg in legs)
        label, value = "Deviation in 1 km, one way", self.std * math.sqrt(cofactor)
        return [
            inference.deviation_estimate("s_km_single", label, value, MILLIMETRES, dof=self.dof)
        ]


def precision_of(
    stations: Fit | None, network: Adjustment, stated: float | None, floor: float
) -> Precision:
    """Pool station differences and misclosures, unless the misclosures show errors of their own.

    A station difference does not see a staff's errors, refraction or a turning point that sinks.
    """
    within = stations.adjustment if stations and stations.adjustment.dof else None
    if within and network.dof:
        limit = f_quantile(CONFIDENCE, network.dof, within.dof)
        if network.sigma0**2 > limit * within.sigma0**2:
            warning = (
                f"The misclosures are {network.sigma0 / within.sigma0:.1f} times what the station "
                "differences explain, so the uncertainties come from the misclosures alone."
            )
            return Precision(network.sigma0, network.dof, "the misclosures", warning)
    sources = {
        "the station differences": within,
        "the misclosures": network if network.dof else None,
    }
    used = {name: each for name, each in sources.items() if each}
    if dof := sum(each.dof for each in used.values()):
        pooled = math.sqrt(sum(each.dof * (each.s0 or 0.0) ** 2 for each in used.values()) / dof)
        return Precision(max(pooled, floor), dof, " and ".join(used))
    if stated:
        return Precision(max(stated, floor), None, "the stated precision")
    warning = (
        "No reading is redundant, so the uncertainties come from the resolution alone and are "
        "the least they can be. Close the line, or give --precision."
    )
    return Precision(floor, None, "the resolution", warning)
