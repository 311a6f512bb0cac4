"""The options of `level-line`, and its plan."""

from dataclasses import dataclass
from itertools import pairwise

from calib.earth import EARTH_RADIUS
from calib.errors import InputError
from calib.level import thermal
from calib.level.fieldwork import staff_steps
from calib.level.limits import LIMITS, LIMITS_FILE, Limits, built_in_names, chosen_limits
from calib.level.sight_fit import PRECISION
from calib.level.sights import CURVATURE, STADIA_FACTOR
from calib.observation import Observation
from calib.options import DROP_OUTLIERS, LENGTH, Choice, Count, Measure, Rows, option
from calib.procedure import Mark, Plan
from calib.units.columns import Column, Row
from calib.units.definitions import Dimension
from calib.units.notation import METRES, STAFF_METRES

# The order of reading at odd and at even set-ups.
_METHODS = {
    "BF": ("BF", "BF"),
    "BFFB": ("BFFB", "BFFB"),
    "aBF": ("BF", "FB"),
    "aBFFB": ("BFFB", "FBBF"),
}
_BENCHMARKS = (
    Column("target", aliases=("point", "name", "benchmark")),
    Column("height", STAFF_METRES, ("z",)),
)
_STEEPEST_RISE_M = 2.0  # of one set-up, with both sights half a metre above the ground


@dataclass(frozen=True, kw_only=True)
class LineOptions:
    """The options of `level-line`."""

    method: str = option(
        Choice(tuple(_METHODS)), "Order of the sights; a is alternating.", "BFFB", planning=True
    )
    setups: int = option(Count(most=200), "Set-ups each way.", "4", planning=True)
    benchmarks: tuple[Row, ...] | None = option(
        Rows(_BENCHMARKS), "Known heights: target and height. A run goes between the first two."
    )
    limits: str | None = LIMITS.field(names=built_in_names("misclosure"))
    tolerance: float | None = option(
        LENGTH,
        "Largest misclosure allowed in 1 km, such as 4mm. It grows as the root of the length.",
    )
    station_difference: float | None = option(
        LENGTH, "Largest gap allowed between the two height differences of a set-up.", advanced=True
    )
    setup_balance: float | None = option(
        LENGTH, "Most that backsight and foresight may differ in length.", advanced=True
    )
    line_balance: float | None = option(
        LENGTH, "Most that their sums may differ between bench marks.", advanced=True
    )
    sight_length: float | None = option(LENGTH, "Longest sight allowed.", advanced=True)
    limits_file: tuple[Row, ...] | None = LIMITS_FILE.field()
    collimation: float | None = option(
        Measure(Dimension.ANGLE, least="-10arcmin", most="10arcmin"),
        "Correct for this collimation error, as peg gives it.",
    )
    staff_scale: float | None = option(
        Measure(Dimension.RATIO, least="-10000ppm", most="10000ppm"),
        "Apply this scale correction, as staff gives it, such as -180ppm.",
    )
    expansion: float | None = thermal.EXPANSION.field()
    temperature: float | None = thermal.TEMPERATURE.field()
    reference_temperature: float = thermal.REFERENCE_TEMPERATURE.field()
    temperature_difference: float | None = option(
        Measure(Dimension.TEMPERATURE_STEP, least="-10K", most="10K"),
        "Correct for refraction on slopes: the air at 2.5 m less that at 0.5 m, such as -0.8K.",
    )
    precision: float | None = PRECISION.field()
    curvature: str | None = CURVATURE.field()
    stadia_factor: float = STADIA_FACTOR.field()
    earth_radius: float = EARTH_RADIUS.field()
    drop_outliers: bool = DROP_OUTLIERS.field(what="sections")

    def chosen_limits(self) -> Limits:
        """The named limits, under those given one by one."""
        return chosen_limits(
            self.limits,
            self.limits_file,
            misclosure=self.tolerance,
            station_difference=self.station_difference,
            setup_balance=self.setup_balance,
            line_balance=self.line_balance,
            sight_length=self.sight_length,
        )

    def known_heights(self) -> dict[str, float]:
        """The bench marks by name."""
        known: dict[str, float] = {}
        for row in self.benchmarks or ():
            if row["target"] in known:
                raise InputError(
                    f"bench mark {row['target']} is listed twice.",
                    mend="Keep one row.",
                    place=row.origin,
                )
            known[row["target"]] = row["height"]
        return known


def plan(options: LineOptions) -> Plan:
    """From one bench mark to another, and back over new turning points."""
    sight = min(25.0, 0.9 * options.chosen_limits().values.get("sight_length", 50.0))
    known = options.known_heights()
    start, end = [*known, *(name for name in ("BM1", "BM2") if name not in known)][:2]
    count = options.setups
    rise = (known[end] - known[start]) / count if end in known else None
    if rise is not None and abs(rise) > _STEEPEST_RISE_M:
        raise InputError(
            f"{count} set-ups cannot level the {METRES.brief(abs(rise) * count)} of height "
            f"between {start} and {end}.",
            mend=f"Allow one for every {METRES.brief(_STEEPEST_RISE_M)} at least.",
            place="--setups",
        )

    def mark(name: str, along: float) -> Mark:
        return Mark(name, 2 * sight * along, z=None if rise is None else rise * along)

    steps, number = [], 0
    for line, places in (("out", range(count + 1)), ("back", range(count, -1, -1))):
        names = {0: start, count: end}
        names |= {place: f"TP{number + n}" for n, place in enumerate(places[1:-1], 1)}
        for behind, ahead in pairwise(places):
            number += 1
            move = f"set up midway between {names[behind]} and {names[ahead]}, and read"
            for letter in _METHODS[options.method][(number - 1) % 2]:
                place, kind = (behind, "back") if letter == "B" else (ahead, "fore")
                steps += staff_steps(
                    f"Set-up {number}: {move} the {kind}sight on {names[place]}.",
                    mark(str(number), (behind + ahead) / 2),
                    mark(names[place], place),
                    Observation(series=line, sight=kind),
                )
                move = "read"
    return Plan(
        f"Level from bench mark {start} to {end} in {count} set-ups, and back. Use firm turning "
        "points, pace the sights equal, and keep them half a metre above the ground.",
        steps,
    )
