import math

import numpy as np

from calib.angle.checks.iso17123_5.check import Iso5Options
from calib.angle.checks.iso17123_5.check import plan as iso5_plan
from tests.support import ARCSEC
from tests.validation.harness import Trial

COMPONENTS = ("reading", "pointing", "direction", "centering_length")
SERIES_TESTS = ("drift_is_zero", "random", "normal")
AXES = ("collimation", "tilting_axis", "index", "compensator_cross", "compensator_length")
# One face has 1.5″, so that a stated deviation can be exactly true.
KNOWN_NOISE = {"theodolite.reading": 0.9 * ARCSEC, "theodolite.pointing": 1.2 * ARCSEC}
# ISO 17123-5 counts every systematic error as scatter, so only without them is there a truth.
ADJUSTED = {
    **{f"theodolite.{name}": 0.0 for name in AXES},
    **{f"edm.{name}": 0.0 for name in ("zero", "cyclic_sin", "cyclic_cos")},
    "site.refraction": 0.13,
}
NEVER_NEGATIVE = "It is never negative, so near zero it errs upwards on average."
PRESCRIBED = "The standard's degrees of freedom count unlike, correlated residuals as independent."


def one_face(world):
    return math.hypot(world.theodolite.reading, world.theodolite.pointing)


def two_faces(world):
    return one_face(world) / math.sqrt(2)


def components(world):
    parts = world.theodolite.reading, world.theodolite.pointing
    return dict(zip(COMPONENTS, (*parts, one_face(world), world.site.centering), strict=True))


def axes(world):
    return {name: getattr(world.theodolite, name) for name in AXES}


def plummet(world):
    x, y = 1.5 * world.theodolite.plummet_x, 1.5 * world.theodolite.plummet_y
    s0 = math.hypot(world.theodolite.plummet_noise, 0.0001 / math.sqrt(12))
    return {"error": math.hypot(x, y), "error_x": x, "error_y": y, "s0": s0, "s_plumb": s0 / 2**0.5}


