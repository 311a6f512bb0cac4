from dataclasses import fields

from calib.records.register.equipment import Equipment


def test_every_particular_of_a_piece_of_equipment_is_stored(register):
    given = {
        "kind": "staff",
        "model": "GPCL3",
        "accuracy": "0.02 mm",
        "tolerance": "scale=20ppm",
        "interval": "1y",
        "calibrated": "2026-01-31",
        "traceability": "Certificate 7",
        "note": "Van 2",
        "status": "retired",
    }
    assert {*given, "serial"} == {each.name for each in fields(Equipment)}
    register.save(staff := Equipment(serial="209").changed(given))
    assert register["209"] == staff
