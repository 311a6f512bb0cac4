"""Log through faults and kills, then compare what was measured, stored and printed.

    python -m tests.benchmarks.soak [MEASUREMENTS] [KILLS] [FOLDER]

A GeoCOM simulator in this process spoils about 5 % of its measurements, with every kind of fault,
and remembers what it really measured for each request. `fieldcheck log` is killed at random
moments while it logs the first half into one job. It logs the second half in one process, whose
memory is watched (on Linux).
"""

import json
import queue
import random
import subprocess
import sys
import tempfile
import threading
import time
from itertools import pairwise
from pathlib import Path

from calib.records.job.entries import FailureRecord
from calib.records.job.journal import Job
from drivers.makers.leica.geocom_dialect import GeocomStationDialect
from drivers.sim.faults import Faults
from drivers.sim.server import serve_pty
from drivers.sim.simulator import MeasuredReply, Simulator
from drivers.sim.world import World
from tests.support import FIELDCHECK, ROOT

REPLIES_IN_A_MEASUREMENT = 4


class Witness(GeocomStationDialect):
    """Keeps each measurement as it left the instrument. Hz has 15 decimals, and names it."""

    def __init__(self, world):
        super().__init__(world)
        self.truth = {}

    def respond(self, request):
        reply = super().respond(request)
        if isinstance(reply, MeasuredReply):
            code, *values = reply.partition(b":")[2].split(b",")
            if code == b"0":
                self.truth[tuple(map(float, values))] = len(self.truth)
        return reply


def resident_mb(process):
    try:
        return int(Path(f"/proc/{process.pid}/statm").read_text().split()[1]) * 4096 / 1e6
    except OSError:
        return 0.0


def start(port, job, *more):
    command = [*FIELDCHECK, "log", "--device", "geocom", "--port", port, "--job", str(job)]
    command += ["--timeout", "0.05", "--give-up", "60", "--json", *map(str, more)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "stdin": subprocess.DEVNULL}
    return subprocess.Popen(command, cwd=ROOT, **pipes)


def log_with_kills(port, job, count, kills, chance):
    """The lines printed. Most kills fall while it logs, and a tenth while it starts."""
    lines = []
    while kills:
        share = max(1, (count - len(lines)) // kills)
        wanted = 0 if chance.random() < 0.1 else chance.randint(1, 2 * share)
        with start(port, job) as log:
            lines += [log.stdout.readline() for _ in range(wanted)]
            time.sleep(chance.uniform(0, 0.02 if wanted else 0.6))
            kills -= log.poll() is None  # else faults kept it from connecting
            log.kill()
            lines = [line for line in lines + log.stdout.readlines() if line.endswith(b"\n")]
    return lines


def log_at_length(port, job, count):
    """The lines printed, and the memory in use after each tenth of them."""
    lines, memory = [], []
    while len(lines) < count:
        with start(port, job, "--count", count - len(lines)) as log:
            for line in log.stdout:
                lines.append(line)
                if len(lines) % max(1, count // 10) == 1:
                    memory.append(resident_mb(log))
    return lines, memory


def audit(path, printed, truth):
    """Counts of what went wrong, and of what the job holds."""
    with Job(path, "read") as job:
        stored = {each.origin.line: each for each in job.observations()}
        failures = sum(1 for _ in job.entries(FailureRecord))
        previous, broken = "", 0
        for entry in job.entries():
            broken, previous = broken + (entry.digest(previous) != entry.hash), entry.hash
    lost = 0
    for shown in map(json.loads, printed):
        kept = stored.get(shown.pop("line"))
        lost += kept is None or kept.to_json() != shown
    order = [truth.get((each.hz, each.v, each.slope_distance)) for each in stored.values()]
    real = [number for number in order if number is not None]
    wrong = {
        "printed but lost": lost,
        "wrong": len(order) - len(real),
        "doubled": len(real) - len(set(real)),
        "out of order": sum(a > b for a, b in pairwise(real)),
        "broken links in the hash chain": broken,
    }
    return wrong, len(stored), failures


def main(count=100_000, kills=200, folder=None):
    count, kills, ports = int(count), int(kills), queue.Queue()
    faults = Faults([f"all:{0.05 / REPLIES_IN_A_MEASUREMENT}"])
    witness = Witness(World())
    serving = (Simulator(witness, faults), ports.put)
    threading.Thread(target=serve_pty, args=serving, daemon=True).start()
    port, began = ports.get(), time.monotonic()
    with tempfile.TemporaryDirectory(dir=folder) as at:
        job = Path(at, "soak.job")
        printed = log_with_kills(port, job, count // 2, kills, random.Random(1))
        more, memory = log_at_length(port, job, count - len(printed))
        wrong, stored, failures = audit(job, printed + more, witness.truth)
    print(f"{len(printed + more)} printed, {stored} stored, {failures} recorded as failed")
    print(f"{faults.struck} faults, {kills} kills, {time.monotonic() - began:.0f} s")
    print(", ".join(f"{name}: {number}" for name, number in wrong.items()))
    print("resident MB through the last process:", *(f"{each:.1f}" for each in memory))
    return int(any(wrong.values()))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
