"""An adjustment with its search for outliers, and its variance components if they are wanted."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from calib.estimation.claims import Basis, Claims, Rules, outlier_from
from calib.estimation.dense.snooping import Suspect
from calib.estimation.sparse.snooping import MOST_SUSPECTS, snoop
from calib.network.model import Measurement
from calib.network.progress import PROGRESS
from calib.network.solve.components import ComponentFindings, estimate_components
from calib.network.solve.layout import NetworkLayout
from calib.network.solve.solution import NetworkSolution, solve
from calib.result import Outlier
from calib.units.notation import MILLIMETRES

_RULES = Rules(
    notation=MILLIMETRES,
    one="observation",
    many="observations",
    slip="blunder",
    stated="the stated deviations",
)
_GROSS = 20  # deviations; a blunder beyond this distorts the tests of the other observations


@dataclass(frozen=True, slots=True)
class NetworkFit:
    """An adjustment, and the `suspects` that do not fit it.

    The suspects are keyed by their row in `whole`, which has them even if they were `dropped`.
    """

    whole: NetworkLayout
    stated: NetworkSolution  # with the stated weights
    solution: NetworkSolution  # with those of the variance components, if any were estimated
    components: ComponentFindings
    suspects: dict[int, Suspect]
    dropped: bool

    def claims(self) -> Claims:
        """What the adjustment may claim. Outliers among raw pointings come before its own."""
        stated, rows = self.stated, self.whole.network.measurements
        suspects = ((rows[row], suspect) for row, suspect in sorted(self.suspects.items()))
        own = [
            outlier_from(
                suspect, each.origin, each, each.kind.residual_notation, dropped=self.dropped
            )
            for each, suspect in suspects
        ]
        return network_claims(
            self.solution.dof,
            [*self.whole.network.outliers, *own],
            scatters=bool(self.solution.s0),
            variance_factor=stated.squares / stated.dof if stated.s0 else None,
        )

    def left_out(self) -> tuple[tuple[Measurement, float], ...]:
        """The measurements that were dropped, with their residuals."""
        rows = self.whole.network.measurements
        dropped = sorted(self.suspects.items()) if self.dropped else []
        return tuple((rows[row], -suspect.blunder) for row, suspect in dropped)

    def warnings(self) -> list[str]:
        """A warning if the search for outliers was cut short."""
        if len(self.suspects) < MOST_SUSPECTS:
            return []
        return [
            f"The search for outliers stopped at {MOST_SUSPECTS}. "
            "So many point to wrong weights, names or fixed points."
        ]


def network_claims(
    dof: int, outliers: Sequence[Outlier], *, scatters: bool, variance_factor: float | None = None
) -> Claims:
    """What one or more adjustments may claim. A network's deviations are always stated."""
    basis = Basis.SCATTER if scatters else Basis.EXACT if dof else Basis.STATED
    return Claims(
        rules=_RULES, dof=dof, basis=basis, outliers=outliers, variance_factor=variance_factor
    )


def fit(
    layout: NetworkLayout, *, drop: bool, apriori: bool = False, vce_by: str | None = None
) -> NetworkFit:
    """Adjust, weight by variance components if asked, and look for outliers.

    `drop` leaves the outliers out. With `apriori`, they are tested against the stated deviations.
    `vce_by` is "kind" or "instrument".
    """

    def reweighted(stated: NetworkSolution) -> tuple[NetworkSolution, ComponentFindings]:
        if not vce_by:
            return stated, ComponentFindings()
        components = estimate_components(stated, vce_by)
        return solve(stated.layout, components.std(stated.layout)), components

    stated, weighted = solve(layout), None
    suspects = _suspects(stated, apriori)
    rest = _without(layout, suspects) if suspects else stated
    gross = _GROSS * (rest.s0 or 1.0) * layout.std
    if any(abs(each.blunder) > gross[row] for row, each in suspects.items()):
        # Such a blunder bends the figure and swells its kind's variance, so that good observations
        # look bad and bad ones good. Take both from the others, and test everything again.
        std = reweighted(rest)[1].std(layout)
        suspects = _suspects(solve(layout, std, about=rest.at), apriori)
    elif vce_by:
        weighted = reweighted(stated)
        suspects = _suspects(weighted[0], apriori)
    if drop and suspects:
        stated, weighted = _without(layout, suspects), None
    solution, components = weighted or reweighted(stated)
    return NetworkFit(layout, stated, solution, components, suspects, drop)


def _suspects(solution: NetworkSolution, apriori: bool) -> dict[int, Suspect]:
    """The measurements that do not fit, with their blunders in SI."""
    PROGRESS.info("Computing redundancy numbers, and looking for outliers")
    found = snoop(solution.normals, solution.residuals / solution.std, known=apriori)
    return {
        row: replace(each, blunder=each.blunder * float(solution.std[row]))
        for row, each in found.items()
    }


def _without(layout: NetworkLayout, rows: Collection[int]) -> NetworkSolution:
    """The solution without these measurements."""
    rest = [each for row, each in enumerate(layout.network.measurements) if row not in rows]
    return solve(NetworkLayout(replace(layout.network, measurements=rest), layout.bending))
