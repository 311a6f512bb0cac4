import numpy as np
import pytest
from scipy import optimize

from calib import LayoutError
from calib.estimation.dense.components import components
from calib.estimation.dense.leastsquares import Equation, adjust

LENGTHS = np.linspace(20, 1000, 40)
PATTERNS = {"a": np.ones(40), "b": LENGTHS}
LEAST = {"a": 1e-6}


def equations(a, b, shared=0.0):
    random = np.random.default_rng(3)
    errors = random.normal(0, np.hypot(a, b * LENGTHS)) + np.tile(random.normal(0, shared, 5), 8)
    return [
        Equation(error, {"zero": 1.0, "scale": length}, shared={str(index % 5): shared})
        for index, (error, length) in enumerate(zip(errors, LENGTHS, strict=True))
    ]


def deviance(data, a, b, shared):
    """The restricted likelihood as textbooks write it, with no elimination."""
    observed, design = np.array([e.observed for e in data]), np.column_stack([LENGTHS**0, LENGTHS])
    covariance = np.diag(a**2 + (b * LENGTHS) ** 2) + shared**2 * np.tile(np.eye(5), (8, 8))
    weights = np.linalg.inv(covariance)
    normal = design.T @ weights @ design
    left = observed - design @ np.linalg.solve(normal, design.T @ weights @ observed)
    return np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(normal)[1] + left @ weights @ left


def test_one_component_is_the_variance_factor():
    data = equations(0.001, 0)
    found = components(data, {"a": PATTERNS["a"]}, LEAST)
    assert (found.deviation("a"), found.dof("a")) == pytest.approx((adjust(data).s0, 38))


@pytest.mark.parametrize("shared", [0.0, 0.002])
def test_two_components_maximise_the_restricted_likelihood(shared):
    data = equations(0.001, 4e-6, shared)
    found = components(data, PATTERNS, LEAST)
    best = optimize.minimize(lambda x: deviance(data, x[0] * 1e-3, x[1] * 1e-6, shared), [1, 4])
    assert (found.deviation("a") * 1e3, found.deviation("b") * 1e6) == pytest.approx(
        abs(best.x), rel=2e-3
    )
    for end in found.interval("b"):
        profile = optimize.minimize(
            lambda x, b: deviance(data, x[0] * 1e-3, b, shared), [1], (end,)
        )
        assert profile.fun - best.fun == pytest.approx(3.84 * (1 + 2 / 38), abs=0.03)


def test_a_negative_component_is_held_at_zero_and_bounded():
    shrinking = [
        Equation((-1) ** index * (1100 - length) * 1e-6, {"zero": 1.0})
        for index, length in enumerate(LENGTHS)
    ]
    found = components(shrinking, PATTERNS, LEAST)
    assert (found.is_held("a"), found.is_held("b"), found.deviation("b")) == (False, True, 0)
    assert found.deviation("a") == pytest.approx(adjust(shrinking).s0)
    assert found.interval("b")[0] == 0 < found.interval("b")[1]


def test_components_of_one_shape_cannot_be_told_apart():
    with pytest.raises(LayoutError, match="variance of a and b"):
        components(equations(0.001, 0), {"a": np.ones(40), "b": np.full(40, 2.0)}, LEAST)
