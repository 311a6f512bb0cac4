import pytest

from calib import InputError
from calib.edm.baseline.baseline_file import BASELINE_COLUMNS, read_baseline
from calib.options import Rows
from tests.calib.edm.made_up import baseline_of


def pair(near, far, distance, std="0.2mm"):
    return {"from": near, "to": far, "distance": f"{distance}m", "std": std}


THREE = baseline_of({"A": 0, "B": 10, "C": 30})


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([*THREE, pair("A", "B", 10)], "A to C is missing"),
        ([*THREE, pair("A", "B", 10.01)], "contradicts their chainages"),
        ([*THREE, pair("A", "B", 10), pair("B", "C", 20), pair("A", "C", 30, "2mm")], "no survey"),
        ([*THREE, {"pillar": "D"}], "row:4: this row has no chainage"),
        ([THREE[0] | {"height": "4563m", "reference_height": "41510m"}], "no baseline lies"),
        ([*THREE, THREE[0]], "repeats the name"),
        ([THREE[0] | {"height": "1m"}, THREE[1]], "row:2: this row has no height"),
        ([{"from": "A", "to": "B", "mark_to_mark": "10m"}], "needs heights"),
    ],
)
def test_a_faulty_baseline_file_is_refused(rows, message):
    with pytest.raises(InputError, match=message):
        read_baseline(Rows(BASELINE_COLUMNS).parse(rows))
