"""A method that gives other numbers has another revision, or `verify` would accuse its users."""

from dataclasses import replace
from pkgutil import resolve_name

import pytest

from calib.catalogue import CHECKS
from calib.records.job.comparison import contradictions, differences
from tests.releases.revisions import cases

PIN = "run `python -m tests.releases.revisions`"


def require_unchanged(case):
    revision = case.declaration.revision
    assert revision >= max(case.results, default=1), "A revision is never lowered."
    assert revision in case.results, f"Revision {revision} of {case.method} is new: {PIN}."
    pinned, today = case.results[revision], case.today()
    if pinned and today:
        changes = list(map(str, differences(pinned, today)))
    else:
        changes = [] if pinned is today else ["it now refuses what it took, or the reverse"]
    assert not changes, (
        f"{case.method} no longer gives what its revision {revision} gave: {changes[0]}. If that "
        f"is meant, raise `revision` in its declaration to {revision + 1}, and {PIN}."
    )


@pytest.mark.parametrize("name", cases())
def test_a_method_gives_what_its_revision_has_always_given(name):
    require_unchanged(cases()[name])


def test_no_revision_contradicts_itself():
    results = [result for case in cases().values() for result in case.results.values() if result]
    assert [cause for result in results for cause in contradictions(result)] == []


def test_a_changed_number_asks_for_a_raised_revision(monkeypatch):
    peg, case = CHECKS["peg"], next(each for each in cases().values() if each.method == "peg")
    module, attribute = CHECKS.registration("peg").where.split(":")

    def evaluate(*given):
        result = peg.evaluate(*given)
        first, *rest = result.estimates
        return replace(result, estimates=[replace(first, std=1.001 * first.std), *rest])

    monkeypatch.setattr(resolve_name(module), attribute, replace(peg, evaluate=evaluate))
    with pytest.raises(AssertionError, match="raise `revision` in its declaration"):
        require_unchanged(case)
