"""pint quantities at the edge of the library. Only this module imports pint, which is slow."""

from typing import Any

import pint

from calib.errors import InputError, suggest
from calib.units.definitions import DMS, UNITS, Dimension, find_unit
from calib.units.parsing import parse_dms, parse_number, parse_quantity

Quantity = pint.Quantity[float]

_BASE = """
m = [length] = _ = metre = meter
rad = [angle] = _ = radian
K = [temperature] = _ = kelvin
hPa = [pressure] = _ = mb = mbar
s = [time] = _ = second
N = [force] = _ = newton
Hz = 1 / s
percent = 0.01
degC = K; offset: 273.15
degF = 5 / 9 * K; offset: 255.37222222222222
@alias percent = pct
"""
_ALIASES = {"deg": "degree", "arcsec": "arcsecond", "ft": "foot", "mm": "millimetre = millimeter"}


def _registry() -> "pint.UnitRegistry[float]":
    lines = _BASE.strip().splitlines()
    defined = {line.split()[0] for line in lines}
    for unit in UNITS:
        if unit.symbol.isalpha() and unit.symbol not in defined and unit is not DMS:
            base = "" if unit.dimension is Dimension.RATIO else f" * {unit.dimension.value}"
            alias = f" = _ = {_ALIASES[unit.symbol]}" if unit.symbol in _ALIASES else ""
            lines.append(f"{unit.symbol} = {unit.factor!r}{base}{alias}")
    return pint.UnitRegistry(lines)


ureg = _registry()
"""The registry of surveying units, in which angle is a dimension."""


def quantity(value: float | str, unit: str | None = None) -> Quantity:
    """Make a quantity: `quantity(1.5, "mm")`, `quantity("10arcsec")`, `quantity("12-34-56")`."""
    if unit is not None:
        if unit.casefold() == DMS.symbol:
            return quantity(parse_dms(str(value)), "rad")
        number = parse_number(value) if isinstance(value, str) else float(value)
        try:
            return ureg.Quantity(number, _pint_name(unit))
        except pint.PintError:
            known = (each.symbol for each in UNITS)
            raise InputError(f"there is no unit '{unit}'.", mend=suggest(unit, known)) from None
    for dimension in Dimension:
        try:
            return quantity(parse_quantity(str(value), dimension), dimension.value)
        except InputError:
            continue
    raise InputError(
        f"'{value}' is not a number with a known unit.", mend="Write it as 1.5mm or 10arcsec."
    )


def _pint_name(unit: str) -> str:
    return {"1": "", "%": "percent"}.get(unit, unit)


def to_si(value: Any, dimension: Dimension) -> float:
    """The SI value of a quantity from any pint registry.

    A unit that we know by name is taken in its surveying sense, so that a `mil` is 1/6400 of the
    circle whichever registry it came from.
    """
    name = str(value.units)
    if unit := find_unit(name, dimension):
        return unit.to_si(float(value.magnitude))
    # Other registries give angles, ratios and percentages no dimension, and would mix them up.
    if not value.dimensionless:
        try:
            return float(value.to(_pint_name(dimension.value)).magnitude)
        except pint.PintError:
            pass
    elif dimension is Dimension.RATIO and not find_unit(name, Dimension.ANGLE):
        return float(value.to("").magnitude)
    raise InputError(
        f"{value} is no {dimension.noun}.",
        mend=f"Give a quantity that converts to {dimension.value}.",
    )
