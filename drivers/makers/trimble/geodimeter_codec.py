"""The replies of Geodimeter and Trimble 5600 total stations: lines of `label=value`."""

import re

from calib.observation import Observation, Origin, face_of
from calib.units.parsing import parse_dms
from drivers.errors import InstrumentRefused, UnreadableReply, as_reply, wrong_units

STATUS, HZ, V, SLOPE, PRISM, UNITS, PPM, SERIAL_NUMBER = 0, 7, 8, 9, 20, 23, 30, 55
_LABELLED = re.compile(rb"(?:(\d{1,3})=([ -~]*)|(\d{1,2}))")  # a status may come bare
_VALUE = re.compile(r"-?\d{1,6}(\.\d*)?")
_NO_DISTANCE = ("no new distance was measured", "Aim at the prism, and clear the sight.")
NOT_YET = {"3": _NO_DISTANCE, "4": _NO_DISTANCE}
_REFUSALS = NOT_YET | {
    "5": ("the instrument is in the wrong mode", "Switch REG-key and Slave output off."),
    "21": ("the request arrived with a parity error", "Check the parity in --serial."),
}


def labels_of(raw: bytes) -> dict[int, str]:
    """The values of a reply, by label. A status other than 0 is a refusal."""
    labels = {}
    for line in filter(None, (each.strip() for each in raw.splitlines())):
        if not (match := _LABELLED.fullmatch(line)):
            raise UnreadableReply(raw, expected="a list of labels and values")
        label, value = int(match[1] or STATUS), (match[3] or match[2]).decode().strip()
        if label == STATUS and value != "0":
            unknown = ("the instrument refused", "Look the status up in its manual.")
            raise InstrumentRefused(raw, value, *_REFUSALS.get(value, unknown))
        labels[label] = value
    return labels


def _number(labels: dict[int, str], label: int, raw: bytes) -> float:
    if not _VALUE.fullmatch(labels.get(label, "")):
        raise UnreadableReply(raw, expected=f"a reply with a number under label {label}")
    return float(labels[label])


def corrections_in(labels: dict[int, str], raw: bytes) -> dict[str, float]:
    """The prism constant and the ppm, as far as the labels of a reply give them."""
    known = ((PRISM, "prism_constant", 1), (PPM, "ppm", 1e6))
    return {name: _number(labels, at, raw) / counts for at, name, counts in known if at in labels}


def decode(raw: bytes) -> Observation:
    """Read the labels of the units, the angles, and perhaps a distance and its corrections."""
    labels = labels_of(raw)
    if not labels.get(UNITS, "").endswith("12"):  # metres and ddd.mmss; no other code is known
        raise wrong_units(raw, "Set it to metres, and to degrees, minutes and seconds.")
    with as_reply(raw, "a pair of angles"):
        hz, v = (parse_dms(f"{_number(labels, label, raw):.6f}") for label in (HZ, V))
    values = {"hz": hz, "v": v, "face": face_of(v), **corrections_in(labels, raw)}
    if SLOPE in labels and (slope := _number(labels, SLOPE, raw)) > 0:
        values["slope_distance"] = slope
    return Observation.from_json(values, Origin(raw=raw))
