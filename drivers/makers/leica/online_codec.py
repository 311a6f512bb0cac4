"""GSI Online: the replies, refusals and settings of Leica's total stations, levels and DISTOs."""

import re
from collections.abc import Mapping
from dataclasses import replace

from calib.observation import Observation, Origin, face_of
from drivers.errors import InstrumentRefused, UnreadableReply, as_reply
from drivers.makers.leica.gsi_codec import Word, fields_of, split_words

Refusals = Mapping[str, tuple[str, str]]  # code: cause and mend

NOISE = rb"[^ -~]*+"  # which may lead any reply, and has no ASCII in it
CODE = rb"@[EW]\d{3} *$"

# The numbers by which CONF reads a setting and SET changes it.
LENGTH_UNIT, CURVATURE, INVERTED, GSI16, EDM_MODE, ANTICLOCKWISE = 41, 125, 127, 137, 161, 171
STATION_SWITCHES = {
    "compensator": 173,
    "standing_axis_correction": 178,
    "collimation_correction": 179,
}

_NO_DISTANCE = ("no distance was measured", "Aim at the prism, clear the sight, and repeat.")
_UNSTEADY = ("the compensator is out of range or unsteady", "Level the instrument, and repeat.")
STATION_REFUSALS = {
    "W100": ("the instrument is busy", "Wait a moment, and measure again."),
    "W127": ("the instrument does not know this command", "Check that it speaks GSI Online."),
    "E112": ("the instrument's battery is flat", "Change the battery."),
    "E121": ("the request arrived with a parity error", "Check the parity in --serial."),
    **dict.fromkeys(("E139", "W139", "E155", "E156"), _NO_DISTANCE),
    **dict.fromkeys(("E158", "W158", "E151"), _UNSTEADY),
}
LEVEL_REFUSALS = {
    "W400": ("the level is busy", "Wait a moment, and measure again."),
    "W427": ("the level does not know this command", "Check that it is a DNA or an LS."),
    "E439": ("the level could not read the staff", "Aim, focus and clear the sight, then repeat."),
    "E458": ("the level is not upright", "Centre its bubble, and measure again."),
}
# Dimetix sensors descend from the DISTO, and keep its codes.
DISTO_REFUSALS = {
    "E203": ("the meter does not know this command", "Check its model and the serial settings."),
    "E234": ("the distance is out of range", "Move the target."),
    "E252": ("the meter is too hot", "Let it cool in the shade."),
    "E253": ("the meter is too cold", "Warm it up."),
    "E255": ("the signal is too weak", "Aim again, or use a target plate."),
    "E256": ("the signal is too strong", "Use the dull side of the target plate."),
    "E257": ("there is too much daylight on the target", "Shade the target."),
    "E260": ("the beam meets more than one target", "Clear the sight."),
}


def reply_words(raw: bytes, refusals: Refusals) -> list[Word]:
    """The words of a reply of one line or several; `@E` and `@W` codes are refusals."""
    words = []
    for line in raw.decode("latin-1").split("\r\n"):
        if re.fullmatch(CODE.decode(), line):
            code = line[1:].strip()
            unknown = ("the instrument refused", "Look the code up in its manual.")
            raise InstrumentRefused(raw, code, *refusals.get(code, unknown))
        with as_reply(raw, "a block of GSI words"):
            words += split_words(line)
    return words


def reply_observation(raw: bytes, needed: tuple[str, ...], refusals: Refusals) -> Observation:
    """The observation in a reply, which must hold the fields `needed`."""
    with as_reply(raw, "a block of GSI words"):
        fields = fields_of(reply_words(raw, refusals))
    for name in needed:
        if name not in fields:
            raise UnreadableReply(raw, expected=f"a record with a {name.replace('_', ' ')}")
    return Observation(**fields, origin=Origin(raw=raw))


def decode_station(raw: bytes) -> Observation:
    """Read a total station's reply: both angles, and perhaps a distance with its corrections."""
    seen = reply_observation(raw, ("hz", "v"), STATION_REFUSALS)
    return replace(seen, face=face_of(seen.number("v")))


def decode_level(raw: bytes) -> Observation:
    """Read a level's reply: a staff reading with its sight length."""
    return reply_observation(raw, ("reading", "distance"), LEVEL_REFUSALS)


def decode_disto(raw: bytes) -> Observation:
    """Read a DISTO's reply: a slope distance."""
    return reply_observation(raw, ("slope_distance",), DISTO_REFUSALS)
