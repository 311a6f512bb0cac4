"""`iso17123-3`: the precision of a theodolite's directions and zenith angles."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import fmean

from calib.angle.layout import STATION, polar, round_the_horizon, two_face_set
from calib.angle.residuals import (
    Part,
    Residuals,
    not_used,
    outlier_advice,
    outliers_in,
)
from calib.angle.setups import AngleSight, StationSetup, recognise
from calib.angle.stations import (
    average_equations,
    connected_parts,
    direction_equations,
    face_means,
    least_deviation,
)
from calib.calibration import Calibration, Trait
from calib.declaration import Check
from calib.errors import LayoutError
from calib.estimation import inference, iso
from calib.estimation.snooping import fit
from calib.observation import Observation, require_columns
from calib.options import ANGLE, DROP_OUTLIERS, Choice, option
from calib.procedure import Plan, Step
from calib.result import Estimate, Heading, Hypothesis, Result, Table
from calib.units.definitions import DEGREE
from calib.units.notation import COUNT, SECONDS, Cell

_WHAT = {"hz": "direction", "v": "zenith angle"}
_SETS = 3
_SPREAD = {"hz": 90 * DEGREE, "v": 15 * DEGREE}  # less than this is no layout for that circle


@dataclass(frozen=True, kw_only=True)
class Iso3Options:
    """The options of `iso17123-3`."""

    circle: str | None = option(
        Choice(tuple(_WHAT)),
        "Test directions (hz) or zenith angles (v). Without it, a live run tests directions, "
        "and a file whichever its targets are laid out for.",
    )
    simplified: bool = iso.SIMPLIFIED.field()
    sigma: float | None = iso.SIGMA.field(
        kind=ANGLE, what="an angle read in both faces, such as 2arcsec"
    )
    other_s: float | None = iso.OTHER_S.field(kind=ANGLE, what="such an angle")
    tolerance: float | None = iso.PERMITTED.field(kind=ANGLE, what="such an angle")
    drop_outliers: bool = DROP_OUTLIERS.field(what="observations")


def _layout(circle: str, simplified: bool) -> tuple[int, int]:
    """The numbers of series and of targets."""
    return 1 if simplified else 4, 5 if circle == "hz" and not simplified else 4


def plan(options: Iso3Options) -> Plan:
    """Series of three sets, to targets round the horizon or one above another."""
    circle = options.circle or "hz"
    count, targets = _layout(circle, options.simplified)
    names = [str(number) for number in range(1, targets + 1)]
    if circle == "hz":
        marks = round_the_horizon(names, 150.0)
        site = f"{targets} sharp targets, 100 to 250 m away, level and spread round the horizon"
    else:
        marks = [polar(name, 0.0, 50.0, 10 * DEGREE * i) for i, name in enumerate(names)]
        site = f"{targets} sharp marks on a tall building about 50 m away, over 30° of height"
    steps: list[Step] = []
    for series in range(1, count + 1):
        for number in range(1, _SETS + 1):
            turned = circle == "hz" and bool(steps)
            # A turned tribrach is a new stand, whose circle has another zero.
            stand = replace(STATION, name=f"S{number}") if circle == "hz" else STATION
            steps += two_face_set(
                stand,
                marks,
                Observation(station=STATION.name, series=str(series), set=str(number)),
                heading=f"Series {series} of {count}, set {number}",
                first="Turn the instrument 120° in its tribrach, or its circle 60°."
                if turned
                else "",
            )
    weather = " Observe the series in varied but not extreme weather." if count > 1 else ""
    return Plan(f"Level the instrument firmly in the shade. Choose {site}.{weather}", steps)


def evaluate(observations: Sequence[Observation], options: Iso3Options) -> Result:
    """The experimental deviation of each circle that was tested, and the standard's tests."""
    require_columns(observations, "target", options.circle or ("hz", "v"), ("face", "v"))
    setups = recognise(observations)
    circles, notes = _circles(setups, options.circle)
    floor = least_deviation(observations, two_faces=True)
    kinds, estimates, tests, warnings = [], [], list[Hypothesis](), []
    rows: list[dict[str, Cell]] = []
    for circle in circles:
        series, left_out = _series(setups, circle)
        kind = _adjusted(series, circle, floor, options.drop_outliers, len(circles))
        label, meaning = f"Deviation of a {_WHAT[circle]}", "observed once in both faces"
        s = inference.deviation_estimate(
            f"s_{circle}", label, kind.s, SECONDS, dof=kind.dof, meaning=meaning
        )
        kinds.append(kind)
        estimates.append(s)
        tests += iso.precision_tests(s, options.sigma, options.other_s, f"_{circle}")
        if options.tolerance:
            name, words = f"{s.name}_within_tolerance", f"{label} is as permitted"
            tests.append(iso.at_most(name, words, s.value, options.tolerance, SECONDS))
        if circle == "v":
            estimates.append(index := _index(series, kind))
            tests += [] if options.simplified else [iso.equals(index)]
        rows += _series_rows(series, kind, circle)
        warnings += [*left_out, *_departures(series, circle, options.simplified), *kind.warnings()]
    if tests and not (options.sigma or options.tolerance or options.other_s):
        warnings.append("The verdict is on the index error alone. Give --sigma to judge precision.")
    headings = [
        Heading("circle", "Circle"),
        Heading("series", "Series"),
        Heading("sets", "Sets", COUNT),
        Heading("targets", "Targets", COUNT),
        Heading("dof", "Dof", COUNT),
        Heading("s", "s", SECONDS),
    ]
    return Result(
        check=CHECK.name,
        title=CHECK.title,
        dof=kinds[0].dof,
        estimates=estimates,
        tests=tests,
        outliers=outliers_in(kinds),
        tables=[Table("series", "Series", headings, rows), *(kind.table() for kind in kinds)],
        plots=[kind.plot() for kind in kinds],
        advice=[*_advice(tests, options.simplified), *outlier_advice(kinds)],
        warnings=warnings,
        notes=[iso.standard_note(3, simplified=options.simplified), *notes],
    )


