"""The options that carry a staff's scale from one temperature to another."""

from collections.abc import Sequence
from statistics import fmean
from typing import Any

from calib.errors import InputError
from calib.observation import Observation
from calib.options import Measure, option, unused
from calib.units.definitions import Dimension
from calib.units.notation import CELSIUS

_COLDEST, _HOTTEST = -50, 70
_TEMPERATURE = Measure(Dimension.TEMPERATURE, least=f"{_COLDEST}degC", most=f"{_HOTTEST}degC")


def expansion_option() -> Any:
    """The `--expansion` option."""
    kind = Measure(Dimension.EXPANSION, least="-5ppm/K", most="50ppm/K")
    return option(kind, "Expansion of the staff: about 1ppm/K for invar, 10ppm/K for fibreglass.")


def temperature_option() -> Any:
    """The `--temperature` option."""
    return option(_TEMPERATURE, "Temperature of the staff, if the readings record none.")


def reference_temperature_option() -> Any:
    """The `--reference-temperature` option."""
    return option(
        _TEMPERATURE, "Temperature that the scale is stated for.", "25degC", advanced=True
    )


def mean_temperature(readings: Sequence[Observation], otherwise: float | None) -> float | None:
    """The mean of the temperatures that were recorded, if any were."""
    for each in readings:
        if each.temperature is not None and not _COLDEST <= each.temperature <= _HOTTEST:
            raise InputError(
                f"no staff is read at {CELSIUS.text(each.temperature)}.",
                mend="Check the decimal point, and the unit in the column's header.",
                place=each.origin,
            )
    recorded = [each.temperature for each in readings if each.temperature is not None]
    return fmean(recorded) if recorded else otherwise


def unused_options(options: Any, readings: Sequence[Observation]) -> list[str]:
    """Warnings about those of these options that can have no effect."""
    warnings = []
    if readings and all(each.temperature is not None for each in readings):
        warnings += unused(options, ["temperature"], "the readings record their own")
    if options.expansion is None:
        warnings += unused(options, ["reference_temperature"], "no --expansion is given")
    return warnings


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
