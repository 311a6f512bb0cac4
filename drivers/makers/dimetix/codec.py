"""The replies of Dimetix DLS and FLS laser distance sensors."""

import re

from calib.observation import Observation, Origin
from drivers.errors import InstrumentRefused, UnreadableReply
from drivers.makers.leica.online_codec import DISTO_REFUSALS

_MEASURED = re.compile(rb"g\d(?:g\+(\d{8})|@(E\d{3}))")


def decode(raw: bytes) -> Observation:
    """Read a reply with a slope distance, which it gives in tenths of a millimetre."""
    match = _MEASURED.fullmatch(raw)
    if match and match[2]:
        code, unknown = match[2].decode(), ("the sensor refused", "Look the code up in its manual.")
        raise InstrumentRefused(raw, code, *DISTO_REFUSALS.get(code, unknown))
    if not match or not int(match[1]):
        raise UnreadableReply(raw, expected="a distance")
    return Observation(slope_distance=int(match[1]) / 1e4, origin=Origin(raw=raw))
