"""Recording an exchange, and playing it back."""

import json

import pytest

from drivers import connect

pytestmark = pytest.mark.usefixtures("instant_time_outs")


def values(outcome):
    lines = [json.loads(line) for line in outcome.out.splitlines()]
    return [{name: value for name, value in each.items() if name != "time"} for each in lines]


@pytest.mark.parametrize("device", ["geocom", "gsi-level", "dini", "nmea"])
def test_a_trace_replays_with_its_faults(cli, tmp_path, device):
    trace, log = tmp_path / "bug.trace", ("log", "--device", device, "--json")
    faults = "sim://?fault=late@3,unplug@5,refused@6,repeat@7"
    live = cli(*log, "--port", faults, "--count", 8, "--timeout", 2, "--trace", trace)
    replayed = cli(*log, "--port", f"replay://{trace}")
    assert (replayed.status, len(values(live))) == (0, 8)
    assert values(replayed) == values(live)


def test_a_replay_that_departs_from_its_trace_names_the_line(cli, tmp_path, write):
    trace = tmp_path / "t"
    with connect("geocom", "sim://", trace=trace) as station:
        station.measure(["angles"])
    port = ("--port", f"replay://{trace}")
    assert f"{trace}:" in cli("log", "--device", "geocom", *port).err
    assert "--device geocom" in cli("log", "--device", "disto", *port).err
    assert (
        "exists already"
        in cli("log", "--device", "disto", "--port", "sim://", "--trace", trace).err
    )
    bad = write("bad", trace.read_bytes()[:-9])
    outcome = cli("log", "--device", "geocom", "--port", f"replay://{bad}")
    assert (outcome.status, "not a line of a trace" in outcome.err) == (2, True)
