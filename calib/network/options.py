"""The options that every network command has."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from calib.earth import EARTH_RADIUS, REFRACTION
from calib.errors import InputError
from calib.network.model import Network
from calib.network.tables import NETWORK_COLUMNS, POINT_COLUMNS, network_of
from calib.options import (
    ANGLE,
    LENGTH,
    Accuracy,
    Count,
    DistanceAccuracy,
    Flag,
    Kind,
    Many,
    Measure,
    Rows,
    Text,
    option,
)
from calib.units.columns import Row
from calib.units.definitions import Dimension

NAMES = Many(Text())


@dataclass(frozen=True)
class NetworkFile(Kind):
    """A `Network`. The faces read it from a file; Python may pass a table's rows as dicts."""

    hint = "FILE"

    def parse(self, given: Any) -> Network:
        if isinstance(given, Network):
            return given
        if isinstance(given, Mapping) and "measurements" in given:
            return Network.from_json(given)
        rows = given if isinstance(given, list | tuple) else ()
        if not rows or not all(isinstance(row, Mapping | Row) for row in rows):
            raise InputError(
                "this is no network.",
                mend="Pass what drivers.read_network returns, or a table's rows as dicts.",
            )
        return network_of(Rows(NETWORK_COLUMNS).parse(given))

    def dump(self, value: Network) -> dict[str, Any]:
        return value.to_json()


@dataclass(frozen=True, kw_only=True)
class OneNetwork:
    """The file. As the last base of a command's options, it comes first in the form."""

    network: Network = option(
        NetworkFile(), "Gama's XML, a table, a raw file or a job.", required=True
    )


@dataclass(frozen=True, kw_only=True)
class TwoEpochs:
    """The same for two files."""

    first: Network = option(NetworkFile(), "The earlier epoch.", required=True)
    second: Network = option(NetworkFile(), "The later epoch.", required=True)


@dataclass(frozen=True, kw_only=True)
class NetworkOptions:
    """What a network's file may leave unsaid, and the choice of its datum."""

    points: tuple[Row, ...] | None = option(
        Rows(POINT_COLUMNS), "A table of points: point, east_m, north_m, z_m, fixed, datum."
    )
    fixed: tuple[str, ...] = option(
        NAMES, "Hold these points, in place of the file's datum. B:x holds one coordinate."
    )
    datum: tuple[str, ...] = option(
        NAMES, "Put inner constraints on these points, in place of the file's datum."
    )
    free: bool = option(Flag(), "Put inner constraints on all points, and hold none.")
    ignore: tuple[str, ...] = option(NAMES, "Leave out these points and their observations.")
    angle_std: float | None = option(
        ANGLE, "Deviation of a direction in one set, where the file has none, such as 1arcsec."
    )
    zenith_std: float | None = option(
        ANGLE, "The same for a zenith angle, if it differs.", advanced=True
    )
    accuracy: Accuracy | None = option(
        DistanceAccuracy(), "Deviation of a distance, where the file has none, such as 1mm+1.5ppm."
    )
    height_std: float | None = option(
        LENGTH, "Deviation of a height difference, where the file has none."
    )
    refraction: float | None = option(
        Measure(Dimension.RATIO, least="-10", most="10"),
        "Allow for curvature and this k in zenith angles; 1 allows for neither. "
        f"Without it, k is {REFRACTION}, and 1 for Gama's XML.",
        advanced=True,
    )
    earth_radius: float = EARTH_RADIUS.field()
    along: float | None = option(
        Measure(Dimension.ANGLE),
        "Also give each point's figures along this azimuth.",
        advanced=True,
    )


@dataclass(frozen=True, kw_only=True)
class DetailOptions:
    """What an adjustment or a design shows on request."""

    pedal: bool = option(Flag(), "Draw pedal curves in place of ellipses.", advanced=True)
    blunder_line: int | None = option(
        Count(most=999_999_999),
        "Show the shifts from an unseen blunder in this line of the file.",
        advanced=True,
    )
