"""`iso17123-5`: the precision of a total station's coordinates."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean, variance

from calib.angle.checks.iso17123_5.model import PointSet, Triangle, point_sets, require_two
from calib.angle.checks.iso17123_5.search import snooped_heights, snooped_line, snooped_positions
from calib.angle.residuals import Residuals, outlier_advice, outliers_in
from calib.calibration import Calibration
from calib.declaration import Check
from calib.earth import EARTH_RADIUS
from calib.errors import LayoutError
from calib.estimation import inference, iso
from calib.estimation.leastsquares import Equation, adjust
from calib.estimation.resolution import LENGTH_STEPS, resolution, rounding_std
from calib.observation import Observation, require_columns
from calib.options import DROP_OUTLIERS, LENGTH, option
from calib.phrase import listing
from calib.procedure import Mark, Measurand, Plan, Step
from calib.result import Estimate, Hypothesis, Result
from calib.units.notation import METRES, MILLIMETRES

SETS = 4
_SIMPLIFIED_FACTOR = 2.5 * math.sqrt(2)
# The standard counts its residuals as alike and independent, and the tests follow it. They are
# not, so the intervals take only Satterthwaite's share of the degrees of freedom. In position,
# noise along and across the sights leaves 0.63 to 0.9 for usual instruments. In height, the near
# target has almost no noise, and the two differences of a set share the first target's z.
_SHARE_XY, _SHARE_Z = 0.8, 2 / 3


@dataclass(frozen=True, kw_only=True)
class Iso5Options:
    """The options of `iso17123-5`."""

    simplified: bool = iso.SIMPLIFIED.field()
    sigma_xy: float | None = option(
        LENGTH,
        "The standard deviation of x or y: as stated, for test (a); with --simplified, as a full "
        "test found it.",
    )
    sigma_z: float | None = option(LENGTH, "The same of one height z.")
    other_s_xy: float | None = iso.OTHER_S.field(what="x or y")
    other_s_z: float | None = iso.OTHER_S.field(what="one height z")
    tolerance_xy: float | None = iso.PERMITTED.field(what="position")
    tolerance_z: float | None = iso.PERMITTED.field(what="height")
    earth_radius: float = EARTH_RADIUS.field()
    drop_outliers: bool = DROP_OUTLIERS.field(what="observations")


def refuse_stray(options: Iso5Options) -> None:
    """Refuse an option of the other procedure."""
    iso.refuse_other_procedure(
        options, full=("other_s_xy", "other_s_z"), simplified=("tolerance_xy", "tolerance_z")
    )


def plan(options: Iso5Options) -> Plan:
    """Four sets from each station, in alternate faces."""
    refuse_stray(options)  # before the field work, not after it
    targets = [Mark("1", 0.0, 0.0, 0.0), Mark("2", 60.0, 0.0, 2.0), Mark("3", 30.0, 52.0, -1.5)]
    stations = [Mark("S1", 6.0, 4.0, 0.5), Mark("S2", 54.0, 4.0, 1.5), Mark("S3", 30.0, 45.0, -0.5)]
    field = "three prisms at different heights, as a triangle with sides of about 60 m"
    if options.simplified:
        targets, stations = targets[:2], stations[:2]
        field = "two prisms about 60 m apart"
    steps = []
    for station, near in zip(stations, targets, strict=True):
        for number in range(1, SETS + 1):
            face = 2 - number % 2
            first = "Change face. "
            if number == 1:
                first = f"Set up 5 to 10 m from target {near.name}, towards the others. "
            steps += [
                Step(
                    instruction=f"Station {station.name}, set {number}, face {'I' * face}. "
                    f"{first if target is targets[0] else ''}Measure to target {target.name}.",
                    measure=frozenset({Measurand.ANGLES, Measurand.DISTANCE}),
                    station=station,
                    target=target,
                    labels=Observation(set=str(number), face=face),
                )
                for target in targets
            ]
    return Plan(
        f"Fix {field}; they must not move until the end. Enter the weather and the prism "
        "constant in the instrument. The stations need no marks and no orientation.",
        steps,
    )


def evaluate(observations: Sequence[Observation], options: Iso5Options) -> Result:
    """The standard's deviations or, in the simplified procedure, its largest differences."""
    require_columns(observations, "station", "target", ("x", "hz"))
    targets = _targets(observations, options)
    sets, warnings = point_sets(observations, targets, options.earth_radius)
    read = (v for o in observations for v in (o.x, o.y, o.z, o.slope_distance) if v is not None)
    floor = rounding_std(resolution(read, LENGTH_STEPS))
    snoop = _snoop_line if options.simplified else _snoop_triangle
    kinds = snoop(sets, floor)
    outliers = outliers_in(kinds)
    notes = [iso.standard_note(5, simplified=options.simplified)]
    if outliers and options.drop_outliers:
        flagged = {outlier.origin for outlier in outliers}
        sets = [s for s in sets if flagged.isdisjoint(p.observation.origin for p in s.points)]
        require_two(sets)
        kinds, outliers = snoop(sets, floor), [replace(each, dropped=True) for each in outliers]
        notes.append("A set with an outlier is left out as a whole.")
    estimates, tests = (_simplified if options.simplified else _full)(sets, floor, options)
    if not options.simplified:
        notes.append(
            "The tests of height use the deviation of one z. That of a height difference is √2 "
            "times as large; see which of the two your stated value means."
        )
    if list(Counter(each.station for each in sets).values()) != [SETS] * len(targets):
        warnings.append(
            f"The procedure takes {SETS} sets from each of {len(targets)} stations, and these "
            f"{len(sets)} sets differ from that. The tests allow for their number."
        )
    if len(judged := {"xy" in test.name for test in tests}) == 1:
        warnings.append(f"The verdict is on {'position' if True in judged else 'height'} alone.")
    return Result(
        check=CHECK.name,
        title=CHECK.title,
        dof=kinds[0].dof,
        estimates=estimates,
        tests=tests,
        outliers=outliers,
        tables=[kind.table() for kind in kinds],
        plots=[kind.plot() for kind in kinds],
        advice=[
            *_advice(tests),
            *_face_advice(sets, floor),
            *([] if options.drop_outliers else outlier_advice(kinds)),
        ],
        warnings=warnings,
        notes=notes,
    )