def _circles(setups: Sequence[StationSetup], chosen: str | None) -> tuple[list[str], list[str]]:
    """The circles to evaluate. An instrument records both, whichever the targets are set for."""
    if chosen:
        return [chosen], []
    read = [name for name in _WHAT if any(s.circle(name) for each in setups for s in each.sights)]
    suited = [name for name in read if _spread(setups[0], name) >= _SPREAD[name]] or read
    return suited, [
        f"The targets are not laid out for {_WHAT[name]}s; --circle {name} evaluates them anyway."
        for name in read
        if name not in suited
    ]


def _spread(setup: StationSetup, circle: str) -> float:
    """The arc that the first set's targets cover."""
    first = setup.sets[0]
    read = (sight.circle(circle) for sight in setup.sights if sight.set_name == first)
    angles = sorted(faces.mean for faces in read if faces) or [0.0]
    return math.tau - max(b - a for a, b in pairwise([*angles, angles[0] + math.tau]))


def _series(
    setups: Sequence[StationSetup], circle: str
) -> tuple[list[list[AngleSight]], list[str]]:
    """The two-face sights of each series, and a warning about the other sights."""
    series, lone = [], []
    for setup in setups:
        groups: dict[str | None, list[AngleSight]] = {}
        for sight in setup.sights:
            if (faces := sight.circle(circle)) and faces.half_difference is not None:
                groups.setdefault(sight.series, []).append(sight)
            else:
                lone.append(sight)
        for sights in groups.values():
            series += [list(part.sights) for part in connected_parts(replace(setup, sights=sights))]
    return series, not_used(f"Sights without a {_WHAT[circle]} in both faces", lone)


