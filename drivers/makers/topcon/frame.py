"""Topcon's measurement frame, as an instrument sends it and as GTS-6 files store it."""

import re
from typing import Any

from calib.errors import InputError
from calib.units.definitions import Dimension
from drivers.files.values import DAMAGED, Convert, converter, international_feet
from drivers.link.checksums import xor_sum

LENGTH_UNITS = {"m": "m", "f": "ft"}
_ANGLE_UNITS = {"d": "dms", "g": "gon"}
_ANGLES = r"(?P<v>\d{7})(?P<hz>[+-]\d{7})"
_WITH_DISTANCE = re.compile(
    rf"[?R](?P<first>[+-]\d{{8}})(?P<length_unit>[mf]){_ANGLES}(?P<angle_unit>[dg])"
    r"(?P<second>[+-]\d{8})(?:...(?P<ppm>[+-]\d\d)(?P<prism>[+-]\d\d)|.*)",
    re.ASCII,
)
_ANGLES_ONLY = re.compile(rf"<{_ANGLES}.{{5}}(?P<angle_unit>[dg])", re.ASCII)
_LENGTHS = {"?": ("slope_distance", "distance"), "R": ("distance", "height_difference")}


def bcc(text: bytes) -> bytes:
    """The three check digits that follow a frame's or a block's text."""
    return b"%03d" % xor_sum(text)


def fields_of(frame: str, feet: Convert = international_feet) -> dict[str, Any]:
    """The fields of an observation in a frame, given without its check digits."""
    match = _WITH_DISTANCE.fullmatch(frame) or _ANGLES_ONLY.fullmatch(frame)
    if not match:
        raise InputError(
            f"'{frame[:48]}' is no Topcon measurement in m or ft and in degrees or gon.",
            mend=DAMAGED,
        )
    angle = converter(_ANGLE_UNITS[match["angle_unit"]], Dimension.ANGLE)
    fields = {name: angle(int(match[name]) / 1e4) for name in ("hz", "v")}
    if match.re is _ANGLES_ONLY or not int(match["first"]):  # a zero distance is none
        return fields
    length = converter(LENGTH_UNITS[match["length_unit"]], Dimension.LENGTH, feet)
    for name, count in zip(_LENGTHS[frame[0]], match.group("first", "second"), strict=True):
        if int(count) or name == "height_difference":
            fields[name] = length(int(count) / 1e3)
    if match["ppm"]:
        fields |= {"ppm": int(match["ppm"]) / 1e6, "prism_constant": int(match["prism"]) / 1e3}
    return fields
