"""An EDM's correction at any distance, with the uncertainty that its correlated parts give it."""

from collections.abc import Sequence

from calib.edm.model import cyclic
from calib.errors import InputError
from calib.estimation.budget_tables import UNCERTAINTY_HEADINGS, uncertainty_cells
from calib.estimation.inference import budgeted_estimate, no_better_than, within_tolerance
from calib.estimation.joint_budget import JointBudget
from calib.options import Accuracy
from calib.phrase import phrase
from calib.plot import Axis, Plot, Trace
from calib.result import Estimate, Heading, Hypothesis, Result, Table, Verdict
from calib.units.columns import to_si
from calib.units.definitions import Dimension
from calib.units.notation import METRES, MILLIMETRES, SIGHT_METRES

DISTANCE_AXIS = Axis("Distance", SIGHT_METRES)


def correction_at(result: Result, distance: object) -> Estimate:
    """What to add to a measured distance, from the result of `edm-baseline`."""
    return correction(result, to_si(distance, Dimension.LENGTH))


def terms_at(result: Result, distance: float, *, smooth: bool = False) -> dict[str, float]:
    """The factor of each estimate in the correction; if `smooth`, without the cyclic terms."""
    if "scale" not in result:
        raise InputError(
            "the correction at a distance needs the scale, and this result has none.",
            mend="Calibrate on a known baseline, with --baseline; or apply the zero alone.",
        )
    terms = {"zero": 1.0, "scale": distance}
    if smooth or "unit_length" not in result:
        return terms
    return terms | cyclic.terms_at(distance, result["unit_length"].value, cyclic.orders_in(result))


def correction(result: Result, distance: float, *, smooth: bool = False) -> Estimate:
    """As `correction_at`, for a distance in metres."""
    terms, budget = terms_at(result, distance, smooth=smooth), _budget_behind(result)
    estimate = budgeted_estimate(
        f"correction:{distance:.10g}",
        phrase("Correction at {distance}", distance=METRES.brief(distance)),
        sum(factor * result[name].value for name, factor in terms.items()),
        budget.of(terms),
        MILLIMETRES,
        "add to the measured distance",
        signed=True,
    )
    return no_better_than(estimate, budget.least_at(distance))


def _budget_behind(result: Result) -> JointBudget:
    kept = result.covariance
    return JointBudget(kept.names, kept.effects, kept.least, rounded_dof=True)


def spread(shortest: float, longest: float, count: int = 41) -> list[float]:
    """Distances at equal steps over the range that was calibrated."""
    return [shortest + (longest - shortest) * step / (count - 1) for step in range(count)]


def tolerance_test(
    result: Result, tolerance: Accuracy, shortest: float, longest: float
) -> Hypothesis:
    """The test of the correction at whichever distance it stands worst."""
    distances = spread(shortest, longest)
    if "unit_length" in result:  # a whole cycle at each of some distances
        cycle = min(result["unit_length"].value, longest - shortest)
        starts = spread(shortest, longest - cycle, 7)
        distances = [at for start in starts for at in spread(start, start + cycle, 25)]
    rank = {Verdict.PASS: 0, Verdict.INCONCLUSIVE: 1, Verdict.FAIL: 2}
    tests = (within_tolerance(correction(result, at), tolerance.at(at)) for at in distances)
    worst = max(tests, key=lambda t: (rank[t.verdict], (t.statistic + (t.margin or 0)) / t.limit))
    return worst.renamed("correction_within_tolerance")


def correction_table(result: Result, distances: Sequence[float]) -> Table:
    """The correction at each of the distances."""
    corrections = [(at, correction(result, at)) for at in distances]
    return Table(
        "corrections",
        "Correction to add to a measured distance",
        [
            Heading("distance", "Distance", SIGHT_METRES),
            Heading("correction", "Correction", MILLIMETRES),
            *UNCERTAINTY_HEADINGS,
        ],
        [
            {"distance": at, "correction": each.value, **uncertainty_cells(each)}
            for at, each in corrections
        ],
    )


def correction_plot(result: Result, lines: Trace) -> Plot:
    """Zero and scale over distance with their 95 % band, among the single lines."""
    distances = spread(0.0, max(lines.x))
    fitted = [correction(result, at, smooth=True) for at in distances]
    low, high = zip(*(each.interval for each in fitted if each.interval), strict=True)
    traces = [
        Trace("95 % band", "bound", distances, low),
        Trace("", "bound", distances, high),
        Trace("correction", "line", distances, [each.value for each in fitted]),
        lines,
    ]
    title = "Correction over distance" + ", less its cyclic part" * ("unit_length" in result)
    return Plot(title, DISTANCE_AXIS, Axis("Correction", MILLIMETRES), traces)
