"""A network from any file: Gama's XML, a table, a raw file or a job."""

import math
from dataclasses import replace
from pathlib import Path

from calib.errors import InputError
from calib.network.model import Network
from calib.network.tables import NETWORK_COLUMNS, POINT_COLUMNS, network_of, with_points
from calib.options import parse_options
from drivers.files.formats import read_source, read_table
from drivers.files.networks import gama
from drivers.files.signatures import TABLE, format_of
from drivers.source import ReadOptions, Source


def read_network_source(source: Source) -> Network:
    """Read a file as what its content shows. Pointings in two faces stay raw."""
    try:
        if gama.recognises(source):
            return gama.read(source)
        if format_of(source).name == TABLE.name:
            rows, warnings = read_table(source, NETWORK_COLUMNS)
            if not any("face" in row.values or row.values.get("v", 0) > math.pi for row in rows):
                return replace(network_of(rows, source.name), warnings=warnings)
    except InputError as refusal:
        from drivers.files.plugin_formats import read_refused

        dataset = read_refused(source, refusal)
    else:
        dataset = read_source(source)
    return Network(
        name=source.name,
        pointings=dataset.observations,
        simulated=dataset.simulated,
        warnings=dataset.warnings,
    )


def read_network(
    path: str | Path, *, points: str | Path | None = None, **options: object
) -> Network:
    """The network in a file, for `calib.adjust_network` and its kin.

    `points` names a table of points, as `--points` does. The other options are `read`'s.
    """
    reading = parse_options(ReadOptions, options)
    network = read_network_source(Source(path, reading))
    if points is None:
        return network
    rows, warnings = read_table(Source(points, reading, role="points"), POINT_COLUMNS)
    return replace(with_points(network, rows), warnings=[*network.warnings, *warnings])
