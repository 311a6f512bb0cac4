"""The options of `staff`, and its field work."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from calib.errors import InputError
from calib.level import staff_model, thermal
from calib.level.fieldwork import staff_steps
from calib.observation import Observation
from calib.options import DROP_OUTLIERS, LENGTH, Count, Many, Measure, Rows, Text, option
from calib.phrase import listing
from calib.procedure import Mark, Measurand, Plan
from calib.units.columns import Row
from calib.units.definitions import Dimension

_SCALE = Measure(Dimension.RATIO, positive=True, most="10000ppm")
_HIGHEST_PIN_M = 1.3  # just below the lowest that a level stands


@dataclass(frozen=True, kw_only=True)
class StaffOptions:
    """The options of `staff`."""

    range: tuple[Row, ...] | None = option(
        Rows(staff_model.RANGE_COLUMNS),
        "The range: target, with known_reading or height. Without it, a pair's zeros are compared.",
    )
    staffs: tuple[str, ...] = option(
        Many(Text()), "The name of the staff, or the names of a pair.", planning=True
    )
    repeats: int = option(Count(most=50), "Readings on each pin.", "5", planning=True)
    tolerance: float | None = option(_SCALE, "Largest scale correction allowed, such as 100ppm.")
    zero_tolerance: float | None = option(LENGTH, "Largest zero difference of a pair allowed.")
    expansion: float | None = thermal.EXPANSION.field()
    temperature: float | None = thermal.TEMPERATURE.field()
    reference_temperature: float = thermal.REFERENCE_TEMPERATURE.field()
    range_std: float | None = option(
        _SCALE, "Standard uncertainty of the range's own scale, such as 10ppm.", advanced=True
    )
    drop_outliers: bool = DROP_OUTLIERS.field(what="readings and pins")


def plan(options: StaffOptions) -> Plan:
    """Each staff on each pin from one set-up, with the temperature before and after."""
    staffs = options.staffs or (("1",) if options.range else ("1", "2"))
    require_staffs(staffs, options)
    if options.range:
        known = staff_model.known_readings(options.range)
        heights: dict[str, float | None] = {
            pin: _HIGHEST_PIN_M + min(known.values()) - reading for pin, reading in known.items()
        }
        where = "Set the level up once, equally far from all pins of the range and above them."
    else:
        heights = dict.fromkeys("ABCDE")
        where = "Drive five firm pegs, A to E, at different heights about 10 m from the level."
    steps = []
    for number, (pin, height) in enumerate(heights.items()):
        for staff in staffs:
            steps += staff_steps(
                f"Hold staff {staff} plumb on pin {pin}, and read it.",
                Mark("1", 0.0),
                Mark(pin, 10.0, 0.1 * (number - len(heights) / 2), height),
                Observation(staff=staff),
                options.repeats,
            )
    if options.range and options.temperature is None:
        for end in (0, -1):
            steps[end] = replace(
                steps[end],
                instruction=f"{steps[end].instruction} Take the temperature beside the staff.",
                measure=steps[end].measure | {Measurand.WEATHER},
            )
    return Plan(
        f"{where} Check the bubbles, switch off any staff calibration that the level has stored, "
        "shade the level, and give the staffs five minutes to take the temperature of the air.",
        steps,
    )


def require_staffs(staffs: Sequence[str], options: StaffOptions) -> None:
    """Refuse staffs that cannot give what the options ask for."""
    if len(set(staffs)) < len(staffs) or len(staffs) > 2:
        raise InputError(
            f"this check takes one staff or a pair, not {listing(staffs)}.",
            mend="Check the names of the staffs, and calibrate each pair by itself.",
        )
    if not options.range and (len(staffs) == 1 or options.tolerance):
        raise InputError(
            "a staff's scale can be found only on a range.",
            mend="Give the range's table. Without one, two staffs named in a column 'staff' can "
            "still have their zeros compared.",
            place="--range",
        )
    if options.zero_tolerance and len(staffs) == 1:
        raise InputError(
            "one staff has no zero difference.",
            mend="Leave it out, or read a pair of staffs.",
            place="--zero-tolerance",
        )
