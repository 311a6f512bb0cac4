"""`axes`: collimation, tilting axis, vertical index and compensator zero, from two faces."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from calib.angle.applying import FACE_CORRECTIONS
from calib.angle.face_errors import (
    FACE_ERRORS,
    FaceErrors,
    face_errors,
    horizontal_terms,
    zenith_of,
)
from calib.angle.layout import ANGLES, STATION, polar, two_face_set
from calib.angle.residuals import not_used, outlier_advice, outliers_in
from calib.angle.setups import AngleSight, recognise
from calib.angle.stations import least_deviation
from calib.angle.unchecked import nothing_redundant
from calib.calibration import Calibration
from calib.declaration import Check
from calib.errors import LayoutError
from calib.estimation import inference
from calib.observation import Observation, require_columns
from calib.options import ANGLE, DROP_OUTLIERS, Count, Flag, Many, Measure, option
from calib.phrase import listing
from calib.plot import Axis, Plot, Trace
from calib.procedure import Measurand, Plan
from calib.result import Hypothesis, Result, Verdict
from calib.units.definitions import DEGREE, Dimension
from calib.units.notation import MILLIMETRES, SECONDS, Notation

_DEGREES = Notation(Dimension.ANGLE, "deg", 1)
_LEVEL_SIGHT, _STEEP_SIGHT, _STEEP = 100.0, 20.0, 9 * DEGREE


@dataclass(frozen=True, kw_only=True)
class AxesOptions:
    """The options of `axes`."""

    slopes: tuple[float, ...] = option(
        Many(Measure(Dimension.ANGLE, least="-70deg", most="70deg")),
        "How far each target lies above the horizon.",
        "0deg,30deg,-30deg",
        planning=True,
    )
    sets: int = option(Count(most=50), "Sets in two faces.", "3", planning=True)
    compensator: bool = option(Flag(), "Read the tilt at every pointing too.", planning=True)
    tolerance: float | None = option(ANGLE, "Largest error allowed, such as 10arcsec.")
    precision: float | None = option(
        ANGLE, "Deviation of a direction from two faces, for use where nothing is redundant."
    )
    drop_outliers: bool = DROP_OUTLIERS.field(what="observations")


def plan(options: AxesOptions) -> Plan:
    """Sets to a level target and to steep ones."""
    targets, words = [], []
    for number, slope in enumerate(options.slopes, 1):
        distance = _STEEP_SIGHT if abs(slope) > _STEEP else _LEVEL_SIGHT
        targets.append(polar(str(number), number * 40 * DEGREE, distance, slope))
        height = f"{_DEGREES.brief(abs(slope))} {'up' if slope > 0 else 'down'}"
        words.append(
            f"target {number} about {distance:g} m away and {height if slope else 'level'}"
        )
    measure = ANGLES | {Measurand.TILT} if options.compensator else ANGLES
    return Plan(
        "Let the instrument take the air's temperature, two minutes for each degree, and level it "
        f"firmly in the shade. Choose sharp marks: {listing(words)}.",
        [
            step
            for number in range(1, options.sets + 1)
            for step in two_face_set(
                STATION,
                targets,
                Observation(set=str(number)),
                heading=f"Set {number} of {options.sets}",
                measure=measure,
            )
        ],
    )


def evaluate(observations: Sequence[Observation], options: AxesOptions) -> Result:
    """Find each error that the targets can separate, and judge it if a tolerance is given."""
    require_columns(observations, ("hz", "v", "tilt_cross", "tilt_length"), ("face", "v"))
    if all(each.target is None for each in observations):
        observations = [replace(each, target="T") for each in observations]
    sights = [sight for setup in recognise(observations) for sight in setup.sights]
    floor = least_deviation(observations, two_faces=True)
    errors = face_errors(sights, floor=floor, prior=options.precision, drop=options.drop_outliers)
    if not errors.estimates:
        raise LayoutError(
            "no target was observed in both faces.",
            mend="Point at each target in face I and in face II, within one set.",
        )
    judged = [
        inference.within_tolerance(each, options.tolerance)
        for each in errors.estimates
        if options.tolerance
    ]
    tests = [*judged, *(inference.is_zero(each) for each in errors.estimates if each.std)]
    return Result(
        check=CHECK.name,
        title=CHECK.title,
        dof=sum(each.dof for each in errors.adjustments),
        estimates=errors.estimates,
        tests=tests,
        outliers=outliers_in(errors.kinds),
        tables=[kind.table() for kind in errors.kinds],
        plots=[*_against_height(sights, errors), *(kind.plot() for kind in errors.kinds)],
        covariance=errors.covariance(),
        advice=[
            *_advice(errors, tests),
            *inference.advice_to_settle(judged, len(observations)),
            *outlier_advice(errors.kinds),
        ],
        warnings=[*errors.limits, *errors.doubts, *_warnings(sights, errors, options)],
        notes=[
            "All values are errors: the reading in face I less the truth. An instrument that "
            "applies stored values shows only what they leave over.",
            "The index error includes the compensator's lengthwise zero, and the tilting-axis "
            "error its crosswise zero. Only readings of the tilt show those apart.",
        ],
    )


def _against_height(sights: Sequence[AngleSight], errors: FaceErrors) -> list[Plot]:
    collimation, axis = errors["collimation"], errors["tilting_axis"]
    if not collimation or not axis:
        return []
    points = [
        (zenith_of(sight), sight.hz.half_difference)
        for sight in sights
        if sight.hz and sight.hz.half_difference is not None and math.sin(zenith_of(sight)) > DEGREE
    ]
    zeniths = [zenith for zenith, _ in points]
    curve = [min(zeniths) + (max(zeniths) - min(zeniths)) * i / 40 for i in range(41)]
    model = [
        sum(each.value * horizontal_terms(zenith)[each.name] for each in (collimation, axis))
        for zenith in curve
    ]
    return [
        Plot(
            "Error of a direction in face I",
            Axis("Zenith angle", _DEGREES),
            Axis("Half difference", SECONDS),
            [
                Trace("observed", "points", zeniths, [half for _, half in points]),
                Trace("fitted", "line", curve, model),
            ],
        )
    ]


def _advice(errors: FaceErrors, tests: Sequence[Hypothesis]) -> list[str]:
    by_name = {test.name: test for test in tests}
    failed = [
        each.label.lower()
        for each in errors.estimates
        if (test := by_name.get(f"{each.name}_within_tolerance")) and test.rejected
    ]
    effects = [
        f"{MILLIMETRES.text(abs(estimate.value) * _LEVEL_SIGHT)} {way}"
        for name, way in (("collimation", "sideways"), ("index", "in height"))
        if (estimate := errors[name]) and (not estimate.std or by_name[f"{name}_is_zero"].rejected)
    ]
    advice = []
    if effects:
        advice.append(
            f"In one face, a level sight of 100 m errs by {listing(effects)}. The mean of two "
            "faces is free of this."
        )
    if failed:
        advice.append(
            f"Outside the tolerance: {listing(failed, 'and')}. Run the instrument's own adjustment "
            "(compensator first, then collimation and index, then tilting axis) and repeat this "
            "check. Until then, measure in both faces."
        )
    elif {test.verdict for test in tests} - {Verdict.NONE} == {Verdict.PASS}:
        advice.append(
            "No adjustment is needed. Check again after rough transport or a 10 K change."
        )
    return advice


def _warnings(sights: Sequence[AngleSight], errors: FaceErrors, options: AxesOptions) -> list[str]:
    warnings = not_used("Sights in one face only", [s for s in sights if len(s.faces) == 1])
    if bare := [kind.what for kind in errors.kinds if not kind.dof]:
        warnings.append(nothing_redundant(f"in {listing(bare)}", options.precision))
        if options.tolerance and not options.precision:
            warnings.append("A value with no uncertainty is judged with no margin.")
    return warnings


CHECK: Check[AxesOptions] = Check(
    name="axes",
    title="Axis and index errors",
    needs="A theodolite or total station, a level target about 100 m away, and steep ones.",
    takes="about 20 minutes",
    columns=("set", "target", "face", "hz_dms", "v_dms"),
    options=AxesOptions,
    plan=plan,
    evaluate=evaluate,
    calibration=Calibration(parameters=FACE_ERRORS, corrections=FACE_CORRECTIONS),
)
