"""The observation equations of a known baseline and of an unknown line."""

from collections.abc import Sequence

from calib.edm.baseline.order import place_pillars
from calib.edm.model import cyclic
from calib.edm.reduction.lines import MeasuredLine
from calib.errors import InputError, LayoutError
from calib.estimation.dense.leastsquares import Equation, adjust
from calib.phrase import phrase
from calib.units.notation import SIGHT_METRES

_LEAST_SPREAD_M = 1.0


def refuse_wrong_pillars(lines: Sequence[MeasuredLine], known: Sequence[float]) -> None:
    """Stop at a distance that is too far off to be a measurement of its line at all."""
    for line, truth in zip(lines, known, strict=True):
        if abs(line.distance - truth) > max(1.0, 0.05 * truth):
            raise InputError(
                phrase(
                    "{line} is {measured}, but they stand {known} apart.",
                    line=line,
                    measured=SIGHT_METRES.amount(line.distance),
                    known=SIGHT_METRES.amount(truth),
                ),
                mend="Check the decimal point and the unit against the field book, "
                "or correct the pillar names.",
                place=line.origin,
            )


def known_baseline_equations(
    lines: Sequence[MeasuredLine],
    known: Sequence[float],
    period: float | None = None,
    orders: int = 0,
) -> list[Equation]:
    """Equations of the form: known − measured = zero + scale × known + cyclic terms."""
    if max(known) - min(known) < _LEAST_SPREAD_M:
        raise LayoutError(
            "all lines have the same length, so zero and scale cannot be told apart.",
            mend="Measure a short line and a long one.",
        )
    return [
        Equation(
            truth - line.distance,
            {"zero": 1.0, "scale": truth} | cyclic.terms_at(line.mean.measured, period, orders),
            line.std or 1.0,
            line.origin,
            str(line),
        )
        for line, truth in zip(lines, known, strict=True)
    ]


def places_of(lines: Sequence[MeasuredLine]) -> dict[str, float]:
    """The pillars of an unknown line in order, with rough chainages."""
    return place_pillars([(line.station, line.target, line.distance) for line in lines])


def distance_terms(near: str, far: str, first: str) -> dict[str, float]:
    """A distance as a combination of chainages, of which the first pillar has none."""
    terms = {f"chainage:{far}": 1.0, f"chainage:{near}": -1.0}
    terms.pop(f"chainage:{first}", None)
    return terms


def unknown_line_equations(
    lines: Sequence[MeasuredLine],
    order: Sequence[str],
    period: float | None = None,
    orders: int = 0,
) -> list[Equation]:
    """Equations of the form: measured = far − near − zero − cyclic terms."""
    equations = []
    for line in lines:
        near, far = sorted((line.station, line.target), key=order.index)
        corrections = {"zero": 1.0} | cyclic.terms_at(line.mean.measured, period, orders)
        terms = {name: -factor for name, factor in corrections.items()}
        terms |= distance_terms(near, far, order[0])
        equations.append(Equation(line.distance, terms, line.std or 1.0, line.origin, str(line)))
    try:
        adjust(equations)
    except LayoutError as error:
        raise LayoutError(
            "these lines cannot determine the zero correction.",
            mend="Measure a length whole and in parts (A-B, B-C and A-C), "
            "or give the known distances with --baseline.",
            unknowns=error.unknowns,
        ) from None
    return equations
