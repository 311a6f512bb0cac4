"""The notes that say what a network's coordinates refer to."""

from calib.network.model import MeasurementKind
from calib.network.solve.layout import PLANE, Mask, NetworkLayout, points_with_any
from calib.network.solve.solution import NetworkSolution
from calib.phrase import listing

_COMPASS_WORDS = {"e": "east", "n": "north", "w": "west", "s": "south"}


def datum_note(solution: NetworkSolution) -> str:
    """The note that says which points hold the network, and how."""
    layout = solution.layout

    def names(points: Mask) -> str:
        return "all points" if points.all() else listing(layout.names_of(points))

    parts = [f"{names(held)} fixed"] if (held := points_with_any(layout.fixed)).any() else []
    parts += [f"{names(layout.weighted)} weighted"] if layout.weighted.any() else []
    if defect := solution.datum.defect:
        constrained = names(solution.datum_points)
        parts.append(f"inner constraints on {constrained} for a defect of {defect}")
    return f"Datum: {'; '.join(parts)}. Coordinates and ellipses depend on it."


def frame_notes(layout: NetworkLayout, refraction: float) -> list[str]:
    """The notes on where the axes point, and on what zenith angles allow for."""
    notes = []
    if layout.measured[:, PLANE].any():
        x, y = (_COMPASS_WORDS[axis] for axis in layout.network.axes)
        notes.append(f"x points {x} and y {y}. Azimuths in tables run clockwise from north.")
    if MeasurementKind.ZENITH in layout.kinds:
        notes.append(
            "Zenith angles are taken as they are, without curvature or refraction."
            if refraction == 1
            else f"Zenith angles allow for curvature, and for refraction with k = {refraction:g}."
        )
    return notes
