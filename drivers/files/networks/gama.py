"""GNU Gama's XML for local networks, as chapter 2 of its manual describes it.

Angles are gon with deviations in cc, or d-m-s with deviations in arcseconds. Lengths are metres
with deviations in millimetres.
"""

import math
import re
from dataclasses import replace

from calib.errors import InputError
from calib.network.model import (
    ANGLES,
    AXES,
    COORDINATES,
    DISTANCES,
    Measurement,
    MeasurementKind,
    Network,
    NetworkPoint,
    check_size,
)
from calib.phrase import listing
from calib.units.definitions import ARCSEC, GON
from calib.units.parsing import parse_dms, parse_number
from drivers.files.networks.xml_tree import Element, parse
from drivers.source import Source

_CC, _MM = GON / 1e4, 1e-3
_SEXAGESIMAL = re.compile(r"[+-]?\d+-\d+-[\d.]+")
_ROLE = re.compile("(xy|XY)?[zZ]?")
_KINDS = {
    "direction": MeasurementKind.DIRECTION,
    "angle": MeasurementKind.ANGLE,
    "azimuth": MeasurementKind.AZIMUTH,
    "z-angle": MeasurementKind.ZENITH,
    "distance": MeasurementKind.DISTANCE,
    "s-distance": MeasurementKind.SLOPE_DISTANCE,
    "dh": MeasurementKind.HEIGHT_DIFFERENCE,
}
_DEFAULTS = {
    MeasurementKind.DIRECTION: "direction-stdev",
    MeasurementKind.ANGLE: "angle-stdev",
    MeasurementKind.AZIMUTH: "azimuth-stdev",
    MeasurementKind.ZENITH: "zenith-angle-stdev",
}
_SIGHT = ("from", "to", "val", "stdev", "from_dh", "to_dh", "extern")
_ATTRIBUTES = {
    MeasurementKind.ANGLE: (
        "from",
        "bs",
        "fs",
        "val",
        "stdev",
        "from_dh",
        "bs_dh",
        "fs_dh",
        "extern",
    ),
    MeasurementKind.HEIGHT_DIFFERENCE: ("from", "to", "val", "stdev", "dist", "extern"),
}
# These choose Gama's own algorithm and output, and mean nothing for the result.
_IDLE = ("tol-abs", "algorithm", "cov-band", "language", "encoding", "angular", "angles")
_PARAMETERS = ("sigma-apr", "sigma-act", "conf-pr", "update-constrained-coordinates", *_IDLE)


def recognises(source: Source) -> bool:
    """Whether a file is XML, in any encoding."""
    return source.start(256).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")[:1] == b"<"


def read(source: Source) -> Network:
    """The network of a gama-local file."""
    root = parse(source)
    if root.tag != "gama-local" or len(root.children) != 1:
        raise root.error(
            "this XML is not a network.",
            "It must be a <gama-local> that holds one <network>.",
        )
    root.allow(("version",), ("network",))
    network = root.children[0]
    network.allow(
        ("axes-xy", "angles", "epoch"), ("description", "parameters", "points-observations")
    )
    stated = Element("parameters", {}, network.origin)
    for each in network.children:
        if each.tag == "parameters":
            each.allow(_PARAMETERS)
            stated = replace(each, attributes=stated.attributes | each.attributes)
    reader = _Reader(_number(stated, "sigma-apr") or 10.0)
    for each in network.children:
        if each.tag == "points-observations":
            reader.section(each)
    warnings = []
    if _number(stated, "conf-pr") not in (None, 0.95):
        warnings.append(f"{stated.origin}: conf-pr is not used; tests and intervals are at 95 %.")
    return Network(
        name=source.name,
        points=reader.points,
        measurements=reader.measurements,
        axes=_choice(network, "axes-xy", AXES),
        clockwise=_choice(network, "angles", ("left-handed", "right-handed")) == "left-handed",
        flat=True,
        apriori=_choice(stated, "sigma-act", ("aposteriori", "apriori")) == "apriori",
        warnings=warnings,
    )


