"""One table, saved and typed in many ways."""

import math
from datetime import datetime

import pytest

from calib import InputError
from calib.units.columns import Column
from calib.units.notation import METRES, MILLIMETRES
from drivers import check_file, read
from drivers.files.tables.reader import read_rows
from drivers.source import ReadOptions, Source
from tests.support import FIXTURES

PLAIN = "from,to,hz_deg,distance_m\n1,Ö,12.5,1234.5\n1,B,90.25,20.125\n"
SEMICOLONS = PLAIN.replace(",", ";").replace(".", ",")
PERSIAN = str.maketrans("0123456789.", "۰۱۲۳۴۵۶۷۸۹٫")
SAVED = {
    "BOM": PLAIN.encode("utf-8-sig"),
    "UTF-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": PLAIN.encode("utf-16-le"),
    "UTF-32": PLAIN.encode("utf-32"),
    "cp1252": PLAIN.encode("cp1252"),
    "decomposed accent": PLAIN.replace("Ö", "O\u0308"),
    "semicolons": SEMICOLONS,
    "sep line": "sep=~\n" + PLAIN.replace(",", "~"),
    "tabs and decimal commas": SEMICOLONS.replace(";", "\t"),
    "quoted decimal commas": 'from,to,hz_deg,distance_m\n1,Ö,"12,5","1234,5"\n1,B,"90,25","20,125"',
    "titles": "Baseline; pillars, distances, and so on\nStation,1\n\n,,,\n" + PLAIN,
    "empty rows, remarks": PLAIN.replace("\n", "\n,,,\n\n# so, far\n"),
    "header again": PLAIN.replace("\n1,B", "\nfrom,to,hz_deg,distance_m\n1,B"),
    "sum": PLAIN + "Total,,,1254.625\nObserved in the rain\n",
    "reordered": "x no,DISTANCE (M),To,Hz °,From\n1,1234.5,Ö,12.5,1\n2,20.125,B,90.25,1".replace(
        "x ", ""
    ),
    "words": PLAIN.replace("hz_deg,distance_m", "Direction in degrees,HorizontalDistance/m"),
    "unit twice": PLAIN.replace("distance_m", "distance_m [metres]"),
    "row of units": PLAIN.replace("hz_deg,distance_m", "hz,distance_m\n,-,[deg],m"),
    "units in cells": "from,to,hz,distance\n1,Ö,12°30'00\",1234.5 m\n1,B,90.25deg,20125mm",
    "Persian": PLAIN.translate(PERSIAN).replace(",", "،").replace("،B", "،\u200fB"),
    "Persian slash": PLAIN.translate(PERSIAN).replace("٫", "/"),
    "Arabic": PLAIN.translate(str.maketrans("0123456789", "٠١٢٣٤٥٦٧٨٩")),
    "thousands": PLAIN.replace("1234.5", '"1,234.5"'),
    "thousands, German": SEMICOLONS.replace("1234,5", "1.234,5"),
    "thousands, French": SEMICOLONS.replace("1234,5", "1\u202f234,5"),
    "bars": "|" + PLAIN.replace(",", " | ").replace("\n", "|\n|---|---|--:|--:|\n|"),
    "one blank": PLAIN.replace(",", " ").replace("hz_deg", "hz [deg]"),
    "aligned": (
        "Day 3\nfrom  note      to  hz (dms)   horizontal distance m\n-----------\n"
        "1               Ö   12 30 00                  1234,5\n"
        "1     in shade  B   90 15 00,0                20,125\n"
    ),
    "packed": "from,to,hz_DMS,distance_m\n1,Ö,12.3,1234.5\n1,B,90.15000,20.125\n",
    "mil": "from,to,hz_mil,distance_km\n1,Ö,222.2222222,1.2345\n1,B,1604.4444444,2.0125E-2\n",
}


