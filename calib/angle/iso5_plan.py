"""The options of `iso17123-5`, and its two test fields."""

from dataclasses import dataclass

from calib.earth import EARTH_RADIUS
from calib.estimation import iso
from calib.observation import Observation
from calib.options import DROP_OUTLIERS, LENGTH, option
from calib.procedure import Mark, Measurand, Plan, Step

SETS = 4


@dataclass(frozen=True, kw_only=True)
class Iso5Options:
    """The options of `iso17123-5`."""

    simplified: bool = iso.SIMPLIFIED.field()
    sigma_xy: float | None = option(
        LENGTH,
        "The standard deviation of x or y: as stated, for test (a); with --simplified, as a full "
        "test found it.",
    )
    sigma_z: float | None = option(LENGTH, "The same of one height z.")
    other_s_xy: float | None = iso.OTHER_S.field(what="x or y")
    other_s_z: float | None = iso.OTHER_S.field(what="one height z")
    tolerance_xy: float | None = iso.PERMITTED.field(what="position")
    tolerance_z: float | None = iso.PERMITTED.field(what="height")
    earth_radius: float = EARTH_RADIUS.field()
    drop_outliers: bool = DROP_OUTLIERS.field(what="observations")


def refuse_stray(options: Iso5Options) -> None:
    """Refuse an option of the other procedure."""
    iso.refuse_other_procedure(
        options, full=("other_s_xy", "other_s_z"), simplified=("tolerance_xy", "tolerance_z")
    )


def plan(options: Iso5Options) -> Plan:
    """Four sets from each station, in alternate faces."""
    refuse_stray(options)  # before the field work, not after it
    targets = [Mark("1", 0.0, 0.0, 0.0), Mark("2", 60.0, 0.0, 2.0), Mark("3", 30.0, 52.0, -1.5)]
    stations = [Mark("S1", 6.0, 4.0, 0.5), Mark("S2", 54.0, 4.0, 1.5), Mark("S3", 30.0, 45.0, -0.5)]
    field = "three prisms at different heights, as a triangle with sides of about 60 m"
    if options.simplified:
        targets, stations = targets[:2], stations[:2]
        field = "two prisms about 60 m apart"
    steps = []
    for station, near in zip(stations, targets, strict=True):
        for number in range(1, SETS + 1):
            face = 2 - number % 2
            first = "Change face. "
            if number == 1:
                first = f"Set up 5 to 10 m from target {near.name}, towards the others. "
            steps += [
                Step(
                    instruction=f"Station {station.name}, set {number}, face {'I' * face}. "
                    f"{first if target is targets[0] else ''}Measure to target {target.name}.",
                    measure=frozenset({Measurand.ANGLES, Measurand.DISTANCE}),
                    station=station,
                    target=target,
                    labels=Observation(set=str(number), face=face),
                )
                for target in targets
            ]
    return Plan(
        f"Fix {field}; they must not move until the end. Enter the weather and the prism "
        "constant in the instrument. The stations need no marks and no orientation.",
        steps,
    )
