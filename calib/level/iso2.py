"""`iso17123-2`: the precision of a level, from two sets of readings on two staffs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from calib.calibration import Calibration
from calib.declaration import Check
from calib.errors import InputError, LayoutError
from calib.estimation import inference, iso
from calib.estimation.leastsquares import Equation
from calib.estimation.resolution import LENGTH_STEPS, resolution, rounding_std
from calib.estimation.series_tests import diagnose
from calib.estimation.snooping import Fit, fit
from calib.level.collimation import peg_equations
from calib.level.iso2_plan import LENGTH_M, NEAR_SHARE, PER_KM, Iso2Options, pairs_in_a_set, plan
from calib.level.sight_fit import AssumedRefraction, fit_sights
from calib.level.sights import StaffSight
from calib.observation import Observation, group_by, require_columns
from calib.options import unused
from calib.phrase import listing
from calib.plot import Axis, Plot, Trace
from calib.result import Estimate, Heading, Hypothesis, Result
from calib.units.notation import COUNT, METRES, MILLIMETRES, SECONDS, Cell

_DELTA = {"mean:1": 1.0, "mean:2": -1.0}


@dataclass(frozen=True, slots=True)
class Pair:
    """The readings on A and on B from one set-up of set 1 or 2."""

    set: int
    a: Observation
    b: Observation

    @property
    def difference(self) -> float:
        return self.a.number("reading") - self.b.number("reading")


def evaluate(observations: Sequence[Observation], options: Iso2Options) -> Result:
    """Reduce the height differences of the two sets, and make the standard's tests."""
    count = pairs_in_a_set(options)
    require_columns(observations, "set", "station", "target", "reading")
    pairs, warnings = _pairs(observations)
    length = _length(pairs, options)
    step = resolution((each.number("reading") for each in observations), LENGTH_STEPS)
    fitted = _fit(pairs, step, drop=options.drop_outliers)
    kept = [p for i, p in enumerate(pairs) if not (fitted.dropped and i in fitted.suspects)]
    sets = [[pair.difference for pair in kept if pair.set == number] for number in (1, 2)]
    if options.simplified:
        estimates, tests, advice = _simplified(kept, step, length, options)
    else:
        estimates, tests, advice = _full(fitted, length, options)
        warnings += unused(options, ("curvature", "earth_radius"), "equal sights cancel curvature")
    for number, values in enumerate(sets, 1):
        if len(values) != count:
            warnings.append(f"Set {number} has {len(values)} pairs; the standard asks for {count}.")
        found = diagnose(values, range(len(values)), step, MILLIMETRES) if values[2:] else None
        warnings += found.findings(f"Set {number}") if found else []
    if not fitted.adjustment.estimated:
        warnings.append("The pairs agree to their last digit, so s comes from the resolution.")

    rows: list[dict[str, Cell]] = [
        {"set": pair.a.set, "setup": pair.a.station, "difference": pair.difference}
        for pair in pairs
    ]
    headings = [
        Heading("set", "Set"),
        Heading("setup", "Set-up"),
        Heading("difference", "A − B", MILLIMETRES),
    ]
    return Result(
        check=CHECK.name,
        title=CHECK.title,
        dof=int(estimates[0].dof or 0),
        estimates=estimates,
        tests=tests,
        outliers=fitted.outliers(MILLIMETRES),
        tables=[fitted.table(headings, rows, MILLIMETRES)],
        plots=[_plot(pairs, fitted)],
        advice=[*advice, *fitted.advice()],
        warnings=warnings,
        notes=[
            iso.standard_note(2, simplified=options.simplified),
            f"A − B is the reading on peg {pairs[0].a.target} less that on peg "
            f"{pairs[0].b.target}. The pegs are {METRES.brief(round(length, 1))} apart.",
        ],
    )


def _pairs(observations: Sequence[Observation]) -> tuple[list[Pair], list[str]]:
    """The complete pairs, and a warning for each reading that has no partner."""
    sets, pegs = ([name for (name,) in group_by(observations, key)] for key in ("set", "target"))
    for names, noun in ((sets, "sets"), (pegs, "pegs")):
        if len(names) != 2:
            raise LayoutError(
                f"this test has two {noun}, but the readings name {listing(names)}.",
                mend=f"Check the names of the {noun}, or finish the test.",
            )
    sets = ["1", "2"] if sets == ["2", "1"] else sets
    pegs = pegs[::-1] if pegs[1].casefold() == "a" else pegs
    pairs, warnings = [], []
    for (name, setup), readings in group_by(observations, "set", "station").items():
        by_peg = {each.target: each for each in readings}
        if len(by_peg) < len(readings):
            raise InputError(
                f"set-up {setup} of set {name} has two readings on one peg.",
                mend="Give each pair of readings a set-up number of its own.",
                place=readings[-1].origin,
            )
        if len(by_peg) == 2:
            pairs.append(Pair(sets.index(name) + 1, by_peg[pegs[0]], by_peg[pegs[1]]))
        else:
            warnings.append(
                f"{readings[0].origin}: set-up {setup} has one reading; it is not used."
            )
    if any(sum(pair.set == number for pair in pairs) < 3 for number in (1, 2)):
        raise LayoutError(
            "each set needs at least three complete pairs.", mend="Finish both sets of the test."
        )
    return pairs, warnings


def _length(pairs: Sequence[Pair], options: Iso2Options) -> float:
    measured = [p.a.distance + p.b.distance for p in pairs if p.a.distance and p.b.distance]
    return options.length or (fmean(measured) if measured else LENGTH_M)


