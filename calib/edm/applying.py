"""How an EDM's calibration corrects a later distance."""

import math

from calib.calibration import Changes, Correction, Values, scaled
from calib.edm.model import cyclic
from calib.observation import Observation

_NEAR_PLUMB = math.sin(math.radians(1))
_CYCLIC_TERMS = (*cyclic.names_of(1), *cyclic.names_of(2), "unit_length")


def _has_distance(each: Observation) -> bool:
    # A level's sight length comes from the staff's image, not from an EDM.
    return each.slope_distance is not None or (each.distance is not None and each.reading is None)


def _corrected(each: Observation, values: Values) -> Changes:
    """Lengthen the line along the sight, and its components with it."""
    slope = each.slope_distance
    if slope is None:
        level = abs(math.sin(each.v)) if each.v is not None else 1.0
        slope = each.number("distance") / max(level, _NEAR_PLUMB)
    factors = {"zero": 1.0, "scale": slope}
    factors |= cyclic.terms_at(slope, values.get("unit_length"), cyclic.orders_in(values))
    added = sum(factor * values.get(name, 0.0) for name, factor in factors.items())
    changes = scaled(each, ("slope_distance", "distance"), 1 + added / slope)
    if each.height_difference is not None and each.v is not None:
        changes["height_difference"] = each.height_difference + added * math.cos(each.v)
    return changes


DISTANCES = Correction(
    what="distances",
    formula="true = measured + zero + scale × measured + cyclic terms, along the sight",
    terms=("zero", "scale", *_CYCLIC_TERMS),
    concerns=_has_distance,
    changes=_corrected,
    fuller_term="scale",
    holds_for_one_prism=True,
)
CYCLIC = Correction(
    what="cyclic error",
    formula="true = measured + cyclic terms, along the sight",
    terms=_CYCLIC_TERMS,
    concerns=_has_distance,
    changes=_corrected,
    gives_way_to=DISTANCES,
)
