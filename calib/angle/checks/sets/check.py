"""`sets`: station adjustment, which makes a day's ordinary work a check of the instrument."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from calib.angle.applying import FACE_CORRECTIONS
from calib.angle.checks.sets.single_angles import adjust_angles, misclosure
from calib.angle.checks.sets.tables import (
    angle_table,
    direction_estimates,
    means_table,
    setup_table,
)
from calib.angle.face_errors import FACE_ERRORS, FaceErrors, face_errors
from calib.angle.layout import ANGLES, STATION, round_the_horizon, two_face_set
from calib.angle.residuals import Part, Residuals, not_used, outlier_advice, outliers_in
from calib.angle.rounds import with_angles
from calib.angle.stations import MOST_SIDE_SHOTS, ReducedStation, least_deviation, reduce_stations
from calib.calibration import Calibration
from calib.declaration import Check
from calib.errors import InputError, suggest
from calib.estimation import inference
from calib.estimation.leastsquares import Adjustment
from calib.observation import Observation, require_columns
from calib.options import ANGLE, DROP_OUTLIERS, Choice, Count, Flag, Many, Text, option, unused
from calib.phrase import listing
from calib.plot import Axis, Plot, Trace
from calib.procedure import Mark, Measurand, Plan, Step
from calib.result import Estimate, Hypothesis, Result, Verdict
from calib.units.notation import COUNT, MILLIMETRES, SECONDS

# For each kind of value: its field of a station, its words, and the name of its deviation.
_KINDS = (
    ("directions", "residuals", "direction", "s0", SECONDS),
    ("zeniths", "zenith_residuals", "zenith angle", "s_v", SECONDS),
    ("slope_distances", "slope_distance_residuals", "slope distance", "s_distance", MILLIMETRES),
    ("distances", "distance_residuals", "horizontal distance", "s_horizontal", MILLIMETRES),
)
_SEARCHES = 2  # for blunders: among the means of the faces, and among their differences
_NOTHING_REDUNDANT = (
    "No direction is redundant, so there is no uncertainty to give for them, and a mispointing "
    "would not show. Observe another set."
)


@dataclass(frozen=True, kw_only=True)
class SetsOptions:
    """The options of `sets`."""

    targets: tuple[str, ...] = option(
        Many(Text()), "The targets' names, clockwise.", "1,2,3,4", planning=True
    )
    sets: int = option(Count(most=50), "Sets in two faces.", "3", planning=True)
    method: str = option(
        Choice(("directions", "horizon", "schreiber")),
        "All targets in each set; each angle between neighbours alone; or every pair alone.",
        "directions",
        planning=True,
    )
    distances: bool = option(Flag(), "Measure the distance at every pointing too.", planning=True)
    angles: bool = option(
        Flag(), "Each row of the table is one angle, clockwise from target 'from' to target 'to'."
    )
    station: str | None = option(Text(), "Evaluate this station alone; in a live run, its name.")
    tolerance: float | None = option(
        ANGLE, "Largest deviation allowed for one direction of one set, such as 2arcsec."
    )
    axis_tolerance: float | None = option(ANGLE, "Largest axis or index error allowed.")
    drop_outliers: bool = DROP_OUTLIERS.field(what="observations")


def plan(options: SetsOptions) -> Plan:
    """Complete sets, or one set of two targets for each angle."""
    names = options.targets
    if len(set(names)) != len(names) or len(names) < 2 or not all(names):
        raise InputError(
            "a station needs two or more targets, each with a name of its own.",
            mend="List them clockwise, as in A,B,C.",
            place="--targets",
        )
    if options.angles:
        raise InputError(
            "a live run records directions, not a table of angles.",
            mend="Use --method horizon or --method schreiber.",
            place="--angles",
        )
    marks = round_the_horizon(names, 150.0)
    groups: list[tuple[Mark, ...]] = [tuple(marks)]
    if options.method == "horizon":
        groups = list(zip(marks, [*marks[1:], marks[0]], strict=True))
    elif options.method == "schreiber":
        groups = list(combinations(marks, 2))
    rounds = groups * options.sets
    steps: list[Step] = []
    for number, group in enumerate(rounds, 1):
        steps += two_face_set(
            Mark(options.station or STATION.name, 0.0, z=0.0),
            group,
            Observation(set=str(number)),
            heading=f"Set {number} of {len(rounds)}",
            measure=ANGLES | {Measurand.DISTANCE} if options.distances else ANGLES,
        )
    return Plan(
        f"Level the instrument firmly in the shade, with {listing(names)} in view. On an optical "
        f"theodolite, move the circle on by {180 / options.sets:.3g}° before each repetition.",
        steps,
    )


def evaluate(observations: Sequence[Observation], options: SetsOptions) -> Result:
    """Adjust every set-up, and pool what they say of the instrument."""
    if options.angles:
        return _evaluate_angles(observations, options)
    require_columns(observations, "target", ("hz", "v"))
    used, skipped = _chosen(observations, options.station)
    stations = reduce_stations(used, drop=options.drop_outliers, among=_SEARCHES)
    sights = [sight for station in stations for sight in station.setup.sights]
    floor = least_deviation(used, two_faces=True)
    errors = face_errors(sights, floor=floor, drop=options.drop_outliers, among=_SEARCHES)
    lone = sum(len(sight.faces) == 1 for sight in sights)
    kinds, deviations = _precision(stations, "from two faces" if lone < len(sights) else "as given")
    tests = _tests(deviations, errors.estimates, options)
    dropped = errors.dropped
    own_errors = [face_errors(each.setup.sights, floor=floor, without=dropped) for each in stations]
    snooped = [*kinds, *errors.kinds]
    result = Result(
        check=CHECK.name,
        title=CHECK.title,
        dof=kinds[0].dof,
        estimates=[*deviations, *errors.estimates],
        tests=tests,
        outliers=outliers_in(snooped),
        tables=[
            setup_table(stations, own_errors),
            means_table(stations),
            *(kind.table() for kind in snooped),
        ],
        plots=[*_through_the_day(own_errors), *(kind.plot() for kind in kinds)],
        covariance=errors.covariance(),
        advice=[*_advice(tests, len(used)), *outlier_advice(snooped)],
        warnings=[
            *skipped,
            *_warnings(stations, deviations, errors, options),
            *errors.doubts,
            *(line for kind in kinds for line in kind.warnings()),
        ],
        notes=[*errors.limits, *_notes(errors, stations, lone if lone < len(sights) else 0)],
    )
    directions = stations[0].directions
    if len(stations) > 1 or not directions:
        return result
    targets = list(dict.fromkeys(sight.target for sight in directions.sights))
    return _with_directions(result, directions.fitted.adjustment, targets)


def _chosen(
    observations: Sequence[Observation], station: str | None
) -> tuple[list[Observation], list[str]]:
    """The pointings to evaluate, and a warning about records that are none."""
    names = list(dict.fromkeys(each.station for each in observations if each.station))
    if station and names and station not in names:
        raise InputError(
            f"there is no station '{station}'.", mend=suggest(station, names), place="--station"
        )
    own = [each for each in observations if not (station and names) or each.station == station]
    used, others = with_angles(own)
    if not used:
        raise InputError(
            "none of these observations has a direction or a zenith angle.",
            mend="Give 'hz' and 'v' as they were read; a zenith angle is never negative.",
        )
    return used, not_used("Records with no angle, or with a negative zenith angle,", others)


def _precision(
    stations: Sequence[ReducedStation], meaning: str
) -> tuple[list[Residuals], list[Estimate]]:
    kinds, estimates = [], []
    for field, table, what, name, notation in _KINDS:
        reductions = [found for each in stations if (found := getattr(each, field))]
        if not reductions:
            continue
        parts = [Part.of(each.fitted, each.sights) for each in reductions]
        kinds.append(kind := Residuals(table, f"{what}s", parts, notation))
        if kind.dof:
            label = f"Deviation of a {what}"
            estimates.append(
                inference.deviation_estimate(
                    name, label, kind.s, notation, dof=kind.dof, meaning=f"in one set, {meaning}"
                )
            )
    return kinds, estimates


def _with_directions(result: Result, solved: Adjustment, targets: Sequence[str]) -> Result:
    if len(targets) < 2:
        return result
    directions = direction_estimates(solved, targets)
    return replace(
        result,
        estimates=[*result.estimates, *directions],
        tables=[angle_table(solved, targets), *result.tables],
        covariance=solved.covariance(each.name for each in directions if each.std),
    )


def _evaluate_angles(observations: Sequence[Observation], options: SetsOptions) -> Result:
    targets, part = adjust_angles(observations, drop=options.drop_outliers)
    kind = Residuals("residuals", "angles", [part])
    estimates = []
    if kind.dof:
        weighted = observations[0].angle_std is not None
        for name, what, s in (
            ("s0", "a direction", kind.s / 2**0.5),
            ("s_angle", "an angle", kind.s),
        ):
            estimates.append(
                inference.deviation_estimate(
                    name,
                    f"Deviation of {what}",
                    s,
                    SECONDS,
                    dof=kind.dof,
                    meaning="with the weight of the first row" if weighted else "as given",
                )
            )
    if (excess := misclosure(observations)) is not None:
        meaning = "the sum of the angles less a full turn"
        estimates.append(
            Estimate("misclosure", "Misclosure", excess, None, SECONDS, meaning, signed=True)
        )
    tests = _tests(estimates, [], options)
    result = Result(
        check=CHECK.name,
        title=CHECK.title,
        dof=kind.dof,
        estimates=estimates,
        tests=tests,
        outliers=outliers_in([kind]),
        tables=[kind.table()],
        plots=[kind.plot()],
        advice=[*_advice(tests, len(observations)), *outlier_advice([kind])],
        warnings=[
            *([] if kind.dof else [_NOTHING_REDUNDANT]),
            *unused(options, ["axis_tolerance"], "angles have no faces"),
            *unused(options, ["station"], "a table of angles is of one station"),
        ],
    )
    return _with_directions(result, part.fitted.adjustment, targets)


def _tests(
    deviations: Sequence[Estimate], errors: Sequence[Estimate], options: SetsOptions
) -> list[Hypothesis]:
    limited = [
        *((each, options.tolerance) for each in deviations if each.name == "s0"),
        *((each, options.axis_tolerance) for each in errors),
    ]
    return [inference.within_tolerance(estimate, limit) for estimate, limit in limited if limit]


def _advice(tests: Sequence[Hypothesis], observations: int) -> list[str]:
    advice = []
    for test in tests:
        if test.verdict is Verdict.FAIL and test.name == "s0_within_tolerance":
            advice.append(
                f"It takes {math.ceil((test.statistic / test.limit) ** 2)} such sets to match one "
                "within the tolerance. Run the check variances to find the cause of the scatter."
            )
        elif test.verdict is Verdict.FAIL:
            advice.append(
                "The means of two faces are sound, but work in one face is not. Run the check "
                "axes, and adjust the instrument."
            )
    return [*dict.fromkeys(advice), *inference.advice_to_settle(tests, observations)]


def _warnings(
    stations: Sequence[ReducedStation],
    deviations: Sequence[Estimate],
    errors: FaceErrors,
    options: SetsOptions,
) -> list[str]:
    warnings = []
    if not any(each.setup.station for each in stations):
        warnings += unused(options, ["station"], "the data name no station")
    if any(each.directions for each in stations) and "s0" not in (e.name for e in deviations):
        warnings.append(_NOTHING_REDUNDANT)
    if options.tolerance and not any(each.directions for each in stations):
        warnings.append("There are no directions, so --tolerance is not judged.")
    if any(not kind.dof for kind in errors.kinds):
        warnings.append(
            "Too few sights have two faces to check one another, so there is no uncertainty to "
            "give for the axis errors."
            + (" They are judged with no margin." if options.axis_tolerance else "")
        )
    if options.axis_tolerance and not errors.estimates:
        warnings.append("No target was observed in both faces, so the axes are not judged.")
    if all(len(sight.faces) == 1 for each in stations for sight in each.setup.sights) and any(
        each.zeniths for each in stations
    ):
        warnings.append("With one face only, the index error is still in the zenith angles.")
    return warnings


def _notes(errors: FaceErrors, stations: Sequence[ReducedStation], in_one_face: int) -> list[str]:
    notes = []
    if errors.estimates:
        notes.append("Axis and index values are errors: the reading in face I less the truth.")
    if in_one_face:
        notes.append(
            f"Sights in one face only ({in_one_face}) count half. They are corrected by the "
            "two-face sights of their set-up, if it has any."
        )
    reductions = (
        found for each in stations for field, *_ in _KINDS if (found := getattr(each, field))
    )
    if any(each.has_side_shots for each in reductions):
        notes.append(
            f"Where a set-up has more than {MOST_SIDE_SHOTS} targets that were sighted once, these "
            "side shots are in the means alone. Nothing checks them."
        )
    if (setups := len(stations)) > 1:
        notes.append(
            f"The estimates are pooled over {setups} set-ups. --station gives one station's "
            "directions with their covariance."
        )
    return notes


def _through_the_day(errors: Sequence[FaceErrors]) -> list[Plot]:
    traces = []
    for name in ("collimation", "index"):
        found = {n: estimate for n, each in enumerate(errors, 1) if (estimate := each[name])}
        if len(found) > 1:
            values = [each.value for each in found.values()]
            margins = [e.interval[1] - e.value if e.interval else 0.0 for e in found.values()]
            traces.append(Trace(name, "points", list(found), values, errors=margins))
    plot = Plot("Errors by set-up", Axis("Set-up", COUNT), Axis("Error", SECONDS), traces)
    return [plot] if traces else []


CHECK: Check[SetsOptions] = Check(
    name="sets",
    title="Sets of directions",
    needs="A theodolite or total station and targets round it, or a raw file of such work.",
    takes="about 10 minutes a set",
    columns=("station", "set", "target", "face", "hz_dms", "v_dms"),
    options=SetsOptions,
    plan=plan,
    evaluate=evaluate,
    calibration=Calibration(
        parameters=(*FACE_ERRORS, "s0", "s_*", "misclosure"), corrections=FACE_CORRECTIONS
    ),
)
