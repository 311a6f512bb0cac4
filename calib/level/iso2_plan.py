"""The options of `iso17123-2`, and its two sets in the field."""

from dataclasses import dataclass

from calib.earth import EARTH_RADIUS
from calib.estimation import iso
from calib.level.fieldwork import staff_steps
from calib.level.sights import CURVATURE
from calib.observation import Observation
from calib.options import DROP_OUTLIERS, Measure, option
from calib.procedure import Mark, Plan
from calib.units.definitions import Dimension
from calib.units.notation import METRES

LENGTH_M = 60.0
NEAR_SHARE = 1 / 6  # set 2 of the simplified procedure stands 10 m along the 60 m
PER_KM = "1 km of double levelling"


@dataclass(frozen=True, kw_only=True)
class Iso2Options:
    """The options of `iso17123-2`."""

    simplified: bool = iso.SIMPLIFIED.field()
    sigma: float | None = iso.SIGMA.field(what=PER_KM)
    other_s: float | None = iso.OTHER_S.field(what=PER_KM)
    tolerance: float | None = iso.PERMITTED.field(what="the difference between the sets")
    length: float | None = option(
        Measure(Dimension.LENGTH, least="20m", most="200m"),
        "Distance between the staffs, if it is not 60m and the sights are not measured.",
        advanced=True,
    )
    curvature: str | None = CURVATURE.field()
    earth_radius: float = EARTH_RADIUS.field()
    drop_outliers: bool = DROP_OUTLIERS.field(what="pairs")


def pairs_in_a_set(options: Iso2Options) -> int:
    """The pairs in each set. Options of the other procedure are refused."""
    iso.refuse_other_procedure(options, full=("sigma", "other_s"), simplified=("tolerance",))
    return 10 if options.simplified else 20


def plan(options: Iso2Options) -> Plan:
    """Two sets of pairs. In the second half of each, B is read first."""
    count, length = pairs_in_a_set(options), options.length or LENGTH_M
    pegs = (Mark("A", 0.0), Mark("B", length))
    steps = []
    for index in range(2 * count):
        second, number = divmod(index, count)
        at = length * (NEAR_SHARE if second and options.simplified else 0.5)
        staffs = dict(zip(pegs, "21" if second and not options.simplified else "12", strict=True))
        if number:
            move = "lift the level, set it down a little differently, and read"
        else:
            swap = "swap the staffs, " if second and not options.simplified else ""
            move = f"{swap}set up {METRES.brief(at)} from A towards B, and read"
        for peg in pegs if number < count / 2 else pegs[::-1]:
            steps += staff_steps(
                f"Set {second + 1}, pair {number + 1}: {move} staff {staffs[peg]} on {peg.name}.",
                Mark(str(index + 1), at),
                peg,
                Observation(set=str(second + 1), staff=staffs[peg]),
            )
            move = "read"
    return Plan(
        f"On nearly flat ground, stand staff 1 on a firm point A and staff 2 on a firm point B, "
        f"{METRES.brief(length)} away. Shade the level, and give it two minutes for each degree "
        "that it must warm or cool.",
        steps,
    )
