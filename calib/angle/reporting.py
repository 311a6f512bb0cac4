"""What the angle checks report alike: their rules for reading a fit, and their common words."""

from collections.abc import Iterable, Sequence

from calib.estimation.claims import Basis, Claims, Rules, WhenUnchecked
from calib.observation import Origin
from calib.phrase import listing, phrase
from calib.units.notation import SECONDS

RULES = Rules(
    notation=SECONDS,
    when_unchecked=WhenUnchecked.GIVE_NO_UNCERTAINTY,
    one="angle",
    many="angles",
    slip="mispointing",
    stated="--precision",
    remedy="Observe more sets, or give --precision.",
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
