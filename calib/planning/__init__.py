"""Error budgets before the work, and the small reductions of the office.

planners/      the code of each `fieldcheck plan NAME`
calculators/   the code of each `fieldcheck calc NAME` that belongs to no family of checks
options        the options that several planners share
precisions     where a planner's precisions come from
prediction     a planner's result, from its budget
position       the predicted precision of a point in the plane
formula        a calculator, from a pure function
uncertain      options whose values may come with an uncertainty
light          the refractivity that bends a ray of light
"""

from calib.declaration import Registration

PLANNERS = (
    Registration(
        "angle",
        "calib.planning.planners.angle:PLANNER",
        "The budget of a horizontal angle, and the sets that it needs.",
    ),
    Registration(
        "distance",
        "calib.planning.planners.distance:PLANNER",
        "The budget of a horizontal distance.",
    ),
    Registration(
        "height",
        "calib.planning.planners.height:PLANNER",
        "The budget of a levelled or trigonometric height difference.",
    ),
    Registration(
        "point",
        "calib.planning.planners.point:PLANNER",
        "The budget and the ellipse of a polar point.",
    ),
    Registration(
        "traverse",
        "calib.planning.planners.traverse:PLANNER",
        "The end of an open traverse, and where an azimuth helps.",
    ),
)
CALCULATORS = (
    Registration(
        "propagate",
        "calib.planning.calculators.propagate.calculator:CALCULATOR",
        "The uncertainty of any formula, or what it demands.",
    ),
    Registration(
        "lateral-refraction",
        "calib.planning.calculators.lateral_refraction:CALCULATOR",
        "The bending of a direction by a sideways gradient.",
    ),
    Registration(
        "two-colour",
        "calib.planning.calculators.two_colour:CALCULATOR",
        "Lateral refraction from the dispersion of two colours.",
    ),
    Registration(
        "eccentric",
        "calib.planning.calculators.eccentric:CALCULATOR",
        "A direction from or to an eccentric point, centred.",
    ),
    Registration(
        "target-size",
        "calib.planning.calculators.target_size:CALCULATOR",
        "The target that suits a telescope and a sight.",
    ),
    Registration(
        "curvature",
        "calib.planning.calculators.curvature:CALCULATOR",
        "Earth curvature and refraction over a sight.",
    ),
    Registration(
        "tape",
        "calib.planning.calculators.tape:CALCULATOR",
        "The corrections of a tape or an invar wire.",
    ),
    Registration(
        "phase-ambiguity",
        "calib.planning.calculators.phase_ambiguity:CALCULATOR",
        "A distance from the phases of two wavelengths.",
    ),
    Registration(
        "ground-swing",
        "calib.planning.calculators.ground_swing:CALCULATOR",
        "The error of a microwave distance by reflection.",
    ),
)
