"""`laser-level`: the cone error and the axis tilt of a rotating laser.

At distance S and bearing θ in the laser's own frame, a reading errs by
S × (cone − tilt_x × cos θ − tilt_y × sin θ).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from calib.calibration import Calibration
from calib.declaration import Check
from calib.earth import EARTH_RADIUS, REFRACTION
from calib.errors import LayoutError
from calib.estimation import inference
from calib.estimation.appraisal import Appraisal
from calib.estimation.leastsquares import Equation, without
from calib.level.collimation import determines
from calib.level.fieldwork import staff_steps
from calib.level.sight_fit import (
    PRECISION,
    REFRACTION_STD,
    AssumedRefraction,
    advice_to_settle,
    fit_sights,
    peg_heights,
    reading_deviation,
    refraction_notes,
    scatter_warnings,
)
from calib.level.sights import SIGHT_HEADINGS, StaffSight, sight_warnings
from calib.observation import Observation, require_columns
from calib.options import ANGLE, DROP_OUTLIERS, RATIO, Count, Measure, option
from calib.plot import Axis, Plot, Trace
from calib.procedure import Mark, Plan
from calib.result import Estimate, Heading, Hypothesis, Result, Verdict
from calib.units.definitions import Dimension
from calib.units.notation import METRES, MILLIMETRES, SECONDS, Notation

_BEARING = Notation(Dimension.ANGLE, "deg", 1)
_BESIDE_M = 2.0
_ERRORS = ("cone", "tilt_x", "tilt_y")


@dataclass(frozen=True, kw_only=True)
class LaserOptions:
    """The options of `laser-level`."""

    length: float = option(
        Measure(Dimension.LENGTH, least="10m", most="300m"),
        "Distance between the staffs.",
        "75m",
        planning=True,
    )
    repeats: int = option(Count(most=50), "Readings of each sight.", "2", planning=True)
    tolerance: float | None = option(
        ANGLE, "Largest slope of the beam allowed on any bearing, such as 13arcsec."
    )
    precision: float | None = PRECISION.field()
    refraction: float | None = option(
        RATIO, f"The refraction coefficient k, if not {REFRACTION}.", advanced=True
    )
    refraction_std: float | None = REFRACTION_STD.field()
    earth_radius: float = EARTH_RADIUS.field()
    drop_outliers: bool = DROP_OUTLIERS.field(what="readings")


def plan(options: LaserOptions) -> Plan:
    """Four quarter turns beside one staff, then one set-up beside the other."""
    a, b = Mark("A", 0.0), Mark("B", options.length)
    steps = []
    for number, degrees in enumerate((0, 90, 180, 270, 0), 1):
        near, far, at = (a, b, -_BESIDE_M) if number < 5 else (b, a, b.x + _BESIDE_M)
        for peg in (near, far):
            steps += staff_steps(
                f"Set-up {number}, {METRES.brief(_BESIDE_M)} outside peg {near.name}, with the "
                f"laser's {degrees}° side towards the staffs: let it level itself, and find the "
                f"beam on peg {peg.name}, {METRES.brief(abs(peg.x - at))} away.",
                Mark(str(number), at),
                peg,
                Observation(hz=math.radians(degrees)),
                options.repeats,
            )
    return Plan(
        f"Drive firm pegs A and B {METRES.brief(options.length)} apart on nearly flat ground. "
        "Mark the laser's +X side 0°, and its other sides 90°, 180° and 270°, clockwise from "
        "above. Use one staff and one receiver throughout.",
        steps,
    )


def evaluate(observations: Sequence[Observation], options: LaserOptions) -> Result:
    """Separate the cone from the tilt, and judge the steepest beam."""
    require_columns(observations, "station", "target", "hz", "distance", "reading")
    sights = [StaffSight.of(each) for each in observations]
    bearings = [each.number("hz") % math.tau for each in observations]
    equations = [
        sight.equation(_beam(bearing, sight.length), sights[0].peg, options.earth_radius)
        for sight, bearing in zip(sights, bearings, strict=True)
    ]
    _require_layout(without(equations, "refraction"))
    fit = fit_sights(
        sights,
        equations,
        assumed=AssumedRefraction.of(sights, options.refraction, options.refraction_std),
        precision=options.precision,
        drop=options.drop_outliers,
    )

    direction = math.atan2(fit.solved["tilt_y"], fit.solved["tilt_x"]) % math.tau
    along = {"tilt_x": math.cos(direction), "tilt_y": math.sin(direction)}
    steepest = along | {"cone": math.copysign(1, fit.solved["cone"])}
    cone = fit.estimate(
        "cone", "Cone error", SECONDS, "positive where the beam rises all round", signed=True
    )
    tilt = _size(fit, "tilt", "Axis tilt", "the beam falls on the side that it leans to", along)
    worst = _size(fit, "worst_slope", "Steepest beam", "size of the cone error plus tilt", steepest)
    parts = [
        fit.estimate(
            name,
            f"Tilt towards {side}",
            SECONDS,
            "positive where the beam falls there",
            signed=True,
        )
        for name, side in (("tilt_x", "0°"), ("tilt_y", "90°"))
    ]
    estimates = [
        cone,
        tilt,
        *_direction(fit, tilt, direction),
        *parts,
        worst,
        *peg_heights(fit, sights),
    ]
    judged = [fit.within_tolerance(worst, options.tolerance)] if options.tolerance else []
    zeros = [inference.is_zero(each) for each in (cone, *parts)]
    rows = [sight.row() | {"hz": hz} for sight, hz in zip(sights, bearings, strict=True)]
    bearing = Axis("Bearing", _BEARING)
    return Result(
        check=CHECK.name,
        title=CHECK.title,
        dof=fit.dof,
        estimates=[*estimates, *reading_deviation(fit)],
        tests=[*judged, *zeros, *fit.scatter_tests()],
        outliers=fit.outliers,
        tables=[fit.table([*SIGHT_HEADINGS, Heading("hz", "Bearing", _BEARING)], rows)],
        plots=[
            Plot(
                "Slope of the beam",
                bearing,
                Axis("Slope", SECONDS),
                _traces(fit, bearings, options),
            ),
            fit.plot(bearing, bearings),
        ],
        covariance=fit.covariance(estimates),
        advice=[
            _effect(cone, worst, direction),
            *(line for test in judged for line in _advice(test, cone, parts)),
            *(line for test in judged for line in advice_to_settle(fit, test, steepest)),
            *fit.advice(),
        ],
        warnings=[*scatter_warnings(fit), *sight_warnings(sights, None)],
        notes=[
            "Bearings are those of the staff, clockwise from the laser's own 0° side.",
            *refraction_notes(fit, "cone", "cone error"),
        ],
    )


def _beam(bearing: float, length: float = 1.0) -> dict[str, float]:
    # Rounded, or the 1e-16 that is cos 90° would pass for a bearing that shows the tilt.
    x, y = round(math.cos(bearing), 12), round(math.sin(bearing), 12)
    return {"cone": length, "tilt_x": -length * x, "tilt_y": -length * y}


def _require_layout(equations: Sequence[Equation]) -> None:
    if not all(determines(equations, name) for name in _ERRORS):
        raise LayoutError(
            "these set-ups cannot separate the cone error from the tilt of the axis.",
            mend="Read both pegs from beside one of them with at least three sides of the laser "
            "in turn, and then both from beside the other.",
            unknowns=_ERRORS,
        )


def _size(fit: Appraisal, name: str, label: str, meaning: str, terms: dict[str, float]) -> Estimate:
    """A combination that cannot be negative."""
    estimate = fit.estimate(name, label, SECONDS, meaning, terms=terms)
    assert estimate.interval
    return replace(estimate, interval=(max(estimate.interval[0], 0.0), estimate.interval[1]))


def _direction(fit: Appraisal, tilt: Estimate, direction: float) -> list[Estimate]:
    """A tilt that may be nothing has no direction."""
    if not tilt.interval or not tilt.interval[0]:
        return []
    turn = {"tilt_x": -math.sin(direction) / tilt.value, "tilt_y": math.cos(direction) / tilt.value}
    label, meaning = "Direction of tilt", "the bearing that the axis leans to"
    return [fit.estimate("tilt_direction", label, _BEARING, meaning, terms=turn, offset=direction)]


def _traces(fit: Appraisal, bearings: Sequence[float], options: LaserOptions) -> list[Trace]:
    """The fitted beam all round, and the slope that each long sight gives."""
    around = [math.radians(degrees) for degrees in range(0, 361, 5)]
    longest = max(each.terms["cone"] for each in fit.fitted.equations)
    slopes = [
        (hz, fit.solved.value(_beam(hz)) + (each.observed - fit.solved.value(each.terms)) / length)
        for hz, each in zip(bearings, fit.fitted.equations, strict=True)
        if (length := each.terms["cone"]) > longest / 2
    ]
    traces = [
        Trace("fit", "line", around, [fit.solved.value(_beam(hz)) for hz in around]),
        Trace("long sights", "points", [hz for hz, _ in slopes], [slope for _, slope in slopes]),
    ]
    if limit := options.tolerance:
        traces.append(Trace("tolerance", "bound", [0.0, math.tau], [limit, limit]))
        traces.append(Trace("", "bound", [0.0, math.tau], [-limit, -limit]))
    return traces


def _effect(cone: Estimate, worst: Estimate, direction: float) -> str:
    rises = cone.value > 0
    bearing = (direction + math.pi) % math.tau if rises else direction
    return (
        f"At worst the beam {'rises' if rises else 'falls'} {MILLIMETRES.text(worst.value * 30)} "
        f"in 30 m, on bearing {_BEARING.text(bearing)}."
    )


def _advice(test: Hypothesis, cone: Estimate, parts: Sequence[Estimate]) -> list[str]:
    if test.verdict is Verdict.PASS:
        return ["No adjustment is needed."]
    if test.verdict is not Verdict.FAIL:
        return []
    if abs(cone.value) >= test.limit:
        return ["The cone error alone is over the limit, and only a workshop can adjust it."]
    moves = " and ".join(
        f"{'raise' if part.value > 0 else 'lower'} the beam on the {side} side by "
        f"{MILLIMETRES.text(abs(part.value) * 30)}"
        for part, side in zip(parts, ("0°", "90°"), strict=True)
    )
    return [f"Calibrate the two axes as the maker describes: at 30 m, {moves}. Then repeat."]


CHECK: Check[LaserOptions] = Check(
    name="laser-level",
    title="Rotating laser",
    needs="A rotating laser, its receiver on a staff, and two pegs 75 m apart.",
    takes="30 minutes",
    columns=("setup", "peg", "hz_deg", "distance_m", "reading_m"),
    options=LaserOptions,
    plan=plan,
    evaluate=evaluate,
    calibration=Calibration(parameters=("cone", "tilt", "tilt_x", "tilt_y", "worst_slope", "s0")),
)
