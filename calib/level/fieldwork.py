"""What the plans of all level checks are made of: readings of a staff."""

from calib.observation import Observation
from calib.options import Count, Option
from calib.procedure import Handling, Mark, Measurand, Step

REPEATS = Option("repeats", Count(most=50), "How many times to read {what}.", planning=True)


def staff_steps(
    instruction: str,
    station: Mark,
    target: Mark,
    labels: Observation,
    repeats: int = 1,
    also: frozenset[Measurand] = frozenset(),
) -> list[Step]:
    """The steps that point at a staff and read it so many times, measuring `also` each time."""
    return [
        Step(
            instruction=instruction,
            measure=also | {Measurand.STAFF},
            station=station,
            target=target,
            labels=labels,
            handling=Handling.READ if repeat else Handling.POINT,
        )
        for repeat in range(repeats)
    ]
