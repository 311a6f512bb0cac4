import math

import pytest

from calib import InputError
from drivers import check_file, read
from drivers.files.tables import workbook
from tests.drivers.files.tables.workbooks import ods, packed, xlsx

BOTH = pytest.mark.parametrize("save", [xlsx, ods])
LINES = [["from", "to", "distance_m"], [1, 2, 100.001], [1, 3, 300.001], [2, 3, 200.001]]
PILLARS = [["pillar", "chainage_m"], [1, 0], [2, 100], [3, 300]]


@BOTH
def test_a_sheet_with_a_title_and_typed_numbers(write, save):
    rows = [
        [],
        [None, "Field book"],
        [],
        [None, "Point", "Face", "Hz (DMS)", "Distance [m]"],
        [None, 7, 2, 12.3, 1.234],
        [None, "B", "I", "12-30-00", "2,5"],
    ]
    dataset = read(write("t.csv", save({"Cover": [["Job 7"]], "Empty": [], "Data": rows})))
    assert dataset.format == save.__name__
    assert [(e.target, e.face, e.distance, e.origin.line) for e in dataset.observations] == [
        ("7", 2, 1.234, 5),
        ("B", 1, 2.5, 6),
    ]
    assert [math.degrees(e.hz) for e in dataset.observations] == pytest.approx([12.5, 12.5])


@BOTH
def test_observations_and_baseline_in_one_workbook(write, save):
    path = write("book", save({"Monday": LINES, "Baseline": PILLARS}))
    with pytest.raises(InputError, match=r"no sheet 'Munday'.*\n.*Did you mean Monday"):
        read(path, sheet="Munday")
    result = check_file("edm-baseline", path, sheet="monday", baseline=path)
    assert result["zero"].value == pytest.approx(-0.001)


@BOTH
def test_two_tables_need_a_choice(write, save):
    with pytest.raises(InputError, match=r"'A' and 'B' each hold a table.\n.*--sheet"):
        read(write("book", save({"A": LINES, "B": LINES})))


@pytest.mark.parametrize(
    "content",
    [
        xlsx({"A": LINES}, '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'),
        ods(
            {"A": LINES},
            '<table:table-row table:number-rows-repeated="1000000"><table:table-cell '
            'table:number-columns-repeated="1000" office:value-type="float" office:value="1"/>'
            "</table:table-row>",
        ),
    ],
    ids=["xlsx", "ods"],
)
def test_a_stray_cell_far_away_is_refused_before_it_takes_the_memory(write, content):
    with pytest.raises(InputError, match="spans more than"):
        read(write("book", content))


def test_a_failed_formula_is_not_silently_an_empty_cell(write):
    row = (
        '<row r="5"><c r="B5"><f>1+1</f><v/></c><c r="C5" t="e"><f>1/0</f><v>#DIV/0!</v></c></row>'
    )
    (warning,) = read(write("book", xlsx({"A": LINES}, row))).warnings
    assert "count as empty; this workbook has 2" in warning


def test_the_empty_rows_that_pad_an_ods_sheet_do_not_count(write):
    padding = (
        '<table:table-row table:number-rows-repeated="1048000">'
        '<table:table-cell table:number-columns-repeated="1024"/></table:table-row>'
    )
    assert len(read(write("book", ods({"A": LINES}, padding))).observations) == 3


def test_the_limit_holds_for_the_unpacked_size(write, monkeypatch):
    monkeypatch.setattr(workbook, "SIZE_LIMIT", 10_000)
    content = xlsx({"A": LINES}, " " * 10_000)
    assert len(content) < 2000
    with pytest.raises(InputError, match="unpacked, this workbook is larger"):
        read(write("book", content))


@pytest.mark.parametrize(
    "content",
    [packed({"day.gsi": "x"}), xlsx({"A": LINES})[:300], b"\xd0\xcf\x11\xe0 cut"],
    ids=["zip", "cut xlsx", "cut xls"],
)
def test_what_is_no_workbook(write, content):
    with pytest.raises(InputError, match="no workbook that can be opened"):
        read(write("book", content))
