"""`staff`: the scale and graduation of a staff on a range, and the zero difference of a pair."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from statistics import fmean

from calib.calibration import Calibration
from calib.declaration import Check
from calib.errors import InputError
from calib.estimation import inference
from calib.estimation.budget import Budget, Term
from calib.estimation.resolution import LENGTH_STEPS, resolution, rounding_std
from calib.estimation.snooping import Fit, fit
from calib.level import staff_model, thermal
from calib.level.corrections import STAFF_SCALE
from calib.level.staff_model import Fitter, Pin
from calib.level.staff_plan import StaffOptions, plan, require_staffs
from calib.observation import Observation, require_columns
from calib.options import unused
from calib.phrase import listing
from calib.plot import Axis, Plot, Trace, point_traces
from calib.result import Estimate, Heading, Hypothesis, Result, Table, Verdict
from calib.units.notation import CELSIUS, MILLIMETRES, PPM, STAFF_METRES, Cell

_CORRECTION = "a correction: true difference = (1 + scale) × difference read"
_READING = Axis("Reading", STAFF_METRES)


def evaluate(observations: Sequence[Observation], options: StaffOptions) -> Result:
    """Calibrate each staff against the range, and compare the zeros of a pair."""
    require_columns(observations, "target", "reading")
    readings, notes = staff_model.labelled(observations)
    staffs = list(dict.fromkeys(each.name("staff") for each in readings)) or [""]
    require_staffs(staffs, options)
    floor = rounding_std(resolution((each.number("reading") for each in readings), LENGTH_STEPS))
    searches = 1 + len(staffs) * bool(options.range) + (len(staffs) == 2)
    fitter = partial(fit, prior=floor, floor=floor, drop=options.drop_outliers, among=searches)
    pins, repeats = staff_model.pins_of(readings, fitter)

    parts = []
    for staff in staffs if options.range else ():
        own = [pin for pin in pins if pin.staff == staff]
        temperature = thermal.mean_temperature(readings, options.temperature)
        part = _on_range(own, repeats, fitter, temperature, options)
        parts.append(_of_staff(part, staff) if len(staffs) == 2 else part)
    if len(staffs) == 2:
        parts.append(_zeros(pins, staffs, fitter, options))
    estimates = [each for part in parts for each in part.estimates]
    if dof := repeats.adjustment.dof:
        s0, label = repeats.adjustment.sigma0, "Deviation of one reading"
        estimates.append(inference.deviation_estimate("s0", label, s0, MILLIMETRES, dof=dof))
    return Result(
        check=CHECK.name,
        title=CHECK.title,
        dof=parts[0].dof,
        estimates=estimates,
        tests=[each for part in parts for each in part.tests],
        outliers=[*repeats.outliers(MILLIMETRES), *(o for part in parts for o in part.outliers)],
        tables=[each for part in parts for each in part.tables],
        plots=[each for part in parts for each in part.plots],
        advice=list(
            dict.fromkeys([*(a for part in parts for a in part.advice), *repeats.advice()])
        ),
        warnings=[
            *dict.fromkeys(each for part in parts for each in part.warnings),
            *_unused_options(readings, options),
        ],
        notes=list(dict.fromkeys([*(each for part in parts for each in part.notes), *notes])),
    )


def _unused_options(readings: Sequence[Observation], options: StaffOptions) -> list[str]:
    if options.range:
        return thermal.unused_options(options, readings)
    of_scale = ("expansion", "temperature", "reference_temperature", "range_std")
    return unused(options, of_scale, "there is no scale without --range")


def _on_range(
    pins: Sequence[Pin],
    repeats: Fit,
    fitter: Fitter,
    temperature: float | None,
    options: StaffOptions,
) -> Result:
    """The part of the result that calibrates one staff."""
    known = staff_model.known_readings(options.range or ())
    strangers = [pin for pin in pins if pin.name not in known]
    if strangers:
        raise InputError(
            f"the range has no pin {listing(dict.fromkeys(pin.name for pin in strangers))}.",
            mend=f"Correct the name, or take the reading out. The range has {listing(known)}.",
            place=strangers[0].origin,
        )
    line = staff_model.fit_range(pins, known, fitter)
    at = "" if temperature is None else f" at {CELSIUS.text(temperature)}"
    scales = [line.adjustment.estimate("scale", f"Scale{at}", PPM, _CORRECTION, signed=True)]
    if options.expansion is not None:
        factor = thermal.growth(options.expansion, temperature, options.reference_temperature)
        label = f"Scale at {CELSIUS.text(options.reference_temperature)}"
        scales.append(
            line.adjustment.estimate(
                "scale_reduced",
                label,
                PPM,
                _CORRECTION,
                terms={"scale": factor},
                offset=factor - 1,
                signed=True,
            )
        )
    *scales, ends = (
        _with_range(each, options.range_std or 0.0)
        for each in (*scales, staff_model.end_pin_scale(pins, known, line))
    )
    judged = (
        [inference.within_tolerance(scales[-1], options.tolerance)] if options.tolerance else []
    )
    unread = [pin for pin in known if all(pin != each.name for each in pins)]
    return Result(
        check=CHECK.name,
        title=CHECK.title,
        dof=line.adjustment.dof,
        estimates=[*scales, ends, staff_model.graduation(pins, line, repeats)],
        tests=[*judged, inference.is_zero(scales[-1])],
        outliers=line.outliers(MILLIMETRES),
        tables=[_table(pins, line)],
        plots=[_plot("Reading less range", pins, line)],
        advice=[*_scale_advice(scales[-1], judged, options), *line.advice()],
        warnings=[f"Pin {listing(unread)} of the range was not read."] if unread else [],
        notes=[
            "The scale is that of a least-squares line through all pins, and holds for this staff "
            "read by this level.",
            *([] if options.range_std else ["The scale of the range is taken as exact."]),
        ],
    )


def _of_staff(part: Result, staff: str) -> Result:
    """The same with the staff's name on everything, to stand beside the other of its pair."""
    tag, words = f":{staff}", f"Staff {staff}: "
    return replace(
        part,
        estimates=[replace(e, name=e.name + tag, label=words + e.label) for e in part.estimates],
        tests=[replace(t, name=t.name + tag, label=words + t.label) for t in part.tests],
        tables=[replace(t, name=t.name + tag, title=words + t.title) for t in part.tables],
        plots=[replace(plot, title=words + plot.title) for plot in part.plots],
        advice=[words + line for line in part.advice],
    )


