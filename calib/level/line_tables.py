"""The field book of `level-line`: its tables and its plots."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, groupby

from calib.estimation.snooping import Fit
from calib.level.closures import Closure
from calib.level.legs import Leg, LineSection
from calib.plot import Axis, Plot, Trace
from calib.result import Heading, Table
from calib.units.definitions import Dimension
from calib.units.notation import COUNT, MILLIMETRES, SIGHT_METRES, STAFF_METRES, Cell, Notation

_LENGTH = Notation(Dimension.LENGTH, "m", 0)
_PLACE = (Heading("series", "Line"), Heading("from", "From"), Heading("to", "To"))
_RISE = Heading("rise", "Rise", STAFF_METRES)
_BALANCE = Heading("balance", "B − F", SIGHT_METRES)
_HEIGHT = Heading("height", "Height", STAFF_METRES)


@dataclass(frozen=True, slots=True)
class Carried:
    """A leg with the adjusted height of its far point."""

    leg: Leg
    height: float


def carry(section: LineSection, heights: Mapping[str, float]) -> list[Carried]:
    """The heights along a section, with its misclosure shared out as the weights say."""
    height = heights[section.start]
    share = (heights[section.end] - height - section.rise) / section.cofactor
    carried = []
    for leg in section.legs:
        height += leg.rise + share * leg.cofactor
        carried.append(Carried(leg, height))
    return carried


def _leg_row(leg: Leg) -> dict[str, Cell]:
    place = {"series": leg.setup.line, "setup": leg.setup.name, "from": leg.start, "to": leg.end}
    return {"line": leg.origin.line, **place, "observed": leg.observed, "rise": leg.rise}


def setups_table(carried: Iterable[Carried]) -> Table:
    """Every set-up, with each of its corrections in JSON."""
    rows = [
        _leg_row(each.leg)
        | {f"{name}_correction": value for name, value in each.leg.corrections.items()}
        | {
            "correction": each.leg.rise - each.leg.observed,
            "station_difference": each.leg.station_difference,
            "length": each.leg.length,
            "balance": each.leg.balance,
            "height": each.height,
        }
        for each in carried
    ]
    headings = [
        *_PLACE,
        Heading("station_difference", "Station diff.", MILLIMETRES),
        _BALANCE,
        Heading("correction", "Corrected by", MILLIMETRES),
        _RISE,
        _HEIGHT,
    ]
    return Table("setups", "Set-ups, with the adjusted height of each fore point", headings, rows)


def intermediates_table(carried: Iterable[Carried]) -> Table:
    """The points beside the line."""
    rows = [_leg_row(each.leg) | {"height": each.height} for each in carried]
    return Table("intermediates", "Intermediate sights", [*_PLACE, _RISE, _HEIGHT], rows)


def sections_table(sections: Sequence[LineSection], network: Fit) -> Table:
    """Every section, with its residual in the network."""
    rows: list[dict[str, Cell]] = [
        {
            "series": each.line,
            "from": each.start,
            "to": each.end,
            "setups": len(each.legs),
            "length": each.length,
            "balance": each.balance,
            "rise": each.rise,
        }
        for each in sections
    ]
    headings = [*_PLACE, Heading("length", "Length", _LENGTH), _BALANCE, _RISE]
    table = network.table(headings, rows, MILLIMETRES)
    shown = [each for each in table.headings if each.key not in ("redundancy", "standardised")]
    return replace(table, name="sections", title="Sections", headings=shown)


def closures_table(closures: Sequence[Closure], in_one_km: float | None) -> Table:
    """Every misclosure, beside its limit."""
    rows: list[dict[str, Cell]] = [
        {
            "closure": str(each),
            "length": each.length,
            "misclosure": each.misclosure,
            "limit": each.allowed(in_one_km) if in_one_km else None,
        }
        for each in closures
    ]
    headings = [
        Heading("closure", "Closure"),
        Heading("length", "Length", _LENGTH),
        Heading("misclosure", "Misclosure", MILLIMETRES),
        *([Heading("limit", "Limit", MILLIMETRES)] if in_one_km else []),
    ]
    return Table("closures", "Misclosures (the line named first, less the rest)", headings, rows)


def stored_table(disagreeing: Iterable[tuple[Leg, float]]) -> Table:
    """The set-ups whose readings do not give the step between the stored heights."""
    rows = [_leg_row(leg) | {"stored": stored} for leg, stored in disagreeing]
    headings = [
        *_PLACE,
        Heading("observed", "From the readings", STAFF_METRES),
        Heading("stored", "Stored", STAFF_METRES),
    ]
    return Table("stored_heights", "Rises that the level stored differently", headings, rows)


def plots(carried: Sequence[Carried], station_limit: float | None) -> list[Plot]:
    """The profile, the balance of the sights, and the station differences."""
    legs = [each.leg for each in carried]
    along = Axis("Distance levelled", _LENGTH)
    distances = list(accumulate(leg.length for leg in legs))
    heights = [carried[0].height - legs[0].rise, *(each.height for each in carried)]
    balances = [0.0]
    for _, line in groupby(legs, lambda leg: leg.setup.line):
        balances += accumulate(leg.balance for leg in line)
    made = [
        Plot(title, along, Axis(label, SIGHT_METRES), [Trace("", "line", [0.0, *distances], y)])
        for title, label, y in (
            ("Profile", "Height", heights),
            (
                "Balance of the sights, summed along each line",
                "Backsights less foresights",
                balances,
            ),
        )
    ]
    double = {
        number: gap
        for number, leg in enumerate(legs, 1)
        if (gap := leg.station_difference) is not None
    }
    if not double:
        return made
    traces = [Trace("", "points", list(double), list(double.values()))]
    for label, level in (("limit", station_limit), ("", -station_limit)) if station_limit else ():
        traces.append(Trace(label, "bound", [1, len(legs)], [level, level]))
    y_axis = Axis("First less second", MILLIMETRES)
    return [Plot("Station differences", Axis("Set-up", COUNT), y_axis, traces), *made]
