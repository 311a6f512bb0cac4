import copy
import json
import marshal
import pickle

import pytest

from calib import InputError, Observation, Origin, check
from calib.phrase import capitalised, joined, listing, phrase, plural
from calib.result import Estimate, Hypothesis, Outlier, Result, Table
from calib.units.notation import METRES, SECONDS, STAFF_METRES, DisplayUnits
from tests.support import ARCSEC

FIELD = DisplayUnits(angle="gon", length="ft")
TEN_FEET = METRES.brief(3.048)


def test_a_sentence_is_text_in_the_usual_units_and_is_written_in_the_readers():
    advice = phrase(
        "Set {reading} on peg {peg}; it is {error} out, k = {k:.1f}.",
        reading=STAFF_METRES.amount(1.524),
        peg="B",
        error=SECONDS.amount(32.4 * ARCSEC, signed=True),
        k=0.13,
    )
    assert advice == "Set 1.52400 m on peg B; it is +32.40″ out, k = 0.1."
    assert json.loads(json.dumps(advice)) == advice
    assert FIELD.write(advice) == "Set 5.00000 ft on peg B; it is +10.00 mgon out, k = 0.1."


@pytest.mark.parametrize(
    ("built", "written"),
    [
        ("at " + TEN_FEET + ".", "at 10 ft."),
        (phrase("Go {where}.", where=phrase("{gap} back", gap=TEN_FEET)), "Go 10 ft back."),
        (capitalised("at " + TEN_FEET), "At 10 ft"),
        (joined("; ", ["A", TEN_FEET, 7]), "A; 10 ft; 7"),
        (listing([TEN_FEET, "A", TEN_FEET], "or"), "10 ft, A or 10 ft"),
        (InputError(TEN_FEET, mend=TEN_FEET, place="a.csv:2"), "a.csv:2: 10 ft\n  10 ft"),
        (phrase("No: {error}", error=InputError(TEN_FEET, mend="Go.")), "No: 10 ft\n  Go."),
        (Outlier(Origin("a.csv", 2), TEN_FEET, 4.0, 3.0), "a.csv:2: 10 ft (still in)"),
        (copy.deepcopy(TEN_FEET), "10 ft"),
        (pickle.loads(pickle.dumps(TEN_FEET)), "10 ft"),
    ],
)
def test_quantities_outlast_the_building_of_longer_text(built, written):
    assert FIELD.write(built) == written
    assert str(built) == written.replace("10 ft", "3.048 m")


def test_what_a_user_wrote_is_neither_a_template_nor_a_quantity():
    named = phrase("Peg {peg} is {gap} away.", peg="{gap} 5 m", gap=TEN_FEET)
    assert FIELD.write(named) == "Peg {gap} 5 m is 10 ft away."


def test_a_count_chooses_its_sentence():
    forms = ("One sight is over {most}.", "{count} sights are over {most}.")
    assert FIELD.write(plural(1, *forms, most=TEN_FEET)) == "One sight is over 10 ft."
    assert FIELD.write(plural(3, *forms, most=TEN_FEET)) == "3 sights are over 10 ft."


def test_the_json_of_a_result_holds_plain_text_alone():
    result = Result(
        check="x",
        title=TEN_FEET,
        estimates=[Estimate("a", TEN_FEET, 1.0, None, METRES, TEN_FEET)],
        tests=[Hypothesis("t", TEN_FEET, 1.0, 2.0, False)],
        outliers=[Outlier(Origin(), TEN_FEET, 4.0, 3.0)],
        tables=[Table("t", TEN_FEET, [], [{"cell": TEN_FEET}])],
        advice=[TEN_FEET],
        warnings=[TEN_FEET],
        notes=[TEN_FEET],
    )
    assert (
        marshal.loads(marshal.dumps(result.to_json())) == result.to_json()
    )  # it takes no subclass


def test_a_readers_warning_keeps_its_quantities_within_an_error(cli, write):
    rows = "target,face,hz_deg,v_deg\nA,1,10,-5\nA,2,190,275\n"
    assert "100 gon" in cli("check", "axes", write("a.csv", rows), "--show-angles", "gon").err


@pytest.mark.parametrize(("reason", "written"), [(TEN_FEET, "10 ft"), (True, "True")])
def test_any_reason_for_setting_aside_is_noted(reason, written):
    readings = [Observation(distance=10 + each / 1000) for each in (1, 3, 2)]
    result = check("series", [*readings, Observation(distance=9.0, set_aside=reason)])
    assert FIELD.write(result.notes[-1]) == f"observation 4 was set aside: {written}"
