"""The options that say where observations and results are kept."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from calib.clock import now
from calib.declaration import Calculator, Check
from calib.errors import StorageError
from calib.options import Options, Text, option
from calib.records.database import Access
from calib.records.folders import new_job_path
from calib.records.job.journal import Job, Kind
from calib.records.job.stored import stored_result
from calib.records.register.equipment import Day, Equipment, Serial
from calib.records.register.filing import file_run, store_calculation
from calib.records.register.register import Register
from calib.result import Result
from drivers.workflows.evaluate import Evaluation
from drivers.workflows.storing import store_evaluation
from tui.cli.output import tell, warn
from tui.runner import Run


@dataclass(frozen=True, kw_only=True)
class JobOptions:
    """A job to store in."""

    job: str | None = option(Text(), "The job file to add to. Without it, a new one is made.")

    def open_job(self, purpose: str) -> Job:
        job = Job(self.job or new_job_path(purpose))
        tell(f"Storing in {job.path}")
        return job


@dataclass(frozen=True, kw_only=True)
class RegisterOptions:
    """A register to use."""

    register: str | None = option(
        Text(), "The register's file, if not the one in your data folder.", advanced=True
    )

    def open_register(self, access: Access = "create") -> Register:
        return Register(self.register, access)


@dataclass(frozen=True, kw_only=True)
class FilingOptions(RegisterOptions, JobOptions):
    """Where a check's result is filed."""

    instrument: str | None = option(
        Serial(), "File the result under this serial number, entering it if it is new."
    )

    def open_job(self, purpose: str) -> Job:
        if self.instrument or self.register:
            self.open_register().close()  # a bad register shows now, not after the measuring
        return super().open_job(purpose)

    def finish(self, run: Run) -> Result:
        """End a live run, and file its result."""
        described = [entry.body for entry in run.job.latest(Kind.CONNECTION, run.number)]
        connected = next((each.get("identity", {}).get("serial") for each in described), None)
        try:
            equipment = self._registered(self.instrument or connected)
        except StorageError:
            equipment = None  # filing will say why; the result must be stored all the same
        if equipment:
            options = equipment.with_tolerance(run.check, run.options)
            if options is not run.options:
                _tell_tolerance(equipment, run.check)
            run.options = options
        result = run.finish()
        self._file(run.job, run.number)
        return result

    def _registered(self, serial: str | None) -> Equipment | None:
        if not serial:
            return None
        with self.open_register("create" if self.register else "read") as register:
            return register.find(serial)

    def _file(self, job: Job, run: int) -> None:
        stored = stored_result(job, run)
        named = [self.instrument] if self.instrument else list(stored.by_instrument)
        try:
            with self.open_register() as register:
                new = {serial for serial in named if not register.find(serial)}
                filed = [register[each.serial] for each in file_run(register, job, run, *named)]
        except StorageError as error:
            warn(f"the result is in the job, but not in the register. {error}")
            return
        for each in filed:
            how = "Filed as simulated" if stored.result.simulated else "Filed"
            tell(f"{how} under {each}{', which is new to the register' * (each.serial in new)}.")
        if filed and not stored.measured:
            warn(f"the observations carry no date, so the result is filed under {stored.day}.")
        if filed and stored.day > now().date():
            warn(f"the result is filed under {stored.day}, which is in the future. Check the date.")
        connected = stored.connected
        if not connected or stored.result.simulated:
            return
        if not filed:
            tell(f"To start a history of this instrument: fieldcheck instrument import {job.path}")
        elif all(each.serial != connected.serial and each.kind == "instrument" for each in filed):
            warn(f"the instrument that was connected gave its serial number as {connected.serial}.")


@dataclass(frozen=True, kw_only=True)
class FileFilingOptions(FilingOptions):
    """Where the result of a file is kept, if anywhere."""

    job: str | None = option(Text(), "Store the data, the options and the result in this job.")
    date: str | None = option(Day(), "The day of measuring, for the job and the history.")

    def tolerance_for(self, check: Check[Any]) -> str | None:
        """The tolerance that the register has for this instrument and check."""
        equipment = self._registered(self.instrument)
        if not equipment or check.name not in equipment.tolerances:
            return None
        _tell_tolerance(equipment, check)
        return equipment.tolerances[check.name]

    def keep(self, evaluation: Evaluation[Any]) -> None:
        """Store and file the result of a check, if that was asked for."""
        if self.job or self.instrument:
            with self.open_job(evaluation.check.name) as job:
                self._file(job, store_evaluation(job, evaluation, day=_day(self.date)))

    def keep_calculation(
        self, calculator: Calculator[Options], options: Options, result: Result
    ) -> None:
        """The same for a calculator."""
        if self.job or self.instrument:
            with self.open_job(calculator.name) as job:
                run = store_calculation(job, calculator, options, result, _day(self.date))
                self._file(job, run)


def _day(text: str | None) -> date | None:
    return date.fromisoformat(text) if text else None


def _tell_tolerance(equipment: Equipment, check: Check[Any]) -> None:
    tell(f"The tolerance is {equipment.tolerances[check.name]}, as registered for {equipment}.")