def _targets(observations: Sequence[Observation], options: Iso5Options) -> list[str]:
    """The targets in order, unless they or the options belong to the other procedure."""
    mode, wanted = ("simplified", 2) if options.simplified else ("full", 3)
    refuse_stray(options)
    targets = list(dict.fromkeys(each.name("target") for each in observations))
    if len(targets) != wanted:
        raise LayoutError(
            f"the {mode} procedure takes {wanted} targets, and the data have {listing(targets)}.",
            mend="Give --simplified for two targets, and leave it out for three. "
            "Check the targets' names.",
        )
    return targets


def _snoop_triangle(sets: Sequence[PointSet], floor: float) -> list[Residuals]:
    return [
        Residuals("residuals", "positions", [snooped_positions(sets, floor)], MILLIMETRES),
        Residuals("height_residuals", "heights", [snooped_heights(sets, floor)], MILLIMETRES),
    ]


_LINE: tuple[tuple[str, str, str, Callable[[PointSet], float]], ...] = (
    ("xy", "residuals", "distance", lambda each: each.side(0, 1)),
    ("z", "height_residuals", "height difference", lambda each: each.rise(1)),
)


def _snoop_line(sets: Sequence[PointSet], floor: float) -> list[Residuals]:
    return [
        Residuals(
            table,
            f"{what}s",
            [snooped_line(sets, what, list(map(value, sets)), floor * math.sqrt(2))],
            MILLIMETRES,
        )
        for _, table, what, value in _LINE
    ]


