"""The refractivity of air, N = (n − 1)·10⁶, and the water vapour in it.

Temperatures are in °C, pressures in hPa, and wavelengths in metres.
"""

import math
from dataclasses import dataclass

ZERO_CELSIUS = 273.15
SEA_LEVEL_HPA = 1013.25


def saturation(temperature: float, pressure: float) -> float:
    """The vapour pressure of saturated air over water, after Buck."""
    enhancement = 1.0007 + 3.46e-6 * pressure
    return enhancement * 6.1121 * math.exp(17.502 * temperature / (240.94 + temperature))


@dataclass(frozen=True, slots=True)
class Air:
    """Air by its temperature, its pressure, and the partial pressure of its water vapour."""

    temperature: float
    pressure: float
    vapour: float

    @classmethod
    def of_humidity(cls, temperature: float, pressure: float, humidity: float) -> "Air":
        """The air of a relative humidity, in %."""
        return cls(temperature, pressure, saturation(temperature, pressure) * humidity / 100)

    @classmethod
    def of_wet_bulb(cls, temperature: float, pressure: float, wet_bulb: float) -> "Air":
        """The air that an aspirated psychrometer shows. Below 0 °C its wick counts as frozen."""
        if wet_bulb < 0:
            at_wick, constant = 10 ** (9.5 * wet_bulb / (265.5 + wet_bulb) + 0.7858), 0.000583
        else:
            at_wick, constant = saturation(wet_bulb, pressure), 0.000662
        return cls(temperature, pressure, at_wick - constant * pressure * (temperature - wet_bulb))

    @property
    def kelvin(self) -> float:
        return self.temperature + ZERO_CELSIUS

    @property
    def humidity(self) -> float:
        """The relative humidity, in %."""
        return 100 * self.vapour / saturation(self.temperature, self.pressure)


def iag_standard(wavelength: float) -> float:
    """The group refractivity of dry air at 0 °C and 1013.25 hPa, by the IAG's formula of 1999."""
    square = (wavelength * 1e6) ** 2
    return 287.6155 + 4.88660 / square + 0.06800 / square**2


def iugg_standard(wavelength: float) -> float:
    """The group refractivity of dry air at 0 °C and 1013.25 hPa, by the IUGG's formula of 1963.

    That formula is Barrell and Sears's.
    """
    square = (wavelength * 1e6) ** 2
    return 287.604 + 3 * 1.6288 / square + 5 * 0.0136 / square**2


def pressure_coefficient_of(standard: float) -> float:
    """The D of `closed_form` for a standard refractivity."""
    return standard * ZERO_CELSIUS / SEA_LEVEL_HPA


def closed_form(air: Air, coefficient: float) -> float:
    """The group refractivity of light, (D·p − 11.27·e)/T."""
    return (coefficient * air.pressure - 11.27 * air.vapour) / air.kelvin


def essen_froome(air: Air) -> float:
    """The refractivity of microwaves."""
    dry = 77.64 * (air.pressure - air.vapour)
    return (dry + (64.68 + 3.718e5 / air.kelvin) * air.vapour) / air.kelvin


def ciddor(air: Air, wavelength: float, co2: float = 450e-6, *, group: bool = True) -> float:
    """Ciddor's refractivity of 1996. An EDM needs the group value; tables give the phase value."""
    s = (wavelength * 1e6) ** -2
    resonances = ((238.0185, 5792105), (57.362, 167917))
    dry = sum(k / (pole - s) * ((pole + s) / (pole - s) if group else 1) for pole, k in resonances)
    dry *= 1 + 0.534 * (co2 - 450e-6)
    wet = 1.022 * sum(
        w * s**power * (2 * power + 1 if group else 1)
        for power, w in enumerate((295.235, 2.6422, -0.032380, 0.004028))
    )
    water = air.vapour / air.pressure  # mole fraction
    dry_share = (1 - water) * _density(air) / _density(Air(15.0, SEA_LEVEL_HPA, 0.0))
    wet_share = water * _density(air) / _density(Air(20.0, 13.33, 13.33))
    return (dry * dry_share + wet * wet_share) / 100


def _density(air: Air) -> float:
    """The molar density of a real gas, but for the gas constant."""
    t, water, ideal = air.temperature, air.vapour / air.pressure, 100 * air.pressure / air.kelvin
    first = 1.58123e-6 - 2.9331e-8 * t + 1.1043e-10 * t**2
    first += (5.707e-6 - 2.051e-8 * t) * water + (1.9898e-4 - 2.376e-6 * t) * water**2
    return ideal / (1 - ideal * first + ideal**2 * (1.83e-11 - 0.765e-8 * water**2))


def usual_pressure(height: float) -> float:
    """The pressure of the standard atmosphere at a height above the sea."""
    return SEA_LEVEL_HPA * math.pow(1 - 2.25577e-5 * height, 5.25588)
