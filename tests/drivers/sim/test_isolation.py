"""Real work loads nothing of the simulated world."""

import subprocess
import sys

import pytest

from drivers import connect
from drivers.devices import DEVICES
from tests.support import ROOT

REPLAY_PORT = {"drivers.sim", "drivers.sim.port", "drivers.sim.protocol_replay"}


def simulation_loaded_by(code):
    script = f"import sys, drivers\n{code}\nprint(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()
    return {name for name in loaded if name.startswith("drivers.sim") or name.endswith("dialect")}


def test_reading_files_and_opening_a_real_port_load_no_simulator():
    code = f"""
from pathlib import Path
for path in Path("fixtures/formats").glob("shots.*"):
    drivers.read(path)
for name in {list(DEVICES)}:
    try:
        drivers.connect(name, "loop://", timeout=0.001).close()
    except drivers.DeviceError:
        pass  # it hears only itself
"""
    assert simulation_loaded_by(code) == set()


@pytest.mark.usefixtures("instant_time_outs")
def test_a_replay_loads_its_port_and_no_physics(tmp_path):
    with connect("geocom", "sim://", trace=tmp_path / "trace") as station:
        station.measure()
    port = f"replay://{tmp_path / 'trace'}"
    assert simulation_loaded_by(f"drivers.connect('geocom', {port!r}).measure()") == REPLAY_PORT
