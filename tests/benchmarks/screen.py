"""The terminal UI with 100 observations in the job, and with 100,000.

Each figure is the median CPU time of the whole process from a key to the painted screen, with the
measurement and its storing included. Run it as `python -m tests.benchmarks.screen`.
"""

import asyncio
import os
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from calib.clock import now
from calib.observation import Observation
from calib.records.folders import new_job_path
from calib.records.job.entries import ObservationRecord
from calib.records.job.journal import Job
from tests.tui.crew import LARGE, crew_at
from tui.app.screens.log import start_log

SIZES = (100, 100_000)
PRESSES = 15


def observations(count):
    for index in range(count):
        wobble = index % 7 * 1e-6
        yield Observation(
            target=f"P{index % 50}", hz=1 + wobble, v=1.5, slope_distance=30.0, time=now()
        )


async def timed(crew, *keys, back=()):
    times = []
    for _ in range(PRESSES):
        began = time.process_time()
        await crew.press(*keys)
        assert crew.lines
        times.append(time.process_time() - began)
        await crew.press(*back)
    return median(times)


async def measure(count):
    path: Path = new_job_path("large")
    with Job(path) as job:
        job.extend(job.begin(), map(ObservationRecord.of, observations(count)))
    times = {}
    async with crew_at(LARGE) as crew:
        await crew.connect("geocom")
        await crew.press("tab", "enter")
        times["Page through its observations"] = await timed(crew, "tab", "pagedown", back=["tab"])
        await crew.press("escape")

        start_log(crew.screen, path)
        await crew.settle()
        for each in observations(count):  # as though this very spell had logged them
            crew.screen.tally.add(Observation(hz=each.hz, v=each.v, slope_distance=30.0))
        times["Log one more"] = await timed(crew, "space")
        await crew.press("escape")

        await crew.start("variances", job=path)
        times["Take a step of a run"] = await timed(crew, "space")
        await crew.press("escape")
        times["Resume that run, and leave it"] = await timed(crew, "r", "escape")
    return times


def main():
    results = []
    for count in SIZES:
        with TemporaryDirectory() as folder:
            os.environ["FIELDCHECK_HOME"] = folder
            results.append(asyncio.run(measure(count)))
    small, large = results
    print(f"{'Observations in the job':32}{SIZES[0]:>10,}{SIZES[1]:>10,}   ratio")
    for name in small:
        row = f"{small[name] * 1e3:7.0f} ms{large[name] * 1e3:7.0f} ms"
        print(f"{name:32}{row}{large[name] / small[name]:8.2f}")


if __name__ == "__main__":
    main()
