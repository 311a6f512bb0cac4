"""Error budgets before the work, and the small reductions of the office."""

from calib.declaration import Registration


def _registered(*rows: tuple[str, str, str]) -> tuple[Registration, ...]:
    return tuple(
        Registration(name, f"{__name__}.{where}", summary) for name, where, summary in rows
    )


PLANNERS = _registered(
    (
        "angle",
        "planners.angle:PLANNER",
        "The budget of a horizontal angle, and the sets that it needs.",
    ),
    ("distance", "planners.distance:PLANNER", "The budget of a horizontal distance."),
    (
        "height",
        "planners.height:PLANNER",
        "The budget of a levelled or trigonometric height difference.",
    ),
    ("point", "planners.point:PLANNER", "The budget and the ellipse of a polar point."),
    (
        "traverse",
        "planners.traverse:PLANNER",
        "The end of an open traverse, and where an azimuth helps.",
    ),
)
CALCULATORS = _registered(
    (
        "propagate",
        "calculators.propagate.calculator:CALCULATOR",
        "The uncertainty of any formula, or what it demands.",
    ),
    ("lateral-refraction", "sights:LATERAL", "The bending of a direction by a sideways gradient."),
    ("two-colour", "sights:TWO_COLOUR", "Lateral refraction from the dispersion of two colours."),
    ("eccentric", "sights:ECCENTRIC", "A direction from or to an eccentric point, centred."),
    ("target-size", "sights:TARGET_SIZE", "The target that suits a telescope and a sight."),
    ("curvature", "sights:CURVATURE", "Earth curvature and refraction over a sight."),
    ("tape", "lengths:TAPE", "The corrections of a tape or an invar wire."),
    ("phase-ambiguity", "lengths:AMBIGUITY", "A distance from the phases of two wavelengths."),
    ("ground-swing", "lengths:GROUND_SWING", "The error of a microwave distance by reflection."),
)
