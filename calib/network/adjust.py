"""`network adjust`: coordinates, their precision, and how the observations fit."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from calib.calibration import Calibration
from calib.declaration import Calculator
from calib.network.options import DetailOptions, NetworkOptions, OneNetwork
from calib.network.prepare.preparation import bending, prepare, refraction
from calib.network.progress import PROGRESS
from calib.network.report import reliability
from calib.network.report.export import points_table
from calib.network.report.precision import NetworkPrecision, datum_note, frame_notes
from calib.network.solve.fitting import fit, variance_factor
from calib.network.solve.layout import NetworkLayout
from calib.options import DROP_OUTLIERS, Choice, Flag, option
from calib.result import Result

_ABSURD = 300  # a deviation of unit weight that no wrong choice of weights explains


@dataclass(frozen=True, kw_only=True)
class NetworkAdjustOptions(DetailOptions, NetworkOptions, OneNetwork):
    """The options of `network adjust`."""

    vce: bool = option(Flag(), "Estimate variance components, and weight by them.")
    vce_by: str | None = option(
        Choice(("kind", "instrument")),
        "Estimate them for each kind of observation, or for each kind and instrument.",
    )
    drop_outliers: bool = DROP_OUTLIERS.field(what="observations")
    apriori: bool = option(
        Flag(), "Take uncertainties from the stated deviations, not the residuals.", advanced=True
    )


def evaluate(options: NetworkAdjustOptions) -> Result:
    """Adjust a network."""
    network = prepare(options.network, options, drop=options.drop_outliers)
    vce_by = options.vce_by or ("kind" if options.vce else None)
    known = (options.apriori or network.apriori) and not vce_by
    layout = NetworkLayout(network, bending(network, options))
    fitted = fit(layout, drop=options.drop_outliers, known=known, vce_by=vce_by)
    stated, solution, components = fitted.stated, fitted.solution, fitted.components
    precision = NetworkPrecision(solution)
    if solution.s0 and not known:
        precision = NetworkPrecision(solution, solution.s0, solution.dof)

    claims = fitted.claims()
    estimates, tests, advice = [], claims.scatter_tests(), claims.advice()
    if stated.s0:
        factor = variance_factor("variance_factor", "Variance factor", stated.squares, stated.dof)
        estimates = [factor]
        if stated.s0 > _ABSURD and not advice:
            advice = [
                "The observations do not fit each other at all. Check whether x and y are "
                "exchanged, and the sense and unit of the angles, before using any figure here."
            ]
        elif tests[0].rejected and not vce_by and not advice and len(layout.kinds) > 1:
            advice = ["The stated deviations do not fit. --vce finds which kinds are off."]

    PROGRESS.info("Computing ellipses")
    left_out = fitted.left_out()
    title = "Observations, with residuals as adjusted less observed"
    observations = reliability.observations(precision, title, left_out=left_out)
    rows = np.arange(len(layout.std))
    flagged = rows >= len(solution.std) if left_out else np.isin(rows, list(fitted.suspects))
    observations.add("outlier", flagged, "Outlier")
    points = precision.points("Points, with standard ellipses", options.along).build()
    return Result(
        check=ADJUST.name,
        title=ADJUST.title,
        dof=solution.dof,
        estimates=[*estimates, *components.estimates],
        tests=tests,
        outliers=claims.outliers,
        tables=[
            points,
            observations.build(),
            precision.lines(),
            precision.criteria(),
            *reliability.shifts(precision, options.blunder_line),
        ],
        plots=precision.map(pedal=options.pedal),
        advice=advice,
        warnings=[
            *network.warnings,
            *claims.warnings(),
            *fitted.warnings(),
            *components.warnings,
            *precision.warnings(),
            *reliability.unchecked_warnings(solution),
        ],
        notes=[
            datum_note(solution),
            *frame_notes(layout, refraction(network, options)),
            f"Uncertainties come from the {'residuals' if precision.dof else 'stated deviations'}.",
            *components.notes,
            reliability.RELIABILITY_NOTE,
            *network.notes,
        ],
        simulated=network.simulated,
        product=points_table(solution),
    )


def _by_serial(result: Result, options: Mapping[str, Any]) -> dict[str, list[str]]:
    """The precisions that `--vce-by instrument` found for each instrument."""
    names: dict[str, list[str]] = {}
    if options.get("vce_by") == "instrument":
        for each in result.estimates:
            stem, _, serial = each.name.partition(":")
            if serial and stem != "variance":  # a factor depends on what was stated
                names.setdefault(serial, []).append(each.name)
    return names


ADJUST: Calculator[NetworkAdjustOptions] = Calculator(
    name="network adjust",
    title="Network adjustment",
    options=NetworkAdjustOptions,
    evaluate=evaluate,
    calibration=Calibration(
        parameters=("variance_factor", "*_std", "distance_constant", "distance_proportional"),
        by_serial=_by_serial,
    ),
)
