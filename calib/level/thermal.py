"""How a staff's scale is carried from one temperature to another, and the options for it."""

from collections.abc import Sequence
from statistics import fmean
from typing import Any

from calib.errors import InputError
from calib.observation import Observation
from calib.options import Measure, Option, unused
from calib.phrase import phrase
from calib.units.definitions import Dimension
from calib.units.notation import CELSIUS

_COLDEST, _HOTTEST = -50, 70
_STAFF_TEMPERATURE = Measure(Dimension.TEMPERATURE, least=f"{_COLDEST}degC", most=f"{_HOTTEST}degC")

EXPANSION = Option(
    "expansion",
    Measure(Dimension.EXPANSION, least="-5ppm/K", most="50ppm/K"),
    "The staff's thermal expansion: about 1ppm/K for invar, and 10ppm/K for fibreglass.",
)
TEMPERATURE = Option(
    "temperature", _STAFF_TEMPERATURE, "The temperature of the staff, if the readings record none."
)
REFERENCE_TEMPERATURE = Option(
    "reference_temperature",
    _STAFF_TEMPERATURE,
    "The temperature for which the staff's scale is stated.",
    "25degC",
    advanced=True,
)


def mean_temperature(readings: Sequence[Observation], otherwise: float | None) -> float | None:
    """The mean of the temperatures that the readings record, or `otherwise` if they record none."""
    for each in readings:
        if each.temperature is not None and not _COLDEST <= each.temperature <= _HOTTEST:
            raise InputError(
                phrase("no staff is read at {air}.", air=CELSIUS.amount(each.temperature)),
                mend="Check the decimal point, and the unit in the column's header.",
                place=each.origin,
            )
    recorded = [each.temperature for each in readings if each.temperature is not None]
    return fmean(recorded) if recorded else otherwise


def growth(expansion: float | None, start: float | None, end: float | None) -> float:
    """The factor by which a staff, and so its scale factor, grows between two temperatures."""
    if not expansion:
        return 1.0
    if start is None or end is None:
        raise InputError(
            "the temperature of the staff is not known.",
            mend="Add a column 'temperature', or give --temperature.",
            place="--expansion",
        )
    return 1 + expansion * (end - start)


def unused_options(options: Any, readings: Sequence[Observation]) -> list[str]:
    """Warn of a temperature that was given as an option, but can have no effect."""
    warnings = []
    if readings and all(each.temperature is not None for each in readings):
        warnings += unused(options, ["temperature"], "the readings record their own")
    if options.expansion is None:
        warnings += unused(options, ["reference_temperature"], "no --expansion is given")
    return warnings
