"""Checks of theodolites and total stations."""

from calib.declaration import Registration

CHECKS = (
    Registration("axes", "calib.angle.axes:CHECK", "Collimation, tilting axis and index errors."),
    Registration("sets", "calib.angle.sets:CHECK", "Station adjustment of sets or of a raw file."),
    Registration(
        "variances", "calib.angle.variances:CHECK", "Reading, pointing and centering errors."
    ),
    Registration("iso17123-3", "calib.angle.iso3:CHECK", "Precision of a theodolite's angles."),
    Registration("iso17123-5", "calib.angle.iso5:CHECK", "Precision of a total station's points."),
    Registration("plummet", "calib.angle.plummet:CHECK", "Error of an optical or laser plummet."),
    Registration(
        "reciprocal-zenith",
        "calib.angle.reciprocal:CHECK",
        "Refraction and height difference.",
        is_survey=True,
    ),
    Registration(
        "series",
        "calib.angle.repeated:CHECK",
        "Drift and scatter of repeated readings.",
        is_survey=True,
    ),
)
