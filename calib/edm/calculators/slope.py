"""`calc slope`: one slope distance reduced to the horizontal and to the ellipsoid."""

import math
from dataclasses import dataclass, replace

from calib import earth
from calib.declaration import Calculator
from calib.edm import geometry
from calib.edm.geometry import HEIGHT
from calib.errors import InputError
from calib.estimation.inference import normal_estimate
from calib.options import Accuracy, DistanceAccuracy, Measure, option
from calib.result import Estimate, Heading, Result, Table
from calib.units.definitions import Dimension
from calib.units.notation import METRES, MILLIMETRES, SIGHT_METRES, Cell

_ANY_ANGLE = Measure(Dimension.ANGLE)


@dataclass(frozen=True, kw_only=True)
class SlopeOptions:
    """The options of `calc slope`."""

    distance: float = option(
        Measure(Dimension.LENGTH, positive=True, most="500km"),
        "The slope distance, corrected for the atmosphere.",
        required=True,
    )
    from_height: float | None = option(HEIGHT, "Height of the instrument above the ellipsoid.")
    to_height: float | None = option(HEIGHT, "Height of the prism above the ellipsoid.")
    zenith: float | None = option(_ANY_ANGLE, "The measured zenith angle, instead of --to-height.")
    reference_height: float | None = option(HEIGHT, "Also give the distance at this height.")
    refraction: float = option(
        Measure(Dimension.RATIO, least="-10", most="10"),
        "Earth radius over ray radius: 0.13 for light, 0.25 for microwaves.",
        f"{earth.REFRACTION}",
    )
    latitude: float | None = option(
        Measure(Dimension.ANGLE, least="-90deg", most="90deg"), "Take the radius of GRS80 here."
    )
    azimuth: float | None = option(_ANY_ANGLE, "The line's azimuth, for that radius.")
    accuracy: Accuracy | None = option(DistanceAccuracy(), "Standard deviation of the distance.")
    rise_std: float | None = option(
        Measure(Dimension.LENGTH, positive=True), "Standard uncertainty of the height difference."
    )
    earth_radius: float = earth.EARTH_RADIUS.field()


def evaluate(options: SlopeOptions) -> Result:
    """Each step from the curved path to the arc on the ellipsoid."""
    measured, k, radius = options.distance, options.refraction, _radius(options)
    curved = measured + geometry.second_velocity(measured, k, radius)
    chord = curved + geometry.beam_curvature(measured, k, radius)
    rise = _rise(options, chord, radius)
    level = geometry.other_leg(chord, rise)
    steps = {
        "Measured": measured,
        "Second velocity": curved,
        "Beam curvature": chord,
        "Slope": level,
    }
    lengths = [("horizontal", "Horizontal, at mean height", level)]
    if (first := options.from_height) is not None:
        if (reference := options.reference_height) is not None:
            scale = geometry.height_scale(first, first + rise, reference, radius)
            lengths.append(("at_reference_height", f"At {METRES.brief(reference)}", level * scale))
        low = level * geometry.height_scale(first, first + rise, 0.0, radius)
        arc = geometry.arc_of(low, radius)
        steps |= {"Height": low, "Chord to arc": arc}
        lengths += [("chord", "Chord of the ellipsoid", low), ("arc", "Arc on the ellipsoid", arc)]

    along = options.accuracy.at(measured) if options.accuracy else 0.0
    std = math.hypot(along * chord, (options.rise_std or 0.0) * rise) / level
    estimates = [
        normal_estimate(name, label, value, std, METRES, dof=None)
        if std
        else Estimate(name, label, value, None, METRES)
        for name, label, value in lengths
    ]
    up = Estimate("rise", "Rise", rise, options.rise_std, METRES, "prism less instrument")
    before = [None, *steps.values()]
    rows: list[dict[str, Cell]] = [
        {"step": step, "correction": None if last is None else value - last, "distance": value}
        for (step, value), last in zip(steps.items(), before, strict=False)
    ]
    headings = [
        Heading("step", "Step"),
        Heading("correction", "Adds", MILLIMETRES),
        Heading("distance", "Distance", METRES),
    ]
    return Result(
        check=CALCULATOR.name,
        title=CALCULATOR.title,
        estimates=[*estimates, replace(up, signed=True)],
        tables=[Table("steps", "Reductions", headings, rows)],
        notes=[f"The earth's radius is {SIGHT_METRES.text(radius)}, and k is {k:g}."],
    )


def _radius(options: SlopeOptions) -> float:
    if options.latitude is not None:
        return geometry.earth_radius(options.latitude, options.azimuth)
    if options.azimuth is not None:
        raise InputError("an azimuth needs a latitude.", mend="Add --latitude.", place="--azimuth")
    return options.earth_radius


def _rise(options: SlopeOptions, chord: float, radius: float) -> float:
    first, second, zenith = options.from_height, options.to_height, options.zenith
    if zenith is not None and second is None:
        rise = geometry.rise_by_zenith(chord, zenith, options.refraction, radius + (first or 0.0))
    elif zenith is None and first is not None and second is not None:
        rise = second - first
    else:
        raise InputError(
            "the slope must be given in one way.",
            mend="Give --from-height and --to-height, or --zenith without --to-height.",
        )
    if first is None and options.reference_height is not None:
        mend = "Add --from-height."
        raise InputError("the line has no height yet.", mend=mend, place="--reference-height")
    if abs(rise) >= chord:
        raise InputError(
            f"a rise of {SIGHT_METRES.text(rise)} leaves nothing of this distance.",
            mend="Check the heights, or the zenith angle: a level sight has 90°.",
        )
    return rise


CALCULATOR: Calculator[SlopeOptions] = Calculator(
    name="slope", title="Reduction of a slope distance", options=SlopeOptions, evaluate=evaluate
)