def _fit(pairs: Sequence[Pair], step: float, *, drop: bool = False) -> Fit:
    equations = [
        Equation(
            pair.difference,
            {f"mean:{pair.set}": 1.0},
            origin=pair.a.origin,
            label=f"the height difference of set-up {pair.a.station} in set {pair.a.set}",
        )
        for pair in pairs
    ]
    return fit(equations, floor=math.sqrt(2) * rounding_std(step), drop=drop)


def _deviation(fitted: Fit) -> Estimate:
    solved, label = fitted.adjustment, "Deviation of one height difference"
    return inference.deviation_estimate("s", label, solved.sigma0, MILLIMETRES, dof=solved.dof)


def _delta(fitted: Fit) -> Estimate:
    label, meaning = "Difference between the sets", "mean of A − B in set 1, less that in set 2"
    return fitted.adjustment.estimate(
        "delta", label, MILLIMETRES, meaning, terms=_DELTA, signed=True
    )


def _full(
    fitted: Fit, length: float, options: Iso2Options
) -> tuple[list[Estimate], list[Hypothesis], list[str]]:
    solved, s, delta = fitted.adjustment, _deviation(fitted), _delta(fitted)
    s_km = inference.deviation_estimate(
        "s_km",
        "Deviation in 1 km",
        s.value * math.sqrt(1000 / length / 2),
        MILLIMETRES,
        dof=solved.dof,
        meaning=f"s ISO-LEV, for {PER_KM}",
    )
    zero = solved.estimate(
        "zero_difference",
        "Zero difference of the staffs",
        MILLIMETRES,
        "the staff that began on B reads this much more than the other",
        terms={name: -factor / 2 for name, factor in _DELTA.items()},
        signed=True,
    )
    tests = [*iso.precision_tests(s_km, options.sigma, options.other_s), iso.equals(delta)]
    advice = iso.precision_advice(tests)
    if tests[-1].rejected:
        advice.append(
            f"The zeros of the staffs differ by {MILLIMETRES.text(abs(zero.value))}. Clean their "
            "feet, and use an even number of set-ups between bench marks, so that it cancels."
        )
    if not options.sigma:
        advice.append("The precision itself is not judged. For that, give the maker's --sigma.")
    return [s, s_km, delta, zero], tests, advice


def _simplified(
    pairs: Sequence[Pair], step: float, length: float, options: Iso2Options
) -> tuple[list[Estimate], list[Hypothesis], list[str]]:
    s = _deviation(_fit([pair for pair in pairs if pair.set == 1], step))
    delta = _delta(_fit(pairs, step))
    label = f"{delta.label} is within {'tolerance' if options.tolerance else '2.5 s'}"
    limit = options.tolerance or 2.5 * s.value
    test = iso.at_most("delta_within_limit", label, delta.value, limit, MILLIMETRES)
    collimation = _collimation(pairs, length, options)
    advice = (
        f"The sets disagree as if the sight {'rose' if collimation.value > 0 else 'fell'} by "
        f"{SECONDS.text(abs(collimation.value))}. Make a peg test, adjust the level, and repeat."
        if test.rejected
        else "The level is fit for use."
    )
    return [s, delta, collimation], [test], [advice]


def _collimation(pairs: Sequence[Pair], length: float, options: Iso2Options) -> Estimate:
    """The pairs as a peg test. Sights that were not measured are those of the standard."""
    sights = []
    for number, pair in enumerate(pairs):
        to_a = length * (0.5 if pair.set == 1 else NEAR_SHARE)
        for each, nominal in ((pair.a, to_a), (pair.b, length - to_a)):
            placed = replace(each, station=str(number), distance=each.distance or nominal, std=None)
            sights.append(StaffSight.of(placed, options.curvature))
    equations = peg_equations(sights, options.earth_radius)
    peg_test = fit_sights(sights, equations, assumed=AssumedRefraction.of(sights, None, None))
    meaning = "positive where the sight rises; set 2 stands near A"
    return peg_test.estimate("collimation", "Collimation error", SECONDS, meaning, signed=True)


def _plot(pairs: Sequence[Pair], fitted: Fit) -> Plot:
    """Both sets about the mean of the first, so that scatter, drift and the step all show."""
    traces, first = [], fitted.adjustment["mean:1"]
    offsets = [pair.difference - first for pair in pairs]
    for number in (1, 2):
        own = [index for index, pair in enumerate(pairs) if pair.set == number]
        mean = fitted.adjustment[f"mean:{number}"] - first
        traces += [
            Trace("", "bound", [own[0] + 1, own[-1] + 1], [mean, mean]),
            Trace(f"set {number}", "points", [i + 1 for i in own], [offsets[i] for i in own]),
        ]
    if flagged := list(fitted.suspects):
        x, y = [i + 1 for i in flagged], [offsets[i] for i in flagged]
        traces.append(Trace("outlier", "flagged", x, y))
    y_axis = Axis("From the mean of set 1", MILLIMETRES)
    return Plot("Height differences", Axis("Pair", COUNT), y_axis, traces)


CHECK: Check[Iso2Options] = Check(
    name="iso17123-2",
    title="Precision of a level (ISO 17123-2)",
    needs="A level, two staffs, and two firm points 60 m apart on nearly flat ground.",
    takes="1 hour; 30 minutes simplified",
    columns=("set", "setup", "peg", "reading_m"),
    options=Iso2Options,
    plan=plan,
    evaluate=evaluate,
    calibration=Calibration(parameters=("s", "s_km", "delta", "zero_difference", "collimation")),
)
