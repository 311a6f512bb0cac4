"""The import files of Medjil, Landgate's calibration service, whose headers name no units."""

from collections.abc import Sequence

from drivers.files.tables.header import key_of

# Medjil defines its columns in metres, °C, hPa, % and decimal degrees.
_OBSERVATIONS = {
    "heightofinstrument": "instrument_height_m",
    "heightoftarget": "target_height_m",
    "slopedistance": "slope_distance_m",
    "horizontaldirection": "hz_deg",
    "temperature": "temperature_degC",
    "pressure": "pressure_hPa",
    "temperature2": "target_temperature_degC",
    "pressure2": "target_pressure_hPa",
}
_PILLARS = {
    "pillarname": "pillar",
    "pillarrl": "height_m",
    "rlstandarddeviation": "height_std_m",
    "stddev": "height_std_m",
}
_FILES = (
    ({"frompillar", "topillar", "heightofinstrument", "heightoftarget"}, _OBSERVATIONS),
    ({"pillarname", "pillarrl"}, _PILLARS),
)


def in_our_words(headers: Sequence[str]) -> list[str]:
    """The headers with Medjil's meanings spelt out, if they are those of one of its files."""
    keys = [key_of(header) for header in headers]
    meanings = next((names for signature, names in _FILES if signature <= set(keys)), {})
    return [meanings.get(key, header) for key, header in zip(keys, headers, strict=True)]
