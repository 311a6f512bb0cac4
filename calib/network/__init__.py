"""Control networks: adjustment, design, and the comparison of two epochs."""

from calib.declaration import Registration

NETWORKS = (
    Registration(
        "adjust", "calib.network.adjust:ADJUST", "Coordinates, ellipses, outliers and precision."
    ),
    Registration(
        "design",
        "calib.network.design.command:DESIGN",
        "What a plan will give, and how to improve it.",
    ),
    Registration(
        "compare", "calib.network.compare.command:COMPARE", "Which points moved between two epochs."
    ),
)