def _zeros(
    pins: Sequence[Pin], staffs: Sequence[str], fitter: Fitter, options: StaffOptions
) -> Result:
    """The part of the result that compares a pair."""
    shared, zeros = staff_model.fit_zeros(pins, fitter)
    where = "its foot"
    if "scale_difference" not in zeros.adjustment:
        where = f"about {STAFF_METRES.brief(round(fmean(pin.reading for pin in shared), 1))}"
    meaning = f"staff {staffs[1]} reads this much more than staff {staffs[0]}, at {where}"
    zero = zeros.adjustment.estimate(
        "zero_difference", "Zero difference", MILLIMETRES, meaning, signed=True
    )
    limit = options.zero_tolerance
    tests = [*([inference.within_tolerance(zero, limit)] if limit else []), inference.is_zero(zero)]
    advice = inference.advice_to_settle(tests, len(pins))
    if any(test.rejected for test in tests):
        advice.append(
            f"The zeros differ by {MILLIMETRES.text(abs(zero.value))}. Clean the feet, and use an "
            "even number of set-ups between bench marks, so that it cancels."
        )
    title = f"Staff {staffs[1]} less staff {staffs[0]}"
    return Result(
        check=CHECK.name,
        title=CHECK.title,
        dof=zeros.adjustment.dof,
        estimates=[zero],
        tests=tests,
        outliers=zeros.outliers(MILLIMETRES),
        tables=[replace(_table(shared, zeros), name="zeros", title=f"{title}: residuals")],
        plots=[_plot(title, shared, zeros)],
        advice=[*advice, *zeros.advice()],
    )


def _table(pins: Sequence[Pin], fitted: Fit) -> Table:
    rows: list[dict[str, Cell]] = [
        {"setup": pin.setup, "target": pin.name, "reading": pin.reading, "count": pin.count}
        for pin in pins
    ]
    headings = [Heading("setup", "Set-up")] if len({pin.setup for pin in pins}) > 1 else []
    headings += [Heading("target", "Pin"), Heading("reading", "Reading", STAFF_METRES)]
    return fitted.table(headings, rows, MILLIMETRES)


def _plot(title: str, pins: Sequence[Pin], fitted: Fit) -> Plot:
    """What was fitted, over the reading, with the offset of each set-up taken out."""
    solved, readings = fitted.adjustment, [pin.reading for pin in pins]
    values, line = [], []
    for each in fitted.equations:
        offset = solved.value({n: f for n, f in each.terms.items() if n.startswith("setup:")})
        values.append(each.observed - offset)
        line.append(solved.value(each.terms) - offset)
    traces = [
        Trace("fit", "line", *zip(*sorted(zip(readings, line, strict=True)), strict=True)),
        *point_traces(readings, values, fitted.suspects, "pins", [pin.name for pin in pins]),
    ]
    return Plot(title, _READING, Axis("Difference", MILLIMETRES), traces)


def _scale_advice(
    scale: Estimate, judged: Sequence[Hypothesis], options: StaffOptions
) -> list[str]:
    advice = [
        f"Multiply height differences{scale.label.removeprefix('Scale')} by {1 + scale.value:.6f}: "
        f"{MILLIMETRES.text(scale.value * 10, signed=True)} in a climb of 10 m."
    ]
    if options.expansion is None:
        advice.append("To state the scale for another temperature, give the staff's --expansion.")
    verdicts = {test.verdict for test in judged}
    if Verdict.FAIL in verdicts:
        advice.append("Do not use it without that factor; level-line takes it as --staff-scale.")
    if Verdict.INCONCLUSIVE in verdicts:
        advice.append("Read the range again from other heights of the level, or apply the factor.")
    return advice


def _with_range(scale: Estimate, range_std: float) -> Estimate:
    terms = [Term("fit", "", scale.std or 0.0, dof=scale.dof), Term("range", "", range_std)]
    return inference.budgeted_estimate(
        scale.name,
        scale.label,
        scale.value,
        Budget(terms),
        scale.notation,
        scale.meaning,
        signed=scale.signed,
    )


CHECK: Check[StaffOptions] = Check(
    name="staff",
    title="Staff calibration",
    needs="A level, a staff or a pair, a thermometer, and a range of pins of known height.",
    takes="45 minutes for each staff",
    columns=("target", "reading_m", "temperature_c"),
    options=StaffOptions,
    plan=plan,
    evaluate=evaluate,
    calibration=Calibration(
        parameters=(
            "scale",
            "scale_reduced",
            "scale_end_pins",
            "graduation",
            "zero_difference",
            "s0",
        ),
        corrections=(STAFF_SCALE,),
    ),
)