def coordinates(angle, distance):
    """What s_xy and s_z estimate: the polar noise, propagated through the standard's model."""
    steps = iso5_plan(Iso5Options(earth_radius=6_371_000.0)).steps
    centre_x, centre_y = np.mean([(step.target.x, step.target.y) for step in steps], axis=0)
    design, noise, heights = np.zeros((72, 24)), np.zeros((72, 72)), []
    for index, step in enumerate(steps):
        x, y, z = (getattr(step.target, axis) - getattr(step.station, axis) for axis in "xyz")
        rows, length = slice(2 * index, 2 * index + 2), math.hypot(x, y, z)
        design[rows, index // 3] = centre_y - step.target.y, step.target.x - centre_x  # its turn
        for column in (12 + 2 * (index // 12), 18 + 2 * (index % 3)):  # station, and target
            design[rows, column : column + 2] = np.eye(2)
        along = math.hypot(distance / length, angle * z / math.hypot(x, y))
        noise[rows, rows] = [[x * along, -y * angle], [y * along, x * angle]]
        heights.append((angle * math.hypot(x, y)) ** 2 + (distance * z / length) ** 2)
    residuals = noise - design @ np.linalg.pinv(design, 1e-9) @ noise
    first, second, third = np.reshape(heights, (-1, 3)).mean(axis=0)
    of_rise = first + (second + third) / 2
    return {"s_xy": math.sqrt(np.sum(residuals**2) / 51), "s_z": math.sqrt(of_rise / 2)}


STATED = coordinates(1.5 * ARCSEC, 0.0003)

TRIALS = [
    Trial(
        "variances, pointing near zero",
        "variances",
        components,
        options={"repeats": 20, "distance": "50m"},
        planted={"theodolite.pointing": 0.1 * ARCSEC},
        deviations=COMPONENTS,
        true_hypotheses=tuple(f"{name}:centering" for name in SERIES_TESTS),
        excused={"pointing: bias": NEVER_NEGATIVE},
    ),
    Trial(
        "variances, 5 readings",
        "variances",
        components,
        options={"repeats": 5, "distance": "50m", "tolerance": "1.5arcsec"},
        deviations=COMPONENTS,
        true_hypotheses=("drift_is_zero:pointing",),
        is_bad=lambda world: one_face(world) > 1.5 * ARCSEC,
    ),
    Trial(
        "series",
        "series",
        lambda world: {"s0": world.theodolite.reading, "drift": 0.0},
        options={"tolerance": "0.4arcsec"},
        deviations=("s0",),
        true_hypotheses=SERIES_TESTS,
        is_bad=lambda world: world.theodolite.reading > 0.4 * ARCSEC,
    ),
    Trial(
        "axes, with the compensator",
        "axes",
        axes,
        options={"compensator": True, "tolerance": "7arcsec"},
        planted={"theodolite.tilting_axis": 0.0, "theodolite.compensator_cross": 0.0},
        true_hypotheses=("tilting_axis_is_zero", "compensator_cross_is_zero"),
        is_bad=lambda world: max(map(abs, axes(world).values())) > 7 * ARCSEC,
    ),
    Trial(
        "sets, with distances",
        "sets",
        lambda world: {
            "direction:2": math.pi / 2,
            "s0": two_faces(world),
            "s_v": two_faces(world),
            "s_distance": world.edm.noise / math.sqrt(2),
            "collimation": world.theodolite.collimation,
            "index": world.theodolite.index,
        },
        options={"distances": True, "tolerance": "1.1arcsec"},
        deviations=("s0", "s_v", "s_distance"),
        is_bad=lambda world: two_faces(world) > 1.1 * ARCSEC,
    ),
    Trial(
        "iso17123-3, simplified directions",
        "iso17123-3",
        lambda world: {"s_hz": two_faces(world)},
        options={"simplified": True, "tolerance": "1.1arcsec"},
        deviations=("s_hz",),
        is_bad=lambda world: two_faces(world) > 1.1 * ARCSEC,
    ),
    Trial(
        "iso17123-3, zenith angles as stated",
        "iso17123-3",
        lambda world: {"s_v": two_faces(world), "index": 0.0},
        options={"circle": "v", "sigma": f"{1.5 / math.sqrt(2)}arcsec"},
        planted={**KNOWN_NOISE, "theodolite.index": 0.0},
        deviations=("s_v",),
        true_hypotheses=("a_v", "c"),
    ),
    Trial(
        "iso17123-5",
        "iso17123-5",
        lambda world: coordinates(one_face(world), world.edm.noise),
        options={"sigma_xy": f"{STATED['s_xy']}m", "sigma_z": f"{STATED['s_z']}m"},
        planted=ADJUSTED,
        deviations=("s_xy", "s_z"),
        is_bad=lambda world: one_face(world) > 1.5 * ARCSEC,
    ),
    Trial(
        "iso17123-5, as stated",
        "iso17123-5",
        lambda world: STATED,
        options={"sigma_xy": f"{STATED['s_xy']}m", "sigma_z": f"{STATED['s_z']}m"},
        planted=ADJUSTED | KNOWN_NOISE,
        deviations=("s_xy", "s_z"),
        true_hypotheses=("a_xy", "a_z"),
        excused=dict.fromkeys(("a_xy", "a_z"), PRESCRIBED),
    ),
    Trial(
        "plummet",
        "plummet",
        plummet,
        options={"tolerance": "1mm"},
        deviations=("s0", "s_plumb"),
        is_bad=lambda world: plummet(world)["error"] > 0.001,
    ),
    Trial(
        "plummet, true in a tribrach",
        "plummet",
        lambda world: {"error": 0.0, "error_x": 0.0, "error_y": 0.0},
        options={"positions": 3, "sets": 3},
        planted={"theodolite.plummet_x": 0.0, "theodolite.plummet_y": 0.0},
        true_hypotheses=("error_is_zero",),
        excused={"error: bias": NEVER_NEGATIVE},
    ),
    Trial(
        "reciprocal-zenith",
        "reciprocal-zenith",
        lambda world: {
            "refraction": world.site.refraction,
            "height_difference": 42.5,
            "s0": two_faces(world),
        },
        options={"heights": "1.52m,1.61m"},
        planted={"site.height:B": 42.5},
        deviations=("s0",),
    ),
]
