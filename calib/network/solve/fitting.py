"""An adjustment with its search for outliers, and its variance components if they are wanted."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from calib.estimation import inference
from calib.estimation.claims import Basis, Claims, Rules, outlier_from
from calib.estimation.snooping import Suspect
from calib.estimation.sparse.snooping import MOST_SUSPECTS, snoop
from calib.network.model import Measurement
from calib.network.progress import PROGRESS
from calib.network.solve.components import FACTOR_MEANING, ComponentFindings, estimate_components
from calib.network.solve.layout import NetworkLayout
from calib.network.solve.solution import NetworkSolution, solve
from calib.result import Estimate, Outlier
from calib.units.notation import MILLIMETRES, NUMBER

_RULES = Rules(
    notation=MILLIMETRES,
    one="observation",
    many="observations",
    slip="blunder",
    stated="the stated deviations",
)
_GROSS = 20  # deviations


@dataclass(frozen=True, slots=True)
class NetworkFit:
    """An adjustment, and the measurements that do not fit it, by their place in `whole`."""

    whole: NetworkLayout
    stated: NetworkSolution  # with the stated weights
    solution: NetworkSolution  # with those of the variance components, if any were estimated
    components: ComponentFindings
    suspects: dict[int, Suspect]
    dropped: bool

    def outliers(self) -> list[Outlier]:
        """Those of the station adjustments of raw pointings, and then the network's own."""
        found = list(self.whole.network.outliers)
        for row, suspect in sorted(self.suspects.items()):
            each = self.whole.network.measurements[row]
            notation = each.kind.residual_notation
            found.append(outlier_from(suspect, each.origin, each, notation, dropped=self.dropped))
        return found

    def claims(self) -> Claims:
        """What the adjustment may claim. A network's deviations are always stated."""
        stated, dof = self.stated, self.solution.dof
        return Claims(
            rules=_RULES,
            dof=dof,
            basis=Basis.SCATTER if self.solution.s0 else Basis.EXACT if dof else Basis.STATED,
            outliers=self.outliers(),
            variance_factor=stated.squares / stated.dof if stated.s0 else None,
        )

    def left_out(self) -> tuple[tuple[Measurement, float], ...]:
        """The measurements that were dropped, with their residuals."""
        rows = self.whole.network.measurements
        dropped = sorted(self.suspects.items()) if self.dropped else []
        return tuple((rows[row], -suspect.blunder) for row, suspect in dropped)

    def warnings(self) -> list[str]:
        if len(self.suspects) < MOST_SUSPECTS:
            return []
        return [
            f"The search for outliers stopped at {MOST_SUSPECTS}. "
            "So many point to wrong weights, names or fixed points."
        ]


def fit(
    layout: NetworkLayout, *, drop: bool, known: bool = False, vce_by: str | None = None
) -> NetworkFit:
    """Adjust, weight by variance components if asked, and look for outliers."""

    def reweighted(stated: NetworkSolution) -> tuple[NetworkSolution, ComponentFindings]:
        if not vce_by:
            return stated, ComponentFindings()
        components = estimate_components(stated, vce_by)
        return solve(stated.layout, components.std(stated.layout)), components

    stated, weighted = solve(layout), None
    suspects = _suspects(stated, known)
    rest = _without(layout, suspects) if suspects else stated
    gross = _GROSS * (rest.s0 or 1.0) * layout.std
    if any(abs(each.blunder) > gross[row] for row, each in suspects.items()):
        # Such a blunder bends the figure and swells its kind's variance, so that good observations
        # look bad and bad ones good. Take both from the others, and test everything again.
        std = reweighted(rest)[1].std(layout)
        suspects = _suspects(solve(layout, std, about=rest.at), known)
    elif vce_by:
        weighted = reweighted(stated)
        suspects = _suspects(weighted[0], known)
    if drop and suspects:
        stated, weighted = _without(layout, suspects), None
    solution, components = weighted or reweighted(stated)
    return NetworkFit(layout, stated, solution, components, suspects, drop)


def _suspects(solution: NetworkSolution, known: bool) -> dict[int, Suspect]:
    PROGRESS.info("Computing redundancy numbers, and looking for outliers")
    found = snoop(solution.normals, solution.residuals / solution.std, known=known)
    return {
        row: replace(each, blunder=each.blunder * float(solution.std[row]))
        for row, each in found.items()
    }


def _without(layout: NetworkLayout, rows: Collection[int]) -> NetworkSolution:
    rest = [each for row, each in enumerate(layout.network.measurements) if row not in rows]
    return solve(NetworkLayout(replace(layout.network, measurements=rest), layout.bending))


def variance_factor(name: str, label: str, squares: float, dof: int) -> Estimate:
    """The ratio of the variance that residuals show to the stated one."""
    s0 = inference.deviation_estimate(name, label, (squares / dof) ** 0.5, NUMBER, dof=dof)
    low, high = s0.interval or (0.0, 0.0)
    return replace(
        s0,
        value=s0.value**2,
        std=s0.value**2 * (2 / dof) ** 0.5,
        interval=(low**2, high**2),
        meaning=FACTOR_MEANING,
    )
