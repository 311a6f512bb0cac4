"""Which steps an instrument can take with nobody at it, and where it must turn for them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from calib.observation import Observation
from calib.procedure import Handling, Mark, Measurand, Step
from drivers.connection import Connection
from drivers.workflows.run.sights import Taken, earlier_in_set_up, in_face, repeats_last_reading


@dataclass(frozen=True, slots=True)
class Move:
    """How to take a step alone: after turning to the circle readings `aim`, if there are any."""

    aim: tuple[float, float] | None = None


def move_for(
    steps: Sequence[Step], index: int, taken: Taken, connection: Connection | None
) -> Move | None:
    """How the instrument takes this step by itself, or None if the crew is needed.

    A target is learnt by being measured once from this set-up, in either face.
    """
    step = steps[index]
    if not connection or not step.measure <= connection.measures:
        return None
    if connection.device.listens:
        return Move()  # the crew stays at the instrument, and it is the laptop that is left alone
    repeated = repeats_last_reading(steps, index, taken)
    if step.handling is Handling.READ:
        return Move() if repeated else None
    if step.handling is not Handling.POINT or not connection.identity.motorised:
        return None
    if Measurand.ANGLES not in step.measure and not repeated:
        return None
    learnt = _learnt(steps, earlier_in_set_up(steps, index), taken)
    if not (reading := learnt.get(step.target) or _carried_over(steps, index, taken, learnt)):
        return None
    hz, v = in_face(reading, step.labels.face or reading.shown_face)
    return None if hz is None or v is None else Move((hz, v))


def _learnt(steps: Sequence[Step], stand: Iterable[int], taken: Taken) -> dict[Mark, Observation]:
    """The latest reading with a direction to each target."""
    return {steps[i].target: taken[i] for i in stand if i in taken and taken[i].hz is not None}


def _carried_over(
    steps: Sequence[Step], index: int, taken: Taken, learnt: dict[Mark, Observation]
) -> Observation | None:
    """After the instrument was turned on the same spot, one target sighted anew gives the rest."""
    step, last = steps[index], earlier_in_set_up(steps, index).start - 1
    if last < 0 or replace(steps[last].station, name="") != replace(step.station, name=""):
        return None
    before = _learnt(steps, (*earlier_in_set_up(steps, last), last), taken)
    common = next((target for target in learnt if target in before), None)
    if common is None or step.target not in before:
        return None
    now, then = (in_face(each[common], 1)[0] or 0.0 for each in (learnt, before))
    reading = before[step.target]
    return replace(reading, hz=(reading.number("hz") + now - then) % math.tau)
