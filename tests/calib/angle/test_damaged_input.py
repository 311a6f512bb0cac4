"""Whatever is missing from a field book, a check answers or refuses; it never breaks."""

import json
from contextlib import suppress
from dataclasses import replace
from functools import cache
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import calib
from calib import InputError
from calib.units.notation import DisplayUnits
from drivers import read
from tests.support import FIXTURES

CASES = [
    ("axes", "faces.csv", {"tolerance": "5arcsec"}),
    ("axes", "day.gsi", {}),
    ("sets", "day.gsi", {"tolerance": "2arcsec", "axis_tolerance": "5arcsec"}),
    ("sets", "incomplete-sets.csv", {}),
    ("sets", "horizon.csv", {"angles": True}),
    ("iso17123-3", "day.gsi", {"sigma": "1arcsec"}),
    ("iso17123-3", "iso3-zeniths.csv", {}),
    ("iso17123-5", "iso5-points.csv", {"sigma_xy": "1mm"}),
    ("plummet", "plummet.csv", {"tolerance": "1mm"}),
    ("reciprocal-zenith", "reciprocal.csv", {}),
    ("reciprocal-zenith", "day.gsi", {}),
    ("series", "warming.csv", {"window": 4, "about": "median"}),
]


@cache
def sample(name):
    return read(FIXTURES / "angles" / name).observations


def damaged(observations, random):
    share = random.choice([0.1, 0.5, 0.9, 1.0])
    kept = [each for each in observations if random.random() <= share]
    for _ in range(random.randrange(3) if kept else 0):
        field = random.choice(sorted(observations[0].values()))
        value = getattr(random.choice(observations), field)
        value = random.choice([None, value, value * 1.01 if isinstance(value, float) else value])
        for index in random.choice([range(len(kept)), [random.randrange(len(kept))]]):
            kept[index] = replace(kept[index], **{field: value})
    return kept


@pytest.mark.parametrize(("check", "name", "options"), CASES)
@settings(max_examples=15)
@given(seed=st.integers(0, 2**32), drop=st.booleans())
def test_a_result_or_a_clear_error(check, name, options, seed, drop):
    with suppress(InputError):
        data = damaged(sample(name), Random(seed))
        result = calib.check(check, data, drop_outliers=drop, **options)
        assert json.dumps(result.to_json(), allow_nan=False)
        assert all(each.texts(DisplayUnits()) for each in (*result.estimates, *result.tables))
        assert all(len(trace.x) == len(trace.y) for plot in result.plots for trace in plot.traces)
