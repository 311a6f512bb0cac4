"""The options of `sets`, and its three ways of observing a station."""

from dataclasses import dataclass
from itertools import combinations

from calib.angle.layout import ANGLES, STATION, round_the_horizon, two_face_set
from calib.errors import InputError
from calib.observation import Observation
from calib.options import ANGLE, DROP_OUTLIERS, Choice, Count, Flag, Many, Text, option
from calib.phrase import listing
from calib.procedure import Mark, Measurand, Plan, Step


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
