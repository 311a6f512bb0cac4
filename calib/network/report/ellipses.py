"""Error ellipses and pedal curves, from 2 × 2 covariance matrices of east and north."""

import math
from dataclasses import dataclass

import numpy as np

from calib.estimation.dense.leastsquares import Array
from calib.estimation.distributions import CONFIDENCE, chi2_quantile, f_quantile
from calib.network.solve.layout import UP


@dataclass(frozen=True, slots=True)
class Ellipses:
    """Semi-axes, and the azimuth of the major one: clockwise from north, from 0 up to π."""

    a: Array
    b: Array
    azimuth: Array

    @classmethod
    def of(cls, covariances: Array) -> "Ellipses":
        """The standard ellipses of covariance matrices whose first two axes are east and north."""
        east, north, cross = covariances[:, 0, 0], covariances[:, 1, 1], covariances[:, 0, 1]
        mean, spread = (east + north) / 2, np.hypot((north - east) / 2, cross)
        azimuth = np.arctan2(2 * cross, north - east) / 2 % math.pi
        return cls(std_of(mean + spread), std_of(mean - spread), azimuth)

    def scaled(self, factor: float) -> "Ellipses":
        return Ellipses(self.a * factor, self.b * factor, self.azimuth)

    def along(self, azimuth: float | Array) -> Array:
        """The deviation in a direction: the radius of the pedal curve."""
        turn = azimuth - self.azimuth
        return np.hypot(self.a * np.cos(turn), self.b * np.sin(turn))

    def outline(self, index: int, *, pedal: bool = False) -> Array:
        """One ellipse or its pedal curve as a closed line of (east, north) about its centre."""
        turns = np.linspace(0, math.tau, 49 if pedal else 33)
        curve = self.a[index] * np.cos(turns) + 1j * self.b[index] * np.sin(turns)
        if pedal:
            curve = np.abs(curve) * np.exp(1j * turns)
        curve = curve * np.exp(1j * self.azimuth[index])
        return np.column_stack([curve.imag, curve.real])


def std_of(variances: Array) -> Array:
    """The roots of variances. Rounding can leave that of a held value just below zero."""
    return np.sqrt(np.maximum(variances, 0.0))


def largest_deviations(covariances: Array) -> Array:
    """Each point's major semi-axis, or the deviation of its height if that is larger."""
    return np.maximum(Ellipses.of(covariances).a, std_of(covariances[:, UP, UP]))


def f_limit(dimensions: int, dof: int | None, confidence: float = CONFIDENCE) -> float:
    """The limit of Fisher's F for a vector of so many dimensions. With no dof, σ0 is known."""
    if dof is None:
        return chi2_quantile(confidence, dimensions) / dimensions
    return f_quantile(confidence, dimensions, dof)


def confidence_factor(dof: int | None) -> float:
    """What a standard ellipse is multiplied by to hold the point 95 times in 100."""
    return math.sqrt(2 * f_limit(2, dof))
