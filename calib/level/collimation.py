"""The one model of every peg test, and whether a layout can determine its unknowns.

    reading = height of set-up − height of peg + collimation × S + (1 − k) × S² / 2R

The first peg is the datum. The 1 is the earth's curvature, and is absent from a reading that the
level has already corrected for it. A reversible level has the collimation in position I, and
2 × mean collimation − collimation in position II.
"""

from collections.abc import Sequence

from calib.errors import LayoutError
from calib.estimation.dense.leastsquares import Equation, adjust, without
from calib.level.sights import StaffSight
from calib.phrase import listing

# Measured sight lengths are never quite equal, so a balanced layout is rarely singular outright.
# These bounds judge the layout alone, by what readings good to 0.1 mm would give.
_READING_M = 1e-4
_WORST_COLLIMATION_RAD = 1e-4  # sights that are unbalanced by less than 2 m
_WORST_REFRACTION = 3.0  # the range of k near the ground


def is_reversed(sights: Sequence[StaffSight]) -> bool:
    """Whether the level was read in both of its positions."""
    return len({sight.face == 2 for sight in sights}) == 2


def peg_equations(sights: Sequence[StaffSight], radius: float) -> list[Equation]:
    """One equation for each sight, with k. Refuse a layout that cannot show the collimation."""
    both = is_reversed(sights)
    equations = [
        sight.equation(
            {"collimation": -sight.length, "mean_collimation": 2 * sight.length}
            if both and sight.face == 2
            else {"collimation": sight.length},
            sights[0].peg,
            radius,
        )
        for sight in sights
    ]
    if both and not determines(without(equations, "refraction"), "mean_collimation"):
        equations = without(equations, "mean_collimation")
    try:
        collimation_std = adjust(without(equations, "refraction")).unit_weight_std(
            {"collimation": _READING_M}
        )
    except LayoutError as error:
        raise _layout_refusal(error.unknowns) from None
    if collimation_std > _WORST_COLLIMATION_RAD:
        raise _layout_refusal(["collimation"])
    return equations


def determines(equations: Sequence[Equation], unknown: str) -> bool:
    """Whether the layout gives k, or an angle, well enough to be worth estimating."""
    worst = _WORST_REFRACTION if unknown == "refraction" else _WORST_COLLIMATION_RAD
    try:
        return adjust(equations).unit_weight_std({unknown: _READING_M}) < worst
    except LayoutError:
        return False


def _layout_refusal(unknowns: Sequence[str]) -> LayoutError:
    """The error for a layout that leaves these unknowns undetermined."""
    if "collimation" in unknowns:
        return LayoutError(
            "these set-ups cannot show the collimation: it cancels when the sights are as long "
            "as each other, or differ by the same amount at every set-up.",
            mend="Read the same pegs from a second set-up, close to one of them.",
            unknowns=unknowns,
        )
    pegs = [name.removeprefix("height:") for name in unknowns if name.startswith("height:")]
    return LayoutError(
        f"no set-up ties peg {listing(pegs)} to the others.",
        mend="Check the names of the pegs and the set-ups.",
        unknowns=unknowns,
    )