def _simplified(
    sets: Sequence[PointSet], floor: float, options: Iso5Options
) -> tuple[list[Estimate], list[Hypothesis]]:
    first, second = (point.observation.target for point in sets[0].points)
    largest, means, tests = [], [], []
    for (axis, _, what, value), tolerance, s in zip(
        _LINE,
        (options.tolerance_xy, options.tolerance_z),
        (options.sigma_xy, options.sigma_z),
        strict=True,
    ):
        values = list(map(value, sets))
        half = max(abs(each - fmean(values)) for each in values) / 2
        label, meaning = f"Departure of the {what}", "half the largest difference from the mean"
        largest.append(Estimate(f"d_{axis}", label, half, None, MILLIMETRES, meaning))
        means.append(
            inference.normal_estimate(
                what.replace(" ", "_"),
                f"Mean {what}",
                fmean(values),
                math.sqrt(max(variance(values), 2 * floor**2) / len(values)),
                METRES,
                dof=len(values) - 1,
                meaning=f"from target {first} to target {second}, as this instrument measures it",
            )
        )
        if limit := tolerance or (s and _SIMPLIFIED_FACTOR * s):
            name, words = f"d_{axis}_within_tolerance", f"{label} is as permitted"
            tests.append(iso.at_most(name, words, half, limit, MILLIMETRES))
    return [*largest, *means], tests


def _full(
    sets: Sequence[PointSet], floor: float, options: Iso5Options
) -> tuple[list[Estimate], list[Hypothesis]]:
    triangle = Triangle.of(sets)
    s_xy = inference.deviation_estimate(
        "s_xy",
        "Deviation of x or y",
        max(triangle.s, floor),
        MILLIMETRES,
        dof=_SHARE_XY * triangle.dof,
    )
    dof = 2 * (len(sets) - 1)
    of_rise = math.sqrt(fmean(variance(each.rise(index) for each in sets) for index in (1, 2)))
    of_z = max(of_rise / math.sqrt(2), floor)
    s_z, s_dz = (
        inference.deviation_estimate(name, label, s, MILLIMETRES, dof=_SHARE_Z * dof)
        for name, label, s in (
            ("s_z", "Deviation of one z", of_z),
            ("s_dz", "Deviation of a height difference", of_z * math.sqrt(2)),
        )
    )
    tests = [
        *iso.precision_tests(
            replace(s_xy, dof=triangle.dof), options.sigma_xy, options.other_s_xy, "_xy"
        ),
        *iso.precision_tests(replace(s_z, dof=dof), options.sigma_z, options.other_s_z, "_z"),
    ]
    return [s_xy, s_z, s_dz], tests


def _advice(tests: Sequence[Hypothesis]) -> list[str]:
    advice = iso.precision_advice(tests)
    if any(test.rejected and test.name.startswith("d_") for test in tests):
        advice.append("The differences are more than permitted. Run the full procedure.")
    return advice


def _face_advice(sets: Sequence[PointSet], floor: float) -> list[str]:
    """Sets have one face, so an index error passes for scatter. Say so where it shows."""
    equations = []
    for each in sets:
        for index in range(1, len(each.points)):
            terms = {f"rise {index}": 1.0, f"face {index} {each.station}": (-1.0) ** each.face}
            equations.append(Equation(each.rise(index), terms))
    try:
        solved = adjust(equations, floor=floor)
    except LayoutError:  # a station has one face only
        return []
    effects = [name for name in solved.names if name.startswith("face")]
    if solved.dof < 2 or all(abs(solved[name]) < 5 * solved.std({name: 1}) for name in effects):
        return []
    worst = 2 * max(abs(solved[name]) for name in effects)
    return [
        f"Height differences change by up to {MILLIMETRES.text(worst)} between the faces, which "
        "counts as scatter here. Run the check axes, adjust the index, and repeat."
    ]


CHECK: Check[Iso5Options] = Check(
    name="iso17123-5",
    title="ISO 17123-5: total stations",
    needs="A total station, and three prisms on tripods about 60 m apart (simplified: two).",
    takes="20 minutes simplified, 1 hour in full",
    columns=("station", "set", "face", "target", "x_m", "y_m", "z_m"),
    options=Iso5Options,
    plan=plan,
    evaluate=evaluate,
    calibration=Calibration(parameters=("s_xy", "s_z", "s_dz", "d_xy", "d_z")),
)
