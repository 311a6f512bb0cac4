"""`calc atmosphere`: the first velocity correction of one distance."""

import math
from dataclasses import dataclass, replace
from typing import Any

from calib.declaration import Calculator
from calib.edm.air.velocity import VelocityOptions, first_velocity
from calib.edm.air.weather import Queries, SensorOptions, WeatherReader
from calib.edm.geometry import HEIGHT
from calib.estimation.inference import normal_estimate
from calib.observation import Observation
from calib.options import LENGTH, Measure, option
from calib.result import Estimate, Heading, Result, Table
from calib.units.definitions import Dimension
from calib.units.notation import HECTOPASCALS, METRES, MILLIMETRES, NUMBER, PPM, Cell

_TEMPERATURE = Measure(Dimension.TEMPERATURE)
_PRESSURE = Measure(Dimension.PRESSURE, positive=True)
_HUMIDITY = Measure(Dimension.HUMIDITY)
_UNITS = {"temperature": "K", "pressure": "hPa", "humidity": "%"}


def _at_prism(kind: Measure) -> Any:
    return option(kind, "The same at the prism.", advanced=True)


def _std(dimension: Dimension, default: str) -> Any:
    kind = Measure(dimension, least=f"0{dimension.value}")
    return option(kind, "Its standard uncertainty along the line.", default, advanced=True)


@dataclass(frozen=True, kw_only=True)
class _Own:
    distance: float | None = option(LENGTH, "The raw distance, measured with 0 ppm set.")
    temperature: float = option(_TEMPERATURE, "Temperature of the air.", required=True)
    target_temperature: float | None = _at_prism(_TEMPERATURE)
    temperature_std: float = _std(Dimension.TEMPERATURE_STEP, "0.5K")
    pressure: float = option(_PRESSURE, "Pressure on the site, not at sea level.", required=True)
    target_pressure: float | None = _at_prism(_PRESSURE)
    pressure_std: float = _std(Dimension.PRESSURE, "0.5hPa")
    humidity: float | None = option(_HUMIDITY, "Relative humidity, in %.")
    target_humidity: float | None = _at_prism(_HUMIDITY)
    humidity_std: float = _std(Dimension.HUMIDITY, "5%")
    wet_bulb: float | None = option(_TEMPERATURE, "A psychrometer's wet bulb, for the humidity.")
    target_wet_bulb: float | None = _at_prism(_TEMPERATURE)
    height: float | None = option(HEIGHT, "Height above the sea, to check the pressure against.")


@dataclass(frozen=True, kw_only=True)
class AtmosphereOptions(SensorOptions, VelocityOptions, _Own):
    """The options of `calc atmosphere`. Those of the last base are listed first."""


def evaluate(options: AtmosphereOptions) -> Result:
    """The correction, with the uncertainty that the weather gives it."""
    velocity, queries = first_velocity(options), Queries()
    sensors = (end + sensor for end in ("", "target_") for sensor in (*_UNITS, "wet_bulb"))
    weather = Observation(**{name: getattr(options, name) for name in sensors})
    ends = WeatherReader(options, options.height, queries, velocity.is_microwave).ends(weather)
    ratio, sensitivities = velocity.correction(ends), velocity.sensitivities(ends[0])
    parts = {
        name: abs(each) * getattr(options, f"{name}_std") for name, each in sensitivities.items()
    }
    std = math.hypot(*parts.values())

    meaning = "times the measured distance, and added: the ppm to set in the instrument"
    estimates = [
        normal_estimate(
            "ppm", "Correction", ratio, std, PPM, dof=None, meaning=meaning, signed=True
        )
    ]
    if raw := options.distance:
        added = normal_estimate(
            "correction", "Added", raw * ratio, raw * std, MILLIMETRES, dof=None, signed=True
        )
        corrected = normal_estimate(
            "distance", "Corrected distance", raw + added.value, raw * std, METRES, dof=None
        )
        estimates = [corrected, added, *estimates]
    actual = velocity.mean_refractivity(ends)
    vapour = sum(end.vapour for end in ends) / len(ends)
    rows: list[dict[str, Cell]] = [
        {"reading": name, "per": unit, "sensitivity": sensitivities[name], "gives": parts[name]}
        | {"std": getattr(options, f"{name}_std")}
        for name, unit in _UNITS.items()
    ]
    headings = [
        Heading("reading", "Reading"),
        Heading("sensitivity", "Sensitivity", replace(PPM, decimals=3)),
        Heading("per", "Per"),
        Heading("std", "Std. unc.", NUMBER),
        Heading("gives", "Gives", PPM),
    ]
    return Result(
        check=CALCULATOR.name,
        title=CALCULATOR.title,
        estimates=[
            *estimates,
            normal_estimate("refractivity", "Refractivity", actual, std * 1e6, NUMBER, dof=None),
            Estimate("vapour_pressure", "Vapour pressure", vapour, None, HECTOPASCALS),
        ],
        tables=[Table("sensitivities", "What the weather's uncertainty does", headings, rows)],
        warnings=queries.warnings(),
        notes=[f"By {velocity.description}.", "The uncertainties are those of the weather alone."],
    )


CALCULATOR: Calculator[AtmosphereOptions] = Calculator(
    name="atmosphere",
    title="Correction for the atmosphere",
    options=AtmosphereOptions,
    evaluate=evaluate,
)
