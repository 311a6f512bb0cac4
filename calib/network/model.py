"""A network as its file states it: points, and what was measured or is planned between them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import Any

from calib.errors import InputError
from calib.observation import NOWHERE, Observation, Origin
from calib.result import Outlier
from calib.units.notation import MILLIMETRES, SECONDS, Notation

MOST_POINTS = 20_000
MOST_MEASUREMENTS = 300_000
COMPASS = {"e": (1, 0), "n": (0, 1), "w": (-1, 0), "s": (0, -1)}  # as east and north
AXES = ("ne", "sw", "es", "wn", "en", "nw", "se", "ws")  # where x and y may point


class MeasurementKind(StrEnum):
    """What a measurement is of. X, Y and Z are the coordinates of a weighted point."""

    DIRECTION = "direction"
    ANGLE = "angle"
    AZIMUTH = "azimuth"
    ZENITH = "zenith"
    DISTANCE = "distance"
    SLOPE_DISTANCE = "slope_distance"
    HEIGHT_DIFFERENCE = "height_difference"
    X = "x"
    Y = "y"
    Z = "z"

    @property
    def words(self) -> str:
        """The kind as a sentence names it."""
        if self in COORDINATES:
            return f"{self} coordinate"
        return "zenith angle" if self is MeasurementKind.ZENITH else self.replace("_", " ")

    @property
    def residual_notation(self) -> Notation:
        """How a residual, a blunder or a deviation of this kind is written."""
        return SECONDS if self in ANGLES else MILLIMETRES


BEARINGS = (MeasurementKind.DIRECTION, MeasurementKind.ANGLE, MeasurementKind.AZIMUTH)
ANGLES = (*BEARINGS, MeasurementKind.ZENITH)
DISTANCES = (MeasurementKind.DISTANCE, MeasurementKind.SLOPE_DISTANCE)
SPATIAL = (MeasurementKind.ZENITH, MeasurementKind.SLOPE_DISTANCE)
COORDINATES = (MeasurementKind.X, MeasurementKind.Y, MeasurementKind.Z)
# The kinds that bear on a point's position in the plane, and those that bear on its height.
IN_PLANE = (*ANGLES, *DISTANCES, MeasurementKind.X, MeasurementKind.Y)
IN_HEIGHT = (*SPATIAL, MeasurementKind.HEIGHT_DIFFERENCE, MeasurementKind.Z)


@dataclass(frozen=True, slots=True)
class NetworkPoint:
    """A point, in the axes of the network's file. `fixed` and `datum` hold letters of "xyz"."""

    name: str
    x: float | None = None
    y: float | None = None
    z: float | None = None
    fixed: str = ""
    datum: str = ""  # the coordinates that carry the inner constraints of a free network
    leeway: float | None = None  # how far a design may move it
    origin: Origin = NOWHERE

    def __post_init__(self) -> None:
        if (self.x is None) != (self.y is None):
            raise InputError(
                f"point {self.name} has only one of x and y.",
                mend="Give both, or neither.",
                place=self.origin,
            )


@dataclass(frozen=True, slots=True)
class Measurement:
    """One value in SI, or one that is planned (None). An angle runs from backsight to target.

    `std` is that of the value, which is the mean of `sets` sets. Directions from one station with
    the same `group` share an orientation.
    """

    kind: MeasurementKind
    station: str
    target: str
    value: float | None = None
    std: float | None = None
    backsight: str | None = None
    group: str = ""
    instrument_height: float = 0.0
    target_height: float = 0.0
    instrument: str | None = None
    sets: float = 1
    origin: Origin = NOWHERE

    def __post_init__(self) -> None:
        if self.kind not in COORDINATES and len({self.station, self.target, self.backsight}) < 3:
            fault, mend = "names one point twice", "Correct the names of its points."
        elif self.std is not None and not 1e-12 < self.std < 1e6:
            fault, mend = "has no usable standard deviation", "Give one greater than zero."
        elif self.value is not None and self.value <= 0 and self.kind in DISTANCES:
            fault, mend = "is not greater than zero", "Check it against the field book."
        else:
            return
        raise InputError(f"{self} {fault}.", mend=mend, place=self.origin)

    def __str__(self) -> str:
        if self.kind in COORDINATES:
            return f"the {self.kind.words} of {self.target}"
        if self.backsight is not None:
            return f"the angle at {self.station} from {self.backsight} to {self.target}"
        return f"the {self.kind.words} from {self.station} to {self.target}"

    @property
    def ends(self) -> tuple[str, ...]:
        """The points that it joins."""
        if self.backsight is None:
            return self.station, self.target
        return self.station, self.target, self.backsight


@dataclass(frozen=True, slots=True, kw_only=True)
class Network:
    """Points and measurements. A point that only measurements name is to be computed."""

    name: str = "network"
    points: Mapping[str, NetworkPoint] = field(default_factory=dict)
    measurements: Sequence[Measurement] = ()
    pointings: Sequence[Observation] = ()  # raw, and still to be reduced to measurements
    axes: str = "en"  # where x and y point
    clockwise: bool = True
    flat: bool = False  # its zenith angles are already free of curvature and refraction
    apriori: bool = False  # uncertainties are to come from the stated deviations
    simulated: bool = False
    outliers: Sequence[Outlier] = ()  # among the pointings, once those are reduced
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()

    def to_json(self) -> dict[str, Any]:
        """The network as a job stores it."""
        data = {each.name: getattr(self, each.name) for each in fields(self)}
        del data["outliers"]
        data["points"] = [_stated(each) for each in self.points.values()]
        data["measurements"] = [_stated(each) for each in self.measurements]
        data["pointings"] = [each.to_json() | _place(each.origin) for each in self.pointings]
        return data | {"warnings": list(self.warnings), "notes": list(self.notes)}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Network":
        """The reverse of `to_json`."""
        points = [
            NetworkPoint(**each | {"origin": Origin(*each["origin"])}) for each in data["points"]
        ]
        measurements = [
            Measurement(
                **each | {"kind": MeasurementKind(each["kind"]), "origin": Origin(*each["origin"])}
            )
            for each in data["measurements"]
        ]
        parts = {"points": {each.name: each for each in points}, "measurements": measurements}
        pointings = [dict(each) for each in data["pointings"]]
        origins = [Origin(*each.pop("origin")) for each in pointings]
        raw = list(map(Observation.from_json, pointings, origins))
        return cls(**{**data, **parts, "pointings": raw})


def _stated(item: NetworkPoint | Measurement) -> dict[str, Any]:
    """The fields that differ from their defaults, which are all that a job stores."""
    values = ((each, getattr(item, each.name)) for each in fields(item))
    stated = {each.name: value for each, value in values if value != each.default}
    return stated | _place(item.origin)


def _place(origin: Origin) -> dict[str, Any]:
    return {"origin": [origin.file, origin.line]}


def check_size(points: int, measurements: int, place: object = None) -> None:
    """Refuse a network beyond the size that has been tested."""
    if points > MOST_POINTS or measurements > MOST_MEASUREMENTS:
        raise InputError(
            f"this network is too large: the limit is {MOST_POINTS:,} points and "
            f"{MOST_MEASUREMENTS:,} observations.",
            mend="Adjust it in parts that share some points.",
            place=place,
        )
