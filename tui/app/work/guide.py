"""A run as the crew sees it: what is next, what was read, and what is in doubt."""

from collections.abc import Mapping
from dataclasses import dataclass

from calib.errors import FieldcheckError, StorageError
from calib.identity import Setting
from calib.observation import Observation
from calib.procedure import Step
from calib.records.job.journal import Kind
from calib.result import Result
from calib.units.columns import Column
from calib.units.notation import DisplayUnits
from drivers.manual import columns_to_type
from tui.app.work.jobs import described
from tui.app.work.keeping import Kept, recognise
from tui.app.work.rig import Rig, State
from tui.guidance import doubt_about, set_up
from tui.runner import Run
from tui.unattended import Move, move_for


@dataclass(frozen=True, slots=True)
class Doubt:
    """A reading that holds the run up until the crew repeats it or keeps it."""

    reading: Observation
    words: str


def entry_of(reading: Observation) -> int:
    """The number of a stored reading's entry in its job."""
    return reading.origin.line or 0


class Guide:
    """Its methods wait on the port or the disk, so call them off the UI's thread."""

    def __init__(self, run: Run, rig: Rig, units: DisplayUnits) -> None:
        self.run, self.rig, self.units = run, rig, units
        self.steps = run.plan.steps
        self.readings = run.observations()
        self.doubt: Doubt | None = None
        self._again: list[int] = []  # steps to take before the plan goes on
        self.serial = ""
        self._recognise()
        if self.readings and self.readings[-1].set_aside is None:
            kept = {entry.body.get("entry") for entry in run.job.entries(Kind.NOTE, run.number)}
            if entry_of(self.readings[-1]) not in kept:
                self._question(self.readings[-1])

    @property
    def index(self) -> int:
        """The step to take now; past the last when all are done."""
        return self._again[0] if self._again else self.run.position

    @property
    def step(self) -> Step | None:
        index = self.index
        return self.steps[index] if index < len(self.steps) else None

    @property
    def extra(self) -> int:
        """How many readings are still to take besides the plan's."""
        return sum(index != self.run.position for index in self._again)

    @property
    def taken(self) -> dict[int, Observation]:
        """The latest reading in use for each step."""
        return {self.run.step_of(each): each for each in self.readings if each.set_aside is None}

    @property
    def move(self) -> Move | None:
        """How the instrument can take the present step by itself, if it can."""
        if self.doubt or not self.step:
            return None
        return move_for(self.steps, self.index, self.taken, self.run.connection)

    @property
    def to_type(self) -> list[Column]:
        """What the crew must type at the present step, because no instrument sends it."""
        if not self.step:
            return []
        if self.rig.state is State.BY_HAND:
            return columns_to_type(self.step.measure)
        sent = self.rig.connection.measures if self.rig.connection else self.step.measure
        return columns_to_type(self.step.measure - sent)

    def has_moved_since(self, reading: Observation) -> bool:
        """Whether the instrument has been read from another stand since."""
        since = (each for each in self.readings if entry_of(each) >= entry_of(reading))
        return len({self.steps[self.run.step_of(each)].station for each in since}) > 1

    def attach(self) -> None:
        """Go on with the rig's instrument, unless the run was begun with another."""
        if self.rig.ready and self.rig.connection is not self.run.connection:
            self.run.attach(self.rig.connection)

    def state(self, answers: Mapping[str, Setting]) -> None:
        """Record what the crew says of the instrument, which may tell the register who it is."""
        self.run.state(answers)
        self._recognise()

    def _recognise(self) -> None:
        run = self.run
        self.serial = described(run.job, run.number).get("identity", {}).get("serial", "")
        if equipment := recognise(self.serial):
            run.options = equipment.with_tolerance(run.check, run.options)

    def again(self) -> "Guide":
        """The same test of the same instrument, as a new run in the same job."""
        run = self.run
        stated = described(run.job, run.number).get("stated", {})
        guide = Guide(
            Run.begin(run.job, run.check, run.options, run.connection), self.rig, self.units
        )
        guide.state(stated)
        return guide

    def measure(self, move: Move | None = None, typed: Observation | None = None) -> None:
        """Take the present step, with whatever the crew typed beside the instrument."""
        self.attach()
        with self.rig.measuring():
            self._stored(self.run.measure(self.index, move.aim if move else None, typed))

    def complete(self, typed: Observation) -> None:
        """Take the present step, given the values of `to_type`."""
        if self.rig.state is State.BY_HAND:
            self.enter(typed)
        else:
            self.measure(typed=typed)

    def enter(self, typed: Observation) -> None:
        """Answer the present step by hand."""
        if self.rig.state is State.BY_HAND:
            self.attach()
        self._stored(self.run.enter(typed, self.index))

    def _stored(self, reading: Observation) -> None:
        self._again = self._again[1:]
        self.readings = [*self.readings, reading]
        self._question(reading)

    def _question(self, reading: Observation) -> None:
        index = self.run.step_of(reading)
        words = doubt_about(self.steps, index, reading, self.taken, self.units)
        if not words and reading.note and not self.steps[index].labels.note:
            words = f"The reading comes with a remark: {reading.note}."
        self.doubt = Doubt(reading, words) if words else None

    def keep(self) -> None:
        """Keep the reading in doubt. The job records that the crew was asked."""
        if self.doubt:
            note = {"text": f"Kept when asked: {self.doubt.words}"}
            note_of = {"entry": entry_of(self.doubt.reading)}
            self.run.job.append(self.run.number, Kind.NOTE, note | note_of)
            self.doubt = None

    def set_aside(self, reading: Observation, reason: str, *, repeat: bool = False) -> None:
        """Keep a reading out of the result; with `repeat`, its step is the next to take."""
        self.run.set_aside(entry_of(reading), reading.set_aside or reason, repeat=repeat)
        if repeat:
            index = self.run.step_of(reading)
            self._again = [index, *(each for each in self._again if each != index)]
        self._read_again()

    def skip(self) -> None:
        if self.index == self.run.position:
            self.run.skip()
        self._again = self._again[1:]

    def back(self) -> None:
        """Open the step before this one again, or give up readings beyond the plan."""
        if not self.extra:
            self.run.back()
        self._again = []
        self._read_again()

    def another_round(self) -> None:
        """Take the steps of the last set-up once more. An earlier one cannot be had again."""
        last = len(self.steps) - 1
        self._again = [*set_up(self.steps, last), last]

    def _read_again(self) -> None:
        self.readings = self.run.observations()
        if self.doubt and self.doubt.reading not in self.readings:
            self.doubt = None

    @property
    def kept(self) -> Kept:
        """Where the run's result is."""
        run = self.run
        return Kept(lambda: (run.job.path, run.number), self.serial)

    def finish(self) -> tuple[Result, str]:
        """Store the result, and file it if the instrument is registered. Say what was done."""
        result = self.run.finish()
        try:
            return result, self.kept.file() if recognise(self.serial) else ""
        except StorageError as error:
            return result, f"The result is in the job, but not in the register: {error.cause}"

    def fit(self) -> Result | FieldcheckError:
        """The result so far, or why there is none yet."""
        try:
            return self.run.result()
        except StorageError:
            raise
        except FieldcheckError as error:
            return error