@pytest.mark.parametrize("way", SAVED)
def test_the_same_however_it_was_saved(write, way):
    seen = read(write("t", SAVED[way])).observations
    assert [(each.station, each.target) for each in seen] == [("1", "Ö"), ("1", "B")]
    values = [value for each in seen for value in (math.degrees(each.hz), each.distance)]
    assert values == pytest.approx([12.5, 1234.5, 90.25, 20.125])


@pytest.mark.parametrize(
    "header",
    [
        "target,hz_I_gon,v_I_gon,hz_II_gon,v_II_gon",
        "Target,Hz1 [gon],V1 [gon],Hz2 [gon],V2 [gon]",
        "target,FL Hz (gon),FL V (gon),FR Hz (gon),FR V (gon)",
        "target,hz_gon (face left),v_gon (face left),hz_gon (face right),v_gon (face right)",
        "Target,Face I,,Face II,\n,Hz,V,Hz,V\n,gon,gon,gon,gon",
    ],
)
def test_faces_side_by_side(write, header):
    seen = read(write("t", header + "\nA,50,100,250,300\nB,100,100,,\n")).observations
    assert [(e.target, e.face) for e in seen] == [("A", 1), ("A", 2), ("B", 1)]
    assert [e.hz / math.pi for e in seen] == pytest.approx([0.25, 1.25, 0.5])
    assert [e.v / math.pi for e in seen] == pytest.approx([0.5, 1.5, 0.5])


@pytest.mark.parametrize(
    "header",
    [
        "setup,backsight_m,back_distance_m,foresight_m,fore_distance_m",
        "Set-up,BS (m),BS distance (m),FS (m),FS distance (m)",
        "setup,reading_A_m,distance_A_m,reading_B_m,distance_B_m",
    ],
)
def test_a_peg_test_with_its_sights_side_by_side(write, header):
    path = write("t", header + "\n1,1.502,20,1.204,40\n2,1.604,40,1.302,20\n")
    assert check_file("peg", path, curvature="applied")["collimation"].value == pytest.approx(1e-4)


@pytest.mark.parametrize(
    "text",
    [
        "point,bs_m,fs_m\nBM,1.1,\nTP,1.3,1.2\nEND,,1.4\n",
        "setup,from,to,backsight_m,foresight_m\n1,BM,TP,1.1,1.2\n2,TP,END,1.3,1.4\n",
        "point,sight,staff_m\nBM,BS,1.1\nTP,Foresight,1.2\nTP,b,1.3\nEND,fore,1.4\n",
    ],
)
def test_level_books(write, text):
    assert [(e.target, e.sight, e.reading) for e in read(write("t", text)).observations] == [
        ("BM", "back", 1.1),
        ("TP", "fore", 1.2),
        ("TP", "back", 1.3),
        ("END", "fore", 1.4),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("to\tdistance_m\nA\t1,234\n", r"t:2: .*may mean 1.234 or 1234.\n.*--decimal"),
        ("to;distance_m\nA;20.5\nB;1,234\n", r"t:3: .*may mean"),
        ("to;distance_m\nA;20,5\nB;1.234\n", r"t:3: .*may mean"),
        ("to,distance_m\nA,1 234\n", "not a number"),
        ("to,distance_mtr\nA,1\n", r"t:1: .*looks like distance, but 'mtr' is not a unit"),
        ("to,distance_m,Temperature (Celcius)\nA,1,2\n", "'Celcius' is not a unit of temperature"),
        ("to,hz_gno\nA,1\n", "Did you mean gon"),
        ("to,hz_m\nA,1\n", "'m' is not a unit of angle"),
        ("to,hz_II_gom\nA,1\n", "'gom' is not a unit of angle"),
        ("to,distance_m [mm]\nA,1\n", "looks like distance"),
        ("to,distance_m,sd_mm\nA,1,2\n", "slope distance or a standard deviation"),
        ("to,hz_gon\nA,12 34 56\n", "has minutes and seconds, but the column is in gon"),
        ("to,hz_dms\nA,12.75\n", "more than 59 minutes"),
        ('from,to,distance_m\n1,2,10\n",3,20\n",4,30\n', "t:3: a quotation mark opens here"),
        ("bs_m,fs_m,distance_m\n1,1,30\n", "several staff readings, and one distance"),
        ("from to distance_m hz_gon\nA 10.5 20.5\n", "t:2: this row's 3 entries do not line up"),
        ("from,to,distance_m\n", "no rows"),
    ],
)
def test_what_could_be_misread_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read(write("t", text))


