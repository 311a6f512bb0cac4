import math

import numpy as np
import pytest

import calib
from calib import InputError
from tests.support import ARCSEC, FIXTURES

RUNS = 40_000  # a deviation from this many draws is good to 0.35 %
TUNNEL = np.loadtxt(FIXTURES / "planning/tunnel.csv", delimiter=",", skiprows=1, usecols=(1, 2))
STATIONS = [{"station": n, "x": f"{x}m", "y": f"{y}m"} for n, (x, y) in enumerate(TUNNEL)]


def test_a_straight_traverse():
    result = calib.plan("traverse", legs=6, leg="500m", distance_std="5mm", angle_std="3arcsec")
    assert result["along"].value == pytest.approx(0.005 * math.sqrt(6))
    assert result["across"].value == pytest.approx(500 * 3 * ARCSEC * math.sqrt(5 * 6 * 11 / 6))


def test_an_azimuth_on_every_leg():
    useless = {"angle_std": "1deg", "azimuth_std": "1deg"}
    result = calib.plan(
        "traverse", legs=4, leg="500m", gyro="1,2,3,4", gyro_std="5arcsec", **useless
    )
    assert result["across"].value == pytest.approx(500 * 5 * ARCSEC * 2, rel=1e-4)


@pytest.mark.parametrize("gyro", [None, 4])
def test_a_curved_traverse_agrees_with_a_monte_carlo(gyro):
    rng = np.random.default_rng(2)
    legs = np.diff(TUNNEL, axis=0)
    stds = np.array([2, 4, 4, 4, 4]) * ARCSEC
    errors = rng.normal(0, stds, (RUNS, 5))
    if gyro:  # share the misclosure on the gyro's azimuth among the angles before it
        misclosure = errors[:, :gyro].sum(axis=1) - rng.normal(0, 3 * ARCSEC, RUNS)
        weights = stds[:gyro] ** 2 / (np.sum(stds[:gyro] ** 2) + (3 * ARCSEC) ** 2)
        errors[:, :gyro] -= np.outer(misclosure, weights)
    azimuths = np.arctan2(*legs.T) + errors.cumsum(axis=1)
    lengths = np.hypot(*legs.T) + rng.normal(0, 0.003, (RUNS, 5))
    across = (lengths * np.cos(azimuths - math.radians(120))).sum(axis=1)
    result = calib.plan(
        "traverse",
        stations=STATIONS,
        direction="120deg",
        distance_std="3mm",
        angle_std="4arcsec",
        azimuth_std="2arcsec",
        gyro=gyro,
        gyro_std="3arcsec",
    )
    assert result["direction"].value == pytest.approx(across.std(), rel=0.012)


def test_a_perfect_azimuth_helps_most_two_thirds_along():
    # The classical result for a long straight traverse.
    result = calib.plan("traverse", legs=300, leg="50m", gyro_std="0.001arcsec")
    rows = result.to_json()["tables"]["legs"]
    assert min(rows, key=lambda row: row["with_gyro"])["leg"] == pytest.approx(200, abs=1)


def test_a_traverse_must_be_described_once():
    with pytest.raises(InputError, match="--legs and --leg"):
        calib.plan("traverse", legs=3, stations=STATIONS)
