"""The logger, driven from Python with no face."""

import threading
from dataclasses import replace

import pytest

from calib.observation import Observation
from calib.records.job.entries import ConnectionRecord, FailureRecord
from calib.records.job.journal import Job
from drivers import InstrumentRefused, LinkDown, NoReply, connect
from drivers.sim.protocol_sim import unplugged
from drivers.workflows import log as logger
from drivers.workflows.events import MeasurementFailed, ReadingStored, Reconnected
from drivers.workflows.log import Log, Pace, pause_after, usual_patience
from drivers.workflows.rig import LinkState, Rig


@pytest.fixture
def job(tmp_path):
    with Job(tmp_path / "j") as opened:
        yield opened


def test_each_reading_is_on_the_disk_before_it_is_told(job):
    told = []

    def look(event):
        with Job(job.path, "read") as other:
            told.append(event.reading in other.observations())

    with connect("disto", "sim://") as disto:
        log = Log(job, Rig(disto), look)
        log.measure()
        log.stream(Pace(count=4))
    assert told == [True] * 5


def test_a_stream_goes_on_through_faults_and_tells_a_repeated_one_once(job):
    events = []
    with connect("geocom", "sim://?fault=refused@2,refused@3,unplug@5") as station:
        log = Log(job, Rig(station), events.append)
        log.labels = Observation(target="P1")
        log.stream(Pace(count=3))
    assert list(map(type, events)) == [
        *(ReadingStored, MeasurementFailed, ReadingStored),
        *(MeasurementFailed, Reconnected, ReadingStored),
    ]
    assert len(list(job.entries(FailureRecord))) == 3
    assert [each.target for each in job.observations()] == ["P1"] * 3


def test_the_pause_doubles_from_the_third_failure_in_a_row_up_to_two_seconds():
    pauses = [pause_after(failures) for failures in (1, 2, 3, 4, 5, 7, 8, 10**6)]
    assert pauses == pytest.approx([0, 0, 0.1, 0.2, 0.4, 1.6, 2, 2])


def test_a_reading_begins_the_count_of_failures_anew(job, monkeypatch):
    counts = []
    monkeypatch.setattr(logger, "pause_after", lambda failures: counts.append(failures) or 0.0)
    with connect("geocom", "sim://?fault=refused@1,refused@2,refused@4") as station:
        Log(job, Rig(station)).stream(Pace(count=2))
    assert counts == [1, 2, 1]


def test_only_a_script_that_counts_gives_up_by_itself():
    assert usual_patience(5, waits_for_crew=False) == 15
    assert usual_patience(5, waits_for_crew=True) is None
    assert usual_patience(None, waits_for_crew=False) is None


def test_a_stream_ends_when_it_is_stopped_though_the_next_reading_is_an_hour_off(job):
    stop = threading.Event()
    with connect("disto", "sim://") as disto:
        Log(job, Rig(disto), lambda _: stop.set()).stream(Pace(every=3600), stop)
    assert len(job.observations()) == 1


def test_a_single_measurement_stores_its_failure_and_raises_it(job):
    with connect("geocom", "sim://?fault=refused@1") as station, pytest.raises(InstrumentRefused):
        Log(job, Rig(station)).measure()
    assert (len(list(job.entries(FailureRecord))), job.observations()) == (1, [])


def test_another_instrument_after_a_lost_port_is_recorded_before_its_reading(job, monkeypatch):
    events = []
    with connect("gsi-level", "sim://") as level:
        log = Log(job, Rig(level), events.append)
        with unplugged(), pytest.raises(LinkDown):
            log.measure()
        reopen = level.open

        def find_another():
            reopen()
            level.identity = replace(level.identity, serial="9")

        monkeypatch.setattr(level, "open", find_another)
        log.measure()
    kinds = [entry.kind for entry in job.entries()]
    assert kinds == ["run", "connection", "failure", "connection", "observation"]
    assert job.latest(ConnectionRecord)[0].record.identity.serial == "9"
    assert events[0].is_another


@pytest.mark.parametrize(("wary", "state"), [(False, LinkState.CONNECTED), (True, LinkState.LOST)])
def test_silence_counts_as_a_lost_link_only_where_that_is_asked_for(wary, state):
    with connect("disto", "sim://") as disto:
        rig = Rig(disto, identify_after_silence=wary)
        with pytest.raises(NoReply), rig.measuring():
            raise NoReply("it did not answer.", mend="")
        assert rig.state is state
        with rig.measuring():
            assert rig.reopenings == wary