@pytest.mark.parametrize(("mark", "expected"), [("comma", 1.234), ("point", 1234)])
def test_the_option_settles_the_decimal_mark(write, mark, expected):
    (seen,) = read(write("t", "to\tdistance_m\nA\t1,234\n"), decimal=mark).observations
    assert seen.distance == expected


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("to,distance_m,temprature_c\nA,1,2\n", "'temprature_c' (is it temperature?)"),
        ("to,distance_m,distance_ok\nA,1,yes\n", "not used: column 'distance_ok'"),
        (",to,distance_m\n0,A,1\n", "t:2: a column with no header"),
        ("A,10.5\nto,distance_m\nB,1\n", "above the header, and not used: line 1"),
        ("to,distance_m\nA,1\nMean,1\n", "a sum or a remark, and not used: line 3"),
        ("to,hz_deg\nA,389.1\n", "t:2: 389.1 in the column 'hz_deg' is more than a full circle"),
        ("to,distance_ft\nA,1000\n", "--foot"),
        ("to,distance_m,time\nA,1,01/06/2026\n", "day or the month first"),
    ],
)
def test_what_is_passed_over_or_assumed_is_said(write, text, warning):
    (said,) = read(write("t", text)).warnings
    assert warning in said


@pytest.mark.parametrize(
    "cells", [",2026-05-31T09:05", ",31.05.2026 9:05", ",5/31/2026 09:05:00", "2026/05/31,9:05"]
)
def test_times(write, cells):
    (seen,) = read(write("t", f"distance_m,date,time\n1,{cells}\n")).observations
    assert seen.time == datetime.fromisoformat("2026-05-31 09:05")


@pytest.mark.parametrize(
    "column",
    [
        ["Stand=setup", "Latte=peg", "Weite=distance", "Ablesung [m]=reading_m"],
        "setup=stand,peg=latte,distance=weite,reading=ablesung",
        {"Stand": "setup", "Latte": "peg", "Weite": "distance", "Ablesung": "reading"},
    ],
)
def test_headers_of_ones_own(column):
    path = FIXTURES / "formats/own-headers.csv"
    result = check_file("peg", path, column=column, curvature="applied")
    assert result["collimation"].value == pytest.approx(1e-4)


def test_a_column_can_be_ignored_but_not_given_an_unknown_name(write):
    path = write("t", "to,distance_m,pressure_ok\nA,1,yes\n")
    assert not read(path, column="pressure_ok=ignore").warnings
    with pytest.raises(InputError, match="Did you mean pressure"):
        read(path, column="pressure_ok=presure")


def test_medjils_files_need_no_units(write):
    header = "from_pillar,to_pillar,height_of_instrument,height_of_target,horizontal_direction(dd),"
    header += "slope_distance,temperature,pressure,humidity,temperature2,pressure2,humidity2"
    path = write("t", f"\ufeff{header}\n1,11B,0.23,0.24,9.0E+01,20.4,14,1018,89,15,1017,80\n")
    dataset = read(path, length_unit="ft")
    assert not dataset.warnings
    assert list(dataset.observations[0].values().values()) == pytest.approx(
        ["1", "11B", math.pi / 2, 20.4, 0.23, 0.24, 14, 1018, 89, 15, 1017, 80]
    )
    columns = (Column("pillar"), Column("height", METRES), Column("height_std", MILLIMETRES))
    for header in ("pillar_name,pillar_rl,rl_standard_deviation", "Pillar_name,Pillar_RL,Std_Dev"):
        (row,), _ = read_rows(Source(write("p", f"{header}\n1,4.5,0.001"), ReadOptions()), columns)
        assert row.values == {"pillar": "1", "height": 4.5, "height_std": 0.001}