def _choice(element: Element, name: str, words: tuple[str, ...]) -> str:
    """Read an attribute that must be one of these words. The first is its default."""
    word = element.get(name, words[0])
    if word not in words:
        raise element.error(f'{name}="{word}" is not known.', f"Use {listing(words, 'or')}.")
    return word


def _numbers(element: Element, name: str, text: str) -> list[float]:
    try:
        return [parse_number(word) for word in text.split()]
    except InputError as error:
        raise element.error(f"in '{name}', {error.cause}", error.mend) from None


def _number(element: Element, name: str) -> float | None:
    if name not in element.attributes:
        return None
    numbers = _numbers(element, name, element.attributes[name])
    if len(numbers) != 1:
        raise element.error(f"'{name}' does not hold one number.", "Check it against the source.")
    return numbers[0]


class _Reader:
    """Gathers the points and the measurements of a file's sections."""

    def __init__(self, levelling: float) -> None:
        self.points: dict[str, NetworkPoint] = {}
        self.measurements: list[Measurement] = []
        self._levelling = levelling * _MM  # the deviation of one kilometre
        self._defaults: dict[MeasurementKind, float | None] = {}
        self._distance: list[float] = []
        self._station: str | None = None

    def section(self, section: Element) -> None:
        holds = ("point", "obs", "height-differences", "coordinates")
        section.allow((*_DEFAULTS.values(), "distance-stdev"), holds)
        self._defaults = {kind: _number(section, name) for kind, name in _DEFAULTS.items()}
        self._distance = _numbers(section, "distance-stdev", section.get("distance-stdev", ""))
        if len(self._distance) > 3 or not all(0 <= power <= 4 for power in self._distance[2:]):
            raise section.error(
                "distance-stdev is not of the form a + b·D^c.", 'Write it as "a", "a b" or "a b c".'
            )
        # Points come first, as the deviation of a planned distance depends on them.
        for each in sorted(section.children, key=lambda child: child.tag != "point"):
            if each.tag == "point":
                self._point(each)
            elif each.tag == "coordinates":
                self._weighted_points(each)
            else:
                self._cluster(each)
            check_size(0, len(self.measurements), each.origin)

    def _point(self, element: Element, *, observed: bool = False) -> None:
        element.allow(("id", "x", "y", "z", "fix", "adj"))
        name = element.get("id")
        before = self.points.get(name, NetworkPoint(name))
        fix, adj = element.get("fix", ""), element.get("adj", "")
        for role in (fix, adj):
            if not _ROLE.fullmatch(role):
                raise element.error(f"'{role}' names no coordinates.", "Use xy, z or xyz.")
        values = []
        for axis in "xyz":
            old, new = getattr(before, axis), _number(element, axis)
            if None not in (old, new) and old != new and not observed:
                raise element.error(
                    f"point {name} already has another {axis}, at {before.origin}.",
                    "Keep one of the two, or rename a point.",
                )
            values.append(new if old is None else old)
        x, y, z = values
        datum = before.datum + "".join(filter(str.isupper, adj)).lower()
        self.points[name] = NetworkPoint(
            name, x, y, z, before.fixed + fix.lower(), datum, origin=element.origin
        )

    def _weighted_points(self, cluster: Element) -> None:
        cluster.allow(("extern",), ("point", "cov-mat"))
        given = []
        for element in cluster.children:
            if element.tag == "point":
                self._point(element, observed=True)
                given += [(element, kind) for kind in COORDINATES if kind in element.attributes]
        stds = _deviations(cluster, len(given))
        if not stds:
            raise cluster.error("these <coordinates> have no <cov-mat>.", "Add their variances.")
        for (element, kind), std in zip(given, stds, strict=True):
            name, value = element.get("id"), _number(element, kind)
            self.measurements.append(
                Measurement(kind, name, name, value, std * _MM, origin=element.origin)
            )

    def _cluster(self, cluster: Element) -> None:
        tags = _KINDS if cluster.tag == "obs" else ("dh",)
        cluster.allow(("from", "orientation", "from_dh", "extern"), (*tags, "cov-mat"))
        sights = [each for each in cluster.children if each.tag != "cov-mat"]
        stated = [_number(each, "stdev") for each in sights]
        stds = _deviations(cluster, len(sights)) or stated
        group, self._station = str(len(self.measurements)), cluster.get("from", "") or None
        height = _number(cluster, "from_dh") or 0.0
        for element, std in zip(sights, stds, strict=True):
            kind = _KINDS[element.tag]
            element.allow(_ATTRIBUTES.get(kind, _SIGHT))
            value, unit = _value(element, kind)
            own_height = _number(element, "from_dh")
            self.measurements.append(
                Measurement(
                    kind,
                    element.get("from", self._station),
                    element.get("fs" if kind is MeasurementKind.ANGLE else "to"),
                    value,
                    self._default(element, kind, value, unit) if std is None else std * unit,
                    element.get("bs") if kind is MeasurementKind.ANGLE else None,
                    group,
                    height if own_height is None else own_height,
                    _number(element, "to_dh") or 0.0,
                    origin=element.origin,
                )
            )

    def _default(
        self, element: Element, kind: MeasurementKind, value: float | None, unit: float
    ) -> float | None:
        if kind in ANGLES:
            std = self._defaults[kind]
            return None if std is None else std * unit
        if kind not in DISTANCES:
            kilometres = _number(element, "dist")
            return None if kilometres is None else self._levelling * math.sqrt(max(kilometres, 0))
        if not self._distance:
            return None
        a, b, c = [*self._distance, *(0.0, 1.0)[len(self._distance) - 1 :]]
        length = self._planned_length(element) if value is None and b else value or 0.0
        return None if length is None else (a + b * math.pow(abs(length) / 1e3, c)) * _MM

    def _planned_length(self, element: Element) -> float | None:
        names = element.get("from", self._station), element.get("to")
        ends = [self.points.get(name, NetworkPoint(name)) for name in names]
        if any(end.x is None for end in ends):
            return None
        return math.dist(*((end.x or 0.0, end.y or 0.0) for end in ends))


