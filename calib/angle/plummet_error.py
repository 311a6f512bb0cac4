"""The length of a plummet's error, from its parts in x and y. Noise alone gives it some."""

import math

from scipy import special

from calib.estimation.distributions import CONFIDENCE, chi2_quantile, coverage_factor, f_quantile
from calib.estimation.leastsquares import Adjustment
from calib.estimation.scatter import last_where
from calib.result import Estimate, Hypothesis
from calib.units.notation import MILLIMETRES

_FAR = 100  # so many deviations from zero, a length is normally distributed


def error_is_zero(solved: Adjustment) -> Hypothesis:
    """The F-test of both parts at once."""
    ratio = (solved["error_x"] ** 2 + solved["error_y"] ** 2) / solved.std({"error_x": 1}) ** 2 / 2
    limit = f_quantile(CONFIDENCE, 2, solved.dof if solved.estimated else 1e6)
    return Hypothesis(
        "error_is_zero", "Plummet error is zero (F-test)", ratio, limit, ratio > limit
    )


def error_length(solved: Adjustment) -> Estimate:
    """The lower limit is Rice's, and takes the risk that the upper one leaves unused near zero.

    It is therefore above zero just where `error_is_zero` is rejected.
    """
    length, std = math.hypot(solved["error_x"], solved["error_y"]), solved.std({"error_x": 1})
    dof = solved.dof if solved.estimated else None
    margin = coverage_factor(dof) * std
    # The deviation which, if it were known, would give the F-test's limit.
    spread = std * math.sqrt(2 * error_is_zero(solved).limit / chi2_quantile(CONFIDENCE, 2))

    def too_small(truth: float) -> bool:
        bounds = (max(truth - coverage_factor(None) * spread, 0.0), length)
        below, within = (
            special.chndtr((b / spread) ** 2, 2, (truth / spread) ** 2) for b in bounds
        )
        return bool(within - below > CONFIDENCE)

    low = length - margin if length > _FAR * std else last_where(too_small, 0.0, length)
    meaning = "from the plumb point to the mark"
    interval = (low, length + margin)
    return Estimate("error", "Plummet error", length, std, MILLIMETRES, meaning, interval, dof)
