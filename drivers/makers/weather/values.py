"""A weather sensor's numbers and unit letters, as an observation in °C, hPa and %."""

import re
from collections.abc import Mapping

from calib.observation import Observation, Origin
from calib.units.definitions import MMHG
from drivers.errors import UnreadableReply, unusable

# By the letter that follows a value: its factor and its offset to °C, hPa and %.
_UNITS = {
    "temperature": {"C": (1.0, 0.0), "F": (5 / 9, -160 / 9)},
    "pressure": {
        "H": (1.0, 0.0),
        "P": (0.01, 0.0),
        "B": (1000.0, 0.0),
        "M": (MMHG, 0.0),
        "I": (25.4 * MMHG, 0.0),
    },
    "humidity": {"P": (1.0, 0.0)},
}
_NUMBER = re.compile(r"[+-]?[0-9]{1,6}(\.[0-9]*)?")


def weather_of(raw: bytes, given: Mapping[str, tuple[str, str]]) -> Observation:
    """An observation from each field's number and unit letter. The humidity may be absent."""
    values = {}
    for name, (number, unit) in given.items():
        if unit != "#" and number:  # how a sensor says that it has no value
            if unit not in _UNITS[name] or not _NUMBER.fullmatch(number):
                raise UnreadableReply(raw, expected=f"a {name} with its unit")
            factor, offset = _UNITS[name][unit]
            values[name] = float(number) * factor + offset
    for name in ("temperature", "pressure"):
        if name not in values:
            mend = "Switch that field on in the sensor, or do without it and type the weather."
            raise unusable(raw, f"the weather sensor gives no {name}.", mend)
    return Observation.from_json(values, Origin(raw=raw))
