import json
import math
from dataclasses import replace

import numpy as np

from calib import Origin, Result, Verdict
from calib.options import Document
from calib.plot import Axis, Plot, Trace
from calib.records.job.archive import freeze, thaw
from calib.result import Covariance, Heading, Hypothesis, Outlier, Table
from calib.units.notation import METRES
from tests.records import estimate

AXIS = Axis("East", METRES)
WHOLE = Result(
    check="made-up",
    title="All of it",
    estimates=[estimate("index", 0.1 + 0.2, 1e-6)],
    dof=3,
    tests=[Hypothesis("t", "It holds", 1.0, 2.0, False, METRES, Verdict.PASS, 0.5)],
    outliers=[Outlier(Origin("a.csv", 4, b"\0\xff"), "far off", 4.0, 3.0, True)],
    tables=[Table("t", "T", [Heading("a", "A", METRES)], [{"a": 1.5, "b": None, "c": "x"}])],
    plots=[Plot("Map", AXIS, AXIS, [Trace("p", "points", [1.0], [2.0], ["A"], [0.1])], True)],
    covariance=Covariance(["index"], [[1e-12]]),
    advice=["a"],
    warnings=["w"],
    notes=["n"],
    simulated=True,
    product=Document("b.csv", "pillar\n"),
)


def stored(result):
    return json.loads(json.dumps(freeze(result), allow_nan=False))


def test_a_result_comes_back_whole():
    assert thaw(stored(WHOLE)) == WHOLE


def test_arrays_and_gaps_in_a_line_are_kept():
    trace = Trace("", "line", np.array([1.0, np.nan]), [np.float32(2), np.int64(3)])
    (back,) = thaw(stored(replace(WHOLE, plots=[Plot("", AXIS, AXIS, [trace])]))).plots[0].traces
    assert (back.x[0], math.isnan(back.x[1]), back.y) == (1.0, True, [2.0, 3])


def test_a_field_that_was_added_since_keeps_its_default():
    older = {name: value for name, value in stored(WHOLE).items() if name != "notes"}
    assert thaw(older) == replace(WHOLE, notes=())
