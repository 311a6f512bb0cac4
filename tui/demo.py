"""Three checks against simulated instruments, each beside the truth that was planted."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from calib.catalogue import CHECKS
from calib.options import parse_options
from calib.procedure import Mark
from calib.records.job.journal import Job
from calib.result import Result
from drivers.connection import connect
from drivers.sim.world import World
from tui.runner import Run

_CHAINAGES = (0, 21.3, 122.8, 306.1, 449.6, 610.4)
PRACTICE_BASELINE = [
    {"pillar": number, "chainage": f"{chainage}m"} for number, chainage in enumerate(_CHAINAGES, 1)
]


@dataclass(frozen=True, slots=True)
class Trial:
    """A check, the device that it runs on, and where the truth of its estimates is planted."""

    check: str
    device: str
    options: Mapping[str, Any]
    truth: Callable[[World], dict[str, float]]


def _peg_truth(world: World) -> dict[str, float]:
    ground = {peg: world.site.ground(Mark(peg, 0.0)) for peg in "ABC"}
    return {
        "collimation": world.level.collimation,
        "refraction": world.site.refraction,
        "height:B": ground["B"] - ground["A"],
        "height:C": ground["C"] - ground["A"],
    }


TRIALS = (
    Trial(
        "edm-baseline",
        "geocom",
        {"baseline": PRACTICE_BASELINE, "tolerance": "3mm+3ppm"},
        lambda world: {"zero": world.edm.zero, "scale": world.edm.scale},
    ),
    Trial("peg", "gsi-level", {"layout": "three-peg", "tolerance": "10arcsec"}, _peg_truth),
    Trial(
        "variances",
        "geocom",
        {"tolerance": "3arcsec"},
        lambda world: {
            "reading": world.theodolite.reading,
            "pointing": world.theodolite.pointing,
            "centering_length": world.site.centering,
        },
    ),
)


def run_demo(seed: int) -> Iterator[tuple[Result, dict[str, float]]]:
    """Each trial's result and truth, through the real driver, a real job and the real check."""
    with TemporaryDirectory() as folder, Job(Path(folder, "demo.job")) as job:
        for trial in TRIALS:
            check = CHECKS[trial.check]
            with connect(trial.device, f"sim://?seed={seed}") as connection:
                run = Run.begin(job, check, parse_options(check.options, trial.options), connection)
                while run.step:
                    run.measure()
                title = f"{check.title}, {connection.identity}"
                yield replace(run.finish(), title=title), trial.truth(World(seed))
