"""What the angle checks report alike: their rules for reading a fit, and their common words."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from calib.estimation.claims import Basis, Claims, Rules, WhenUnchecked
from calib.observation import Origin
from calib.phrase import listing, phrase
from calib.result import Estimate
from calib.units.definitions import Dimension
from calib.units.notation import SECONDS, Notation

DEGREES = Notation(Dimension.ANGLE, "deg", 1)
RULES = Rules(
    notation=SECONDS,
    when_unchecked=WhenUnchecked.GIVE_NO_UNCERTAINTY,
    one="angle",
    many="angles",
    slip="mispointing",
    stated="--precision",
    remedy="Observe more sets, or give --precision.",
)


def rescaled(estimate: Estimate, factor: float) -> Estimate:
    """The estimate times an exact, positive factor, with its uncertainty and its interval."""
    ends = estimate.interval
    return replace(
        estimate,
        value=estimate.value * factor,
        std=estimate.std and estimate.std * factor,
        interval=ends and (ends[0] * factor, ends[1] * factor),
    )


def last_digit_warnings(fits: Iterable[Claims]) -> list[str]:
    """Warn of the fits whose deviation comes from rounding, saying each sentence once."""
    lines = (line for each in fits if each.basis is Basis.LAST_DIGIT for line in each.warnings())
    return list(dict.fromkeys(lines))


def unchecked_warnings(fit: Claims) -> list[str]:
    """Warn if nothing in a fit is redundant."""
    return [] if fit.dof else fit.warnings()


def not_used(which: str, origins: Sequence[Origin]) -> list[str]:
    """Name the lines that a check cannot use, if there are any. `which` says what they hold."""
    if not origins:
        return []
    lines = listing((each.line for each in origins), limit=8)
    return [phrase("{which} are not used: line {lines}.", which=which, lines=lines)]
