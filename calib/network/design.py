"""`network design`: what a plan will give, and a better plan."""

import math
from dataclasses import dataclass

import numpy as np

from calib.declaration import Calculator
from calib.estimation.leastsquares import Array
from calib.estimation.sparse.normals import weighted
from calib.network import reliability
from calib.network.aims import Aims, Quality, detectable, noncentrality, require_small
from calib.network.export import plan_table
from calib.network.layout import Layout
from calib.network.model import Network
from calib.network.options import DetailOptions, NetworkFile, OneNetwork
from calib.network.precision import Precision, datum_note, frame_notes
from calib.network.prepare import bending, prepare, refraction
from calib.network.redesign import RedesignOptions, redesign
from calib.network.sheet import Sheet
from calib.network.solution import Solution, solve
from calib.options import option
from calib.result import Estimate, Result, Table
from calib.units.notation import COUNT, MILLIMETRES, NUMBER


@dataclass(frozen=True, kw_only=True)
class DesignOptions(DetailOptions, RedesignOptions, OneNetwork):
    """The options of `network design`."""

    network: Network = option(
        NetworkFile(), "The plan. Observed values are not needed.", required=True
    )


def evaluate(options: DesignOptions) -> Result:
    """Assess a plan; or improve it, and assess the better one."""
    network = prepare(options.network, options, planned=True)
    bend = bending(network, options)
    solution = given = solve(Layout(network, bend), planned=True)
    advice, tables, notes = [], [], []
    if options.improve:
        better = redesign(network, options, bend)
        solution = solve(Layout(better.plan, bend), planned=True)
        advice = better.changes or ["Leave the plan as it is."]
        tables = [_before_and_after(given, solution, options), *better.tables]
        notes = better.notes
    precision, layout = Precision(solution), solution.layout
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
            reliability.observations(precision, "Observations", planned=True).table(),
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
            *frame_notes(layout, refraction(network, options)),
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


def _detectable(solution: Solution) -> Array:
    design = weighted(solution.design, solution.std)
    return detectable(solution.layout, design, solution.datum.defect)


def _quality(precision: Precision, aims: Aims) -> Quality:
    solution = precision.solution
    layout, ratios = solution.layout, np.zeros(0)
    if aims.criterion:
        require_small(layout)
        cofactors = solution.times(np.eye(layout.unknowns, layout.coordinates))
        ratios = aims.ratios(layout, solution.at, solution.datum, cofactors[: layout.coordinates])
    return Quality(
        float(np.einsum("pii->", solution.point_blocks)),
        precision.worst,
        reliability.redundancy_of(solution),
        _detectable(solution)[layout.free.any(axis=1)],
        ratios,
    )


def _figures(solution: Solution, quality: Quality) -> list[Estimate]:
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


def _points(precision: Precision, along: float | None) -> Table:
    sheet = precision.points("Points, with standard ellipses", along)
    dimensions = precision.solution.layout.free.sum(axis=1)
    sheet.add(
        "detectable",
        _detectable(precision.solution),
        "Detectable",
        MILLIMETRES,
        where=dimensions > 0,
    )
    factors = np.array([0.0, *map(noncentrality, (1, 2, 3))])[dimensions]
    alone = np.sqrt(2 * factors * np.linalg.eigvalsh(precision.covariances)[:, -1].clip(0))
    sheet.add("detectable_alone", alone, "Alone", MILLIMETRES, where=dimensions > 0)
    return sheet.table()


def _before_and_after(given: Solution, better: Solution, aims: Aims) -> Table:
    before, after = (_figures(each, _quality(Precision(each), aims)) for each in (given, better))
    sheet = Sheet("improvement", "The plan as given, and as improved")
    sheet.add("figure", (each.name for each in after))
    sheet.add("label", (each.notation.heading(each.label) for each in after), "Figure")
    for key, figures in (("before", before), ("after", after)):
        sheet.add(key, (each.value for each in figures))
        shown = (each.notation.number(each.value) for each in figures)
        sheet.add(f"{key}_text", shown, key.capitalize(), NUMBER)
    return sheet.table()


DESIGN: Calculator[DesignOptions] = Calculator(
    name="network design", title="Network design", options=DesignOptions, evaluate=evaluate
)
