"""Verifying a job: its hash chain, its raw data, and every result computed again."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import isclose
from pathlib import Path
from typing import Any

from calib.declaration import Check
from calib.errors import FieldcheckError, InputError
from calib.options import parse_options
from calib.records.job.chain import breaks
from calib.records.job.journal import Entry, Job, Kind, understood
from calib.records.job.stored import StoredResult
from calib.records.register.register import Register
from calib.result import Estimate, Result
from calib.units.notation import DisplayUnits
from drivers.workflows.rereading import reread

_AGREEMENT = 1e-4  # of a standard uncertainty: far above rounding, and far below meaning
_LIMITS = (
    "This does not prove that the measurements were made, by whom, when or with what instrument, "
    "nor that the method is right."
)
_ANCHORED = "The hash that you gave is in the chain: up to entry {}, this is the job it came from."
_UNANCHORED = (
    "The chain has no secret key, so whoever rewrites a whole job, or cuts off its end, can make "
    "it hold. To rule that out, give the hash from the certificate with --head."
)


@dataclass(slots=True)
class Verification:
    """What was found. A problem comes with the number of its entry, if it has one."""

    job: str
    entries: int = 0
    head: str = ""
    anchor: int | None = None  # the entry whose hash the caller gave
    from_raw: set[int] = field(default_factory=set)
    without_raw: set[int] = field(default_factory=set)
    results: list[dict[str, Any]] = field(default_factory=list)
    certificates: list[dict[str, Any]] = field(default_factory=list)
    problems: list[tuple[int | None, str]] = field(default_factory=list)

    @property
    def sound(self) -> bool:
        return not self.problems

    def lines(self) -> list[str]:
        """The findings in words, with what they do and do not prove."""
        state = "VERIFIED" if self.sound else "NOT VERIFIED"
        lines = [f"{state}: {self.job}"]
        lines += [f"- {f'Entry {at}: ' * bool(at)}{cause}" for at, cause in self.problems]
        lines += ["", f"Entries: {self.entries}, ending in the hash {self.head or 'of nothing'}"]
        bare = f"; {len(self.without_raw)} more rest on the chain alone" * bool(self.without_raw)
        lines.append(f"Observations read again from raw data: {len(self.from_raw)}{bare}")
        lines += [
            f"Result {each['entry']} ({each['check']}{', SIMULATED' * each['simulated']}): "
            f"{'the same' if each['agrees'] else 'NOT the same'} when computed again"
            for each in self.results
        ] or ["This job holds no result."]
        lines += [
            f"Certificate {each['number']} of result {each['result']}: hash {each['head']}"
            for each in self.certificates
        ]
        if self.sound:
            anchored = _ANCHORED.format(self.anchor) if self.anchor else _UNANCHORED
            agrees = "The chain holds, and each result follows from the stored data and options."
            lines += ["", agrees, anchored, _LIMITS]
        return lines

    def to_json(self) -> dict[str, Any]:
        return {
            "job": self.job,
            "verified": self.sound,
            "entries": self.entries,
            "head": self.head,
            "head_entry": self.anchor,
            "observations": {"from_raw": len(self.from_raw), "without_raw": len(self.without_raw)},
            "results": self.results,
            "certificates": self.certificates,
            "problems": [{"entry": at, "cause": cause} for at, cause in self.problems],
        }


def verify(
    path: str | Path, head: str | None = None, register: Register | None = None
) -> Verification:
    """Verify a job, against the hash on a certificate, or else the results in a register."""
    wanted = None if head is None else _hash(head)
    found = Verification(str(path))
    with Job(path, "read") as job:
        found.problems += breaks(job)
        for entry in job.entries():
            found.entries, found.head = found.entries + 1, str(entry.hash)
            if wanted and found.head.startswith(wanted):
                found.anchor = entry.number
            if register and entry.kind == Kind.RUN and not wanted:
                found.problems += _missing_results(job, entry, register)
            try:
                _examine(job, entry, found)
            except FieldcheckError as error:
                found.problems.append((entry.number, f"this cannot be verified: {error.cause}"))
    if wanted and not found.anchor:
        cause = f"No entry has the hash {wanted}: this is another job, or it was rewritten or cut."
        found.problems.append((None, cause))
    found.problems = sorted(dict.fromkeys(found.problems), key=lambda each: each[0] or 0)
    return found


def _hash(text: str) -> str:
    digits = "".join(text.split()).lower()
    if not re.fullmatch(r"[0-9a-f]{24,64}", digits):
        raise InputError(
            f"'{text}' is not a hash.",
            mend="Copy it from the foot of the certificate: all of it, or its first 24 characters.",
            place="--head",
        )
    return digits


def _missing_results(job: Job, begun: Entry, register: Register) -> Iterator[tuple[int, str]]:
    for number, digest in register.entries_of(begun.hash):
        if (entry := job.entry(number)) is None or entry.hash != digest:
            yield (
                number,
                "the register has a result from this entry, and this job lacks it: it is an "
                "earlier copy, or it was rewritten or cut.",
            )


def _examine(job: Job, entry: Entry, found: Verification) -> None:
    if entry.kind == Kind.CERTIFICATE:
        with understood(job, entry):
            said = {name: entry.body[name] for name in ("number", "result")}
        found.certificates.append(said | {"head": entry.hash})
    elif entry.kind == Kind.RESULT:
        stored = StoredResult(job, entry)
        about = {"check": stored.result.check, "simulated": stored.result.simulated}
        found.results.append({"entry": entry.number, **about, "agrees": False})
        with understood(job, entry):
            differences = list(_differences(stored.result, _recomputed(stored, found)))
        found.results[-1]["agrees"] = not differences
        if differences:
            more = f" ({len(differences) - 1} more differ)" * (len(differences) > 1)
            cause = f"{differences[0]}{more}. It was stored by fieldcheck {stored.release}."
            found.problems.append((entry.number, cause))


def _recomputed(stored: StoredResult, found: Verification) -> Result:
    declaration = stored.declaration()[1]
    options = parse_options(declaration.options, stored.options)
    if not isinstance(declaration, Check):
        return declaration.evaluate(options)
    again = reread(stored)
    found.problems += again.problems
    found.from_raw |= again.from_raw
    found.without_raw |= again.without_raw
    return declaration.apply(again.observations, options)


def _differences(was: Result, now: Result) -> Iterator[str]:
    """Where the stored result is not borne out. What a later release adds is no difference."""
    estimates = {each.name: each for each in now.estimates}
    for old in was.estimates:
        new = estimates.get(old.name)
        if new is None or not _agree(old, new):
            yield f"{old.label} is stored as {_text(old)}, and comes out as {_text(new)}"
    tests = {each.name: each for each in now.tests}
    for test in was.tests:
        again = tests.get(test.name)
        pairs = [(test.statistic, again.statistic), (test.limit, again.limit)] if again else []
        close = all(isclose(a, b, abs_tol=_AGREEMENT * abs(test.limit)) for a, b in pairs)
        if not again or again.outcome != test.outcome or not close:
            yield f"the test '{test.label}' comes out differently"
    if was.verdict is not now.verdict:
        yield f"the verdict is stored as {was.verdict}, and comes out as {now.verdict}"
    if len(was.outliers) != len(now.outliers):
        yield f"{len(was.outliers)} outliers are stored, and {len(now.outliers)} are found"


def _agree(old: Estimate, new: Estimate) -> bool:
    before, after = ([e.value, e.std or 0.0, *(e.interval or (0.0, 0.0))] for e in (old, new))
    margin = _AGREEMENT * (old.std or 1e-5 * abs(old.value)) + 1e-15
    return all(
        isclose(a, b, rel_tol=1e-14, abs_tol=margin) for a, b in zip(before, after, strict=True)
    )


def _text(estimate: Estimate | None) -> str:
    if estimate is None:
        return "nothing"
    value, std, _ = estimate.texts(DisplayUnits())
    return f"{value} ± {std}" if std else value
