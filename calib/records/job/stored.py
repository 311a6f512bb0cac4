"""A result in a job, with everything that the job held about it when it was stored."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property
from typing import Any

from calib.catalogue import CALCULATORS, CHECKS, NETWORKS, PLANNERS
from calib.declaration import Calculator, Check, Registration
from calib.errors import InputError
from calib.observation import Observation
from calib.phrase import listing
from calib.records.job.archive import thaw
from calib.records.job.journal import Entry, Job, Kind, understood
from calib.records.parameters import subject_kind
from calib.result import Result


@dataclass(frozen=True, slots=True)
class Subject:
    """What a result is about. `parameters` names its own estimates, if only some are."""

    serial: str
    model: str = ""
    parameters: Sequence[str] | None = None


class StoredResult:
    """One result entry. What the run gained afterwards is left out, except how it was filed."""

    def __init__(self, job: Job, entry: Entry) -> None:
        self.job = job
        self.entry = entry
        with understood(job, entry):
            body = entry.body
            self.options: dict[str, Any] = {**body["options"]}
            self.release = str(body["release"])
            self.time = datetime.fromisoformat(entry.time)
            self.begun = self.before(Kind.RUN)[0]
            self.connections = [each.body for each in self.before(Kind.CONNECTION)]
            result = thaw(body["result"])
        simulated = result.simulated or any(each.get("simulated") for each in self.connections)
        self.result: Result = replace(result, simulated=simulated)

    def before(self, kind: Kind | None = None) -> list[Entry]:
        """The run's entries that came before the result."""
        entries = self.job.entries(kind, self.entry.run)
        return [each for each in entries if each.number < self.entry.number]

    @property
    def calculator(self) -> str | None:
        """The name of the calculator that gave the result, if no check did."""
        return self.begun.body.get("calculator")

    def declaration(self) -> tuple[Registration, Check[Any] | Calculator[Any]]:
        """The check or the calculator that gave the result, as this release has it."""
        if not self.calculator:
            return CHECKS.registration(self.result.check), CHECKS[self.result.check]
        for catalogue in (NETWORKS, CALCULATORS, PLANNERS):
            for entry in catalogue:
                if catalogue[entry.name].name == self.calculator:
                    return entry, catalogue[entry.name]
        raise InputError(f"there is no calculator '{self.calculator}'.", mend="Update fieldcheck.")

    @cached_property
    def observations(self) -> list[Observation]:
        """Those that were evaluated, and those that had been set aside."""
        reasons = {}
        for entry in self.before(Kind.SET_ASIDE):
            with understood(self.job, entry):
                reasons[entry.body["entry"]] = entry.body["reason"]
        stored = map(self.job.observation, self.before(Kind.OBSERVATION))
        return [
            replace(each, set_aside=reasons.get(each.origin.line, each.set_aside))
            for each in stored
        ]

    @cached_property
    def measured(self) -> tuple[date, date] | None:
        """The first and the last day of measuring, if they were recorded or stated."""
        for entry in reversed([*self.before(Kind.RESULT), self.entry]):
            with understood(self.job, entry):
                if stated := entry.body.get("date"):
                    return date.fromisoformat(stated), date.fromisoformat(stated)
        days = [each.time.date() for each in self.observations if each.time]
        return (min(days), max(days)) if days else None

    @property
    def day(self) -> date:
        """The result's date in a history: that of measuring, or else that of storing."""
        return self.measured[1] if self.measured else self.time.date()

    @property
    def identity(self) -> dict[str, Any]:
        """What the connected instrument said that it was; empty if there was none."""
        said = [each["identity"] for each in self.connections if each.get("identity")]
        return said[-1] if said else {}

    @property
    def connected(self) -> Subject | None:
        """The connected instrument, if the result is about it and it alone was used."""
        serials = {each.get("identity", {}).get("serial") for each in self.connections} - {None, ""}
        if len(serials) != 1 or subject_kind(self.result.check) != "instrument":
            return None
        return Subject(str(serials.pop()), self.identity.get("model", ""))

    @property
    def subjects(self) -> list[Subject]:
        """What the run was filed under; else the connected instrument."""
        for entry in self.job.latest(Kind.FILING, self.entry.run):
            with understood(self.job, entry):
                return [Subject(**each) for each in entry.body["subjects"]]
        return [self.connected] if self.connected else []

    @property
    def by_instrument(self) -> dict[str, list[str]]:
        """By serial number, the estimates of each instrument that a network tells apart."""
        names: dict[str, list[str]] = {}
        if self.options.get("vce_by") == "instrument":
            for each in self.result.estimates:
                stem, _, serial = each.name.partition(":")
                if serial and stem != "variance":  # a factor depends on what was stated
                    names.setdefault(serial, []).append(each.name)
        return names

    @property
    def fingerprint(self) -> str:
        """The same for every evaluation of the same measurements, whatever job it is in."""
        data: list[Any] = [replace(each, set_aside=None).to_json() for each in self.observations]
        if self.calculator:
            data = [_content(value) for _, value in sorted(self.options.items()) if is_file(value)]
        text = json.dumps([self.result.check, data or self.options], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()


def is_file(option: object) -> bool:
    """Whether a stored option holds a document or the rows of a table."""
    first = option[0] if isinstance(option, list) and option else option
    return isinstance(first, dict)


def _content(option: Any) -> Any:
    """A stored file without its name."""
    if isinstance(option, list):
        return [_content(each) for each in option]
    return {key: value for key, value in option.items() if key not in ("name", "origin")}


def stored_result(job: Job, number: int | None = None) -> StoredResult:
    """The result at an entry, or the latest of the run that began there, or the job's latest."""
    entry = job.entry(number) if number else None
    found = [entry] if entry and entry.kind == Kind.RESULT else job.latest(Kind.RESULT, number)
    if found:
        return StoredResult(job, found[0])
    if numbers := [each.number for each in job.entries(Kind.RESULT)]:
        raise InputError(
            f"this job has no result {number}.",
            mend=f"Use {listing(numbers, 'or')}.",
            place=job.path,
        )
    raise InputError(
        "this job holds no result yet.",
        mend="Store one with: fieldcheck check NAME FILE --job JOB",
        place=job.path,
    )