def _adjusted(
    series: Sequence[Sequence[AngleSight]], circle: str, floor: float, drop: bool, among: int
) -> Residuals:
    """All series in one adjustment, so that each is searched for blunders with the whole's s."""
    equations = []
    for number, sights in enumerate(series):
        values = face_means(sights, circle, two_faces=True)
        own = (
            direction_equations(values) if circle == "hz" else average_equations(values, _WHAT["v"])
        )
        equations += [
            replace(each, terms={f"{number}:{name}": factor for name, factor in each.terms.items()})
            for each in own
        ]
    if len(equations) <= len({name for each in equations for name in each.terms}):
        raise LayoutError(
            f"no {_WHAT[circle]} is repeated, so there is no deviation to find.",
            mend=f"Observe {_SETS} sets in each series, with every target in both faces.",
        )
    part = Part.of(
        fit(equations, floor=floor, drop=drop, among=among),
        (sight for sights in series for sight in sights),
    )
    name = "residuals" if circle == "hz" else "zenith_residuals"
    return Residuals(name, f"{_WHAT[circle]}s", [part])


def _index(series: Sequence[Sequence[AngleSight]], kind: Residuals) -> Estimate:
    fitted = kind.parts[0].fitted
    halves = [
        sight.v.half_difference or 0.0
        for index, sight in enumerate(sight for sights in series for sight in sights)
        if sight.v and not (fitted.dropped and index in fitted.suspects)
    ]
    return inference.normal_estimate(
        "index",
        "Vertical index error",
        fmean(halves),
        kind.s / math.sqrt(len(halves)),
        SECONDS,
        dof=kind.dof,
        meaning="positive where face I reads too large a zenith angle",
        signed=True,
    )


def _size(sights: Sequence[AngleSight]) -> tuple[int, int]:
    return len({each.set for each in sights}), len({each.target for each in sights})


def _series_rows(
    series: Sequence[Sequence[AngleSight]], kind: Residuals, circle: str
) -> list[dict[str, Cell]]:
    residuals = iter(kind.parts[0].fitted.residual_rows())
    rows: list[dict[str, Cell]] = []
    for number, sights in enumerate(series, 1):
        used = [row for _ in sights if (row := next(residuals))["redundancy"]]
        dof = round(sum(float(row["redundancy"] or 0) for row in used))
        squares = sum(float(row["residual"] or 0) ** 2 for row in used)
        sets, targets = _size(sights)
        rows.append(
            {
                "circle": circle,
                "series": sights[0].series or str(number),
                "sets": sets,
                "targets": targets,
                "dof": dof,
                "s": math.sqrt(squares / dof) if dof else None,
            }
        )
    return rows


def _departures(series: Sequence[Sequence[AngleSight]], circle: str, simplified: bool) -> list[str]:
    count, targets = _layout(circle, simplified)
    whole = all(_size(each) == (_SETS, targets) and len(each) == _SETS * targets for each in series)
    if whole and len(series) == count:
        return []
    return [
        f"The {'simplified' if simplified else 'full'} procedure takes {count} series of {_SETS} "
        f"complete sets to {targets} targets, and these {_WHAT[circle]}s differ from that. The "
        "tests use the degrees of freedom that they have."
    ]


def _advice(tests: Sequence[Hypothesis], simplified: bool) -> list[str]:
    advice = iso.precision_advice(tests)
    for test in tests:
        if test.rejected and test.name == "c":
            advice.append(
                "The index error is not zero. Two faces cancel it; for work in one face, run the "
                "instrument's own index adjustment."
            )
        elif test.rejected and test.name.endswith("_within_tolerance"):
            advice.append(
                "The scatter is more than the job permits. "
                + ("Run the full procedure." if simplified else "The check variances finds why.")
            )
    return list(dict.fromkeys(advice))


CHECK: Check[Iso3Options] = Check(
    name="iso17123-3",
    title="ISO 17123-3: theodolites",
    needs="A theodolite or total station; 5 targets round the horizon, or 4 up a tall building.",
    takes="30 minutes simplified, 2 hours in full",
    columns=("series", "set", "target", "face", "hz_dms", "v_dms"),
    options=Iso3Options,
    plan=plan,
    evaluate=evaluate,
    calibration=Calibration(parameters=("s_hz", "s_v", "index"), traits={Trait.ZENITH: "s_v"}),
)