def _value(element: Element, kind: MeasurementKind) -> tuple[float | None, float]:
    """A value in SI, and the unit of its deviation."""
    if kind not in ANGLES:
        return _number(element, "val"), _MM
    if _SEXAGESIMAL.fullmatch(text := element.get("val", "")):
        try:
            return parse_dms(text), ARCSEC
        except InputError as error:
            raise element.error(error.cause, error.mend) from None
    gon = _number(element, "val")
    return None if gon is None else gon * GON, _CC


def _deviations(cluster: Element, count: int) -> list[float]:
    """The roots of the diagonal of a cluster's <cov-mat>, if it has one."""
    matrices = [each for each in cluster.children if each.tag == "cov-mat"]
    if not matrices:
        return []
    matrix = matrices[-1]
    matrix.allow(("dim", "band"))
    band = max(int(_number(matrix, "band") or 0), 0)
    numbers = _numbers(matrix, "cov-mat", matrix.text)
    widths = [min(band + 1, count - row) for row in range(count)]
    if len(matrices) > 1 or _number(matrix, "dim") != count or len(numbers) != sum(widths):
        raise matrix.error(
            f"this <cov-mat> does not suit the {count} observations before it.",
            f'Give one, with dim="{count}" and the {sum(widths)} numbers of its upper band.',
        )
    deviations, start = [], 0
    for width in widths:
        if any(numbers[start + 1 : start + width]):
            raise matrix.error(
                "a <cov-mat> with correlations is not supported.",
                'Give the variances alone, with band="0", if the correlations may be neglected.',
            )
        deviations.append(math.sqrt(max(numbers[start], 0.0)))
        start += width
    return deviations
