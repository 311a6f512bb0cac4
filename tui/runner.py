"""Walks a check's plan against an instrument and a job. Both faces drive it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from calib.catalogue import CHECKS
from calib.declaration import Check
from calib.errors import InputError
from calib.identity import Setting
from calib.observation import Observation
from calib.options import dump_options, parse_options
from calib.procedure import ALONGSIDE, Step
from calib.records.job.journal import Draft, Job, Kind
from calib.result import Result
from calib.units.columns import Column
from drivers.connection import Connection, require
from drivers.errors import DeviceError
from drivers.manual import MANUAL, columns_to_type
from drivers.workflows.questions import Question, completed, open_questions


def failure_draft(error: DeviceError, step: int | None = None) -> Draft:
    """A measurement that gave no value, as the journal holds it."""
    return Kind.FAILURE, {"cause": error.cause, "step": step}, error.raw


def record_failure(job: Job, run: int, error: DeviceError, step: int | None = None) -> None:
    """Store a measurement that gave no value."""
    if error.is_failure:
        job.append(run, *failure_draft(error, step))


class Run:
    """One run of a check. All its state is in the job, so it resumes wherever it stopped.

    Without a connection, the readings are typed in.
    """

    def __init__(self, job: Job, number: int) -> None:
        """Take up the run that began at that entry of the job."""
        self.job = job
        self.number = number
        begun = job.latest(Kind.RUN, number)[0].body
        self.check: Check[Any] = CHECKS[begun["check"]]
        self.options = parse_options(self.check.options, begun["options"])
        self.plan = self.check.plan(self.options)
        self.connection: Connection | None = None
        self._steps: dict[int, int] = {}  # by entry: the step that each observation answers
        self._answered: dict[int, int] = {}  # the same, less those to be repeated
        self._skipped: set[int] = set()
        self._described: Mapping[str, Any] = {"device": MANUAL}  # the latest connection
        self._stated: dict[str, Setting] = {}  # what the crew said about the instrument
        self._serial = ""  # of the instrument that measured, if it says
        for entry in job.entries(run=number):
            self._follow(entry.number, entry.kind, entry.body)

    @classmethod
    def begin(
        cls, job: Job, check: Check[Any], options: Any, connection: Connection | None
    ) -> "Run":
        """Begin a run, unless its plan cannot be made or the device cannot follow it."""
        measures = check.plan(options).measures
        if connection:
            require(connection.device, measures - ALONGSIDE)
        run = cls(job, job.begin(check.name, dump_options(options)))
        run.attach(connection)
        return run

    @classmethod
    def unfinished(cls, job: Job, check: str | None = None) -> "Run | None":
        """The job's latest run of a check, if it has no result yet."""
        for entry in reversed(list(job.entries(Kind.RUN))):
            if entry.body["check"] and check in (None, entry.body["check"]):
                return None if job.latest(Kind.RESULT, entry.run) else cls(job, entry.run)
        return None

    def attach(self, connection: Connection | None) -> None:
        """Use this instrument from now on, and record what it is."""
        if connection:
            require(connection.device, self.plan.measures - ALONGSIDE)
            self._refuse_another(connection)
        self.connection = connection
        self._append(Kind.CONNECTION, self._describe())

    def _describe(self) -> dict[str, Any]:
        described = self.connection.describe() if self.connection else {"device": MANUAL}
        return completed(described, self._stated)

    def _refuse_another(self, connection: Connection) -> None:
        if self._serial and connection.identity.serial not in ("", self._serial):
            raise InputError(
                f"this run was begun with the instrument no. {self._serial}, and "
                f"{connection.name} is connected.",
                mend="Connect the first one, or begin a new run.",
            )

    def _record_changes(self) -> None:
        if (described := self._describe()) != self._described:
            self._append(Kind.CONNECTION, described)

    def questions(self) -> list[Question]:
        """What bears on the result, and neither the instrument nor the crew has told."""
        return open_questions(self._described, self.plan.measures)

    def state(self, answers: Mapping[str, Setting]) -> None:
        """Record the crew's answers, by the names of their questions."""
        self._stated |= answers
        self._record_changes()

    def _follow(self, number: int, kind: str, body: Mapping[str, Any]) -> None:
        if kind == Kind.OBSERVATION and "step" in body:
            self._steps[number] = self._answered[number] = body["step"]
            if "serial" not in self._stated:
                self._serial = self._serial or self._described.get("identity", {}).get("serial", "")
        elif kind == Kind.CONNECTION:
            self._described = body
            self._stated |= body.get("stated", {})
        elif kind == Kind.SET_ASIDE and body["repeat"]:
            self._answered.pop(body["entry"], None)
        elif kind == Kind.SKIP:
            (self._skipped.discard if body.get("undone") else self._skipped.add)(body["step"])

    def _append(self, kind: Kind, body: Mapping[str, Any]) -> None:
        self._follow(self.job.append(self.number, kind, body).number, kind, body)

    @property
    def position(self) -> int:
        """The index of the first step still to do; past the last when all are done."""
        done = self._skipped.union(self._answered.values())
        count = len(self.plan.steps)
        return next((index for index in range(count) if index not in done), count)

    @property
    def step(self) -> Step | None:
        """What to do now, if anything is left."""
        position = self.position
        return self.plan.steps[position] if position < len(self.plan.steps) else None

    def step_of(self, observation: Observation) -> int:
        """The index of the step that a stored observation answers."""
        return self._steps[observation.origin.line or 0]

    def to_type(self, step: Step) -> list[Column]:
        """What the crew must type at a step, because no instrument sends it."""
        return columns_to_type(
            step.measure - (self.connection.measures if self.connection else set())
        )

    def measure(
        self,
        index: int | None = None,
        aim: tuple[float, float] | None = None,
        typed: Observation | None = None,
    ) -> Observation:
        """Measure the present step, or once more another. It is stored before it is returned."""
        assert self.connection, "a run without an instrument takes typed readings only"
        index = self.position if index is None else index
        try:
            if not self.connection.link.is_open:
                self.connection.open()
            self._refuse_another(self.connection)
            self._record_changes()
            observation = self.connection.take(self.plan.steps[index], aim)
        except DeviceError as error:
            record_failure(self.job, self.number, error, index)
            raise
        return self.enter(
            observation.labelled(replace(typed, time=None)) if typed else observation, index
        )

    def enter(self, observation: Observation, index: int | None = None) -> Observation:
        """Store an observation as the answer to the present step, or to another."""
        index = self.position if index is None else index
        if observation.reading is not None and observation.curvature_applied is None:
            stated = self._stated.get("curvature_correction")
            observation = replace(
                observation, curvature_applied=stated if stated is None else bool(stated)
            )
        stored = self.job.store(self.number, self.plan.steps[index].label(observation), index)
        self._follow(stored.origin.line or 0, Kind.OBSERVATION, {"step": index})
        return stored

    def skip(self) -> None:
        """Pass over the present step."""
        self._append(Kind.SKIP, {"step": self.position})

    def set_aside(self, entry: int, reason: str, *, repeat: bool = False) -> None:
        """Keep an observation out of the result; with `repeat`, its step is to do again."""
        self._append(Kind.SET_ASIDE, {"entry": entry, "reason": reason, "repeat": repeat})

    def back(self) -> None:
        """Open the step before this one again. Its readings stay in the job, set aside."""
        previous = self.position - 1
        if previous in self._skipped:
            self._append(Kind.SKIP, {"step": previous, "undone": True})
        for entry in [entry for entry, step in self._answered.items() if step == previous]:
            self.set_aside(entry, "the step was repeated", repeat=True)

    def observations(self) -> list[Observation]:
        return self.job.observations(self.number)

    def result(self) -> Result:
        """The result of the observations so far."""
        result = self.check.apply(self.observations(), self.options)
        return replace(result, simulated=self.job.is_simulated(self.number))

    def finish(self) -> Result:
        """Evaluate, and store the result."""
        result = self.result()
        self.job.store_result(self.number, result, dump_options(self.options))
        return result
