"""A record that came unasked, in whichever of GSI, M5, SDR and Topcon's frames it is."""

import re
from dataclasses import replace
from typing import Any

from calib.observation import Observation, Origin, face_of
from drivers.errors import UnreadableReply, as_reply, unusable
from drivers.files.fieldbook import is_measurement
from drivers.files.values import UnitNeeded
from drivers.makers.leica import gsi_codec
from drivers.makers.sokkia.sdr_codec import SdrDecoder
from drivers.makers.topcon import codec as topcon
from drivers.makers.trimble import m5_codec

EXPECTED = "a GSI, M5, SDR or Topcon record"
# A simulator sends this before each record, as nobody can ask such an instrument who it is.
SIMULATED_REMARK = b"SIMULATED"
SDR_RECORD = re.compile(r"[01]\d[A-Z][A-Z\d]")
_GSI = re.compile(r"\*?\d\d[\d.]{4}[+-]")
_TOPCON = re.compile(rb"<\d|[?RU/(][+-]")


def is_topcon(raw: bytes) -> bool:
    """Whether a record is a Topcon frame with the right check."""
    return bool(_TOPCON.match(raw)) and topcon.is_sealed(raw)


def fields_of(raw: bytes) -> dict[str, Any]:
    """The fields of one record, or of an SDR record after the headers that give its units."""
    *headers, line = raw.decode("latin-1").split("\r\n")
    if is_topcon(raw):
        return topcon.decode(raw).values()
    with as_reply(raw, EXPECTED):
        if _GSI.match(line):
            return gsi_codec.fields_of(gsi_codec.split_words(line))
        if not SDR_RECORD.match(line):
            return m5_codec.fields_of(m5_codec.split_record(line))
        decoder = SdrDecoder()
        try:
            return [decoder.fields(each) for each in (*headers, line)][-1]
        except UnitNeeded:
            cause = "this SDR record came without the header that gives its units."
            raise unusable(
                raw, cause, "Send the job's header first, or use --device sokkia."
            ) from None


def decode(raw: bytes) -> Observation:
    """Read a record, which must hold a measurement."""
    fields = fields_of(raw)
    if not is_measurement(fields):
        raise UnreadableReply(raw, expected="a record of a measurement")
    seen = Observation(**fields, origin=Origin(raw=raw))
    return seen if seen.v is None or seen.face else replace(seen, face=face_of(seen.v))
