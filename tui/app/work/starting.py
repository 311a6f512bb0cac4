"""Beginning a run, or taking one up again. All of this waits on the disk, and some on the port."""

from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from calib.declaration import Check
from calib.errors import FieldcheckError, InputError
from calib.procedure import ALONGSIDE, Plan
from calib.records.folders import new_job_path
from calib.records.job.journal import Job
from calib.units.notation import DisplayUnits
from drivers.connection import SIM, require
from drivers.devices import simulated_devices
from drivers.manual import MANUAL
from tui.app.work.guide import Guide
from tui.app.work.jobs import described
from tui.app.work.rig import Rig
from tui.runner import Run


def simulate_for(plan: Plan, rig: Rig) -> None:
    """Put a simulator that can follow the plan on a rig, unless it has one."""
    needed = plan.measures - ALONGSIDE
    if rig.connection and needed <= rig.connection.measures:
        return
    able = [device for device in simulated_devices() if needed <= device.measures]
    best = max(able, key=lambda d: (not d.listens, len(plan.measures & d.measures)), default=None)
    if best is None:
        raise InputError(
            "no simulator can follow this plan.", mend="Connect By hand, and type some readings."
        )
    rig.connect({"device": best.name, "port": SIM})


def begin(
    check: Check[Any], options: Any, rig: Rig, units: DisplayUnits, job_name: str = ""
) -> Guide:
    """Begin a run in the named job, or in a new one."""
    with rig.lock, ExitStack() as on_failure:
        if rig.connection:  # before a job is made for nothing
            require(rig.connection.device, check.plan(options).measures - ALONGSIDE)
        job = on_failure.enter_context(Job(job_name or new_job_path(check.name)))
        guide = Guide(Run.begin(job, check, options, rig.connection), rig, units)
        on_failure.pop_all()
    return guide


def resume(path: Path, number: int, rig: Rig, spare: Rig, units: DisplayUnits) -> Guide:
    """Take up a run at its next step.

    A run that was typed or simulated goes on so, on the `spare` rig, whatever is on the cable.
    """
    with rig.lock, ExitStack() as on_failure:
        job = on_failure.enter_context(Job(path, "write"))
        choice = _choice(described(job, number))
        if choice["device"] == MANUAL or choice.get("port", "").startswith(SIM):
            rig = spare
        guide = Guide(Run(job, number), rig, units)
        # The run opens even so: the first reading asked for says what is amiss.
        with suppress(FieldcheckError):
            if not rig.connection:
                rig.connect(choice)
            guide.attach()
        on_failure.pop_all()
    return guide


def _choice(record: Mapping[str, Any]) -> dict[str, str]:
    names = {"device": "device", "port": "port", "serial": "serial_settings"}
    choice = {name: record[key] for name, key in names.items() if record.get(key)}
    if sensor := record.get("weather"):
        choice |= {f"weather_{name}": value for name, value in _choice(sensor).items()}
    return {"device": MANUAL} | choice
