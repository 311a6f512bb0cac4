"""`network design`: what a plan will give, and a better plan."""

import math
from dataclasses import dataclass

import numpy as np

from calib.declaration import Calculator
from calib.estimation.dense.leastsquares import Array
from calib.estimation.sparse.normals import weighted
from calib.network.design.aims import Aims, PlanQuality, detectable, noncentrality, require_small
from calib.network.design.redesign import RedesignOptions, redesign
from calib.network.model import Network
from calib.network.options import BLUNDER_LINE, PEDAL, NetworkFile, OneNetwork
from calib.network.prepare.preparation import prepare
from calib.network.report import reliability
from calib.network.report.ellipses import largest_deviations
from calib.network.report.export import plan_table
from calib.network.report.notes import datum_note, frame_notes
from calib.network.report.precision import NetworkPrecision
from calib.network.report.table_builder import TableBuilder
from calib.network.solve.layout import NetworkLayout
from calib.network.solve.solution import NetworkSolution, solve
from calib.options import option
from calib.result import Estimate, Result, Table
from calib.units.notation import COUNT, MILLIMETRES, NUMBER


@dataclass(frozen=True, kw_only=True)
class NetworkDesignOptions(RedesignOptions, OneNetwork):
    """The options of `network design`."""

    network: Network = option(
        NetworkFile(), "The planned network, which needs no observed values.", required=True
    )
    pedal: bool = PEDAL.field()
    blunder_line: int | None = BLUNDER_LINE.field()


def evaluate(options: NetworkDesignOptions) -> Result:
    """Assess a plan; or improve it, and assess the better one."""
    network = prepare(options.network, options, planned=True)
    bending = options.bending_in(network)
    solution = given = solve(NetworkLayout(network, bending), planned=True)
    advice, tables, notes = [], [], []
    if options.improve:
        better = redesign(network, options, bending)
        solution = solve(NetworkLayout(better.plan, bending), planned=True)
        advice = better.changes or ["Leave the plan as it is."]
        tables = [_before_and_after(given, solution, options), *better.tables]
        notes = better.notes
    precision, layout = NetworkPrecision(solution), solution.layout
    quality = _quality(precision, options)
    tests = options.tests(quality)
    if any(test.rejected for test in tests):
        advice.append(
            "The limits are still missed. Allow more changes, or use a better instrument."
            if options.improve
            else "To seek a plan that keeps the limits, give --improve sets,observations."
        )
    return Result(
        check=DESIGN.name,
        title=DESIGN.title,
        dof=solution.dof,
        estimates=_figures(solution, quality),
        tests=tests,
        tables=[
            *tables,
            _points(precision, options.along),
            reliability.planned_observations(precision),
            precision.lines(),
            precision.criteria(),
            *reliability.shifts(precision, options.blunder_line),
        ],
        plots=precision.map(pedal=options.pedal),
        advice=advice,
        warnings=[
            *network.warnings,
            *precision.warnings(),
            *reliability.unchecked_warnings(solution),
        ],
        notes=[
            datum_note(solution),
            *frame_notes(layout, options.refraction_in(network)),
            "All figures come from the stated deviations, and none from observed values.",
            "Detectable is the movement of one point, in its worst direction, that the congruency "
            "test of two such epochs finds four times in five. Alone is the same for a test of "
            "that point against its own ellipse.",
            reliability.RELIABILITY_NOTE,
            *notes,
            *layout.network.notes,
        ],
        simulated=network.simulated,
        product=plan_table(layout),
    )


def _detectable(solution: NetworkSolution) -> Array:
    """The least movement of each point that a comparison of two epochs would show."""
    design = weighted(solution.design, solution.std)
    return detectable(solution.layout, design, solution.datum.defect)


def _quality(precision: NetworkPrecision, aims: Aims) -> PlanQuality:
    """What a solved plan gives, in the terms of its aims."""
    solution = precision.solution
    layout, ratios = solution.layout, np.zeros(0)
    if aims.criterion:
        require_small(layout)
        cofactors = solution.cofactors_times(np.eye(layout.unknowns, layout.coordinates))
        ratios = aims.ratios(layout, solution.at, solution.datum, cofactors[: layout.coordinates])
    return PlanQuality(
        float(np.einsum("pii->", solution.point_blocks)),
        largest_deviations(precision.covariances),
        reliability.redundancy_of(solution),
        _detectable(solution)[layout.free.any(axis=1)],
        ratios,
    )


def _figures(solution: NetworkSolution, quality: PlanQuality) -> list[Estimate]:
    """The figures that sum up a plan. They follow from stated deviations, and so are exact."""
    mean = math.sqrt(quality.trace / solution.layout.coordinates)
    figures = [
        ("largest_ellipse", "Largest deviation of a point", quality.worst.max(), MILLIMETRES),
        ("mean_deviation", "Mean deviation of a coordinate", mean, MILLIMETRES),
        ("mean_redundancy", "Mean redundancy number", quality.redundancy.mean(), NUMBER),
        ("least_redundancy", "Least redundancy number", quality.redundancy.min(), NUMBER),
        (
            "detectable",
            "Displacement detectable at any point",
            quality.displacements.max(),
            MILLIMETRES,
        ),
    ]
    if quality.ratios.size:
        figures.append(
            ("criterion_ratio", "Worst ratio to the criterion", quality.ratios.max(), NUMBER)
        )
    pointings = sum(each.sets for each in solution.layout.network.measurements)
    figures.append(("effort", "Observations times sets", pointings, COUNT))
    return [
        Estimate(name, label, float(value), None, shown) for name, label, value, shown in figures
    ]


def _points(precision: NetworkPrecision, along: float | None) -> Table:
    """The table of points, with the movements that could be detected."""
    table = precision.points(along)
    dimensions = precision.solution.layout.free.sum(axis=1)
    table.add(
        "detectable",
        _detectable(precision.solution),
        "Detectable",
        MILLIMETRES,
        where=dimensions > 0,
    )
    factors = np.array([0.0, *map(noncentrality, (1, 2, 3))])[dimensions]
    alone = np.sqrt(2 * factors * np.linalg.eigvalsh(precision.covariances)[:, -1].clip(0))
    table.add("detectable_alone", alone, "Alone", MILLIMETRES, where=dimensions > 0)
    return table.build()


def _before_and_after(given: NetworkSolution, better: NetworkSolution, aims: Aims) -> Table:
    """The table that sets the figures of the given plan beside those of the better one."""
    before, after = (
        _figures(each, _quality(NetworkPrecision(each), aims)) for each in (given, better)
    )
    table = TableBuilder("improvement", "The plan as given, and as improved")
    table.add("figure", (each.name for each in after))
    table.add("label", (each.notation.heading(each.label) for each in after), "Figure")
    for key, figures in (("before", before), ("after", after)):
        table.add(key, (each.value for each in figures))
        shown = (each.notation.number(each.value) for each in figures)
        table.add(f"{key}_text", shown, key.capitalize(), NUMBER)
    return table.build()


DESIGN: Calculator[NetworkDesignOptions] = Calculator(
    name="network design", title="Network design", options=NetworkDesignOptions, evaluate=evaluate
)
