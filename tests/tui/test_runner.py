import pytest

from calib.catalogue import CHECKS
from calib.errors import InputError
from calib.options import parse_options
from calib.records.job.journal import Job, Kind
from drivers import InstrumentRefused, LinkDown, connect
from drivers.devices import all_devices
from drivers.sim.protocol_sim import unplugged
from tui.runner import Run

PEG = CHECKS["peg"]


def test_a_run_resumes_from_its_job_alone(tmp_path):
    with Job(tmp_path / "j") as job, connect("gsi-level", "sim://") as level:
        run = Run.begin(job, PEG, parse_options(PEG.options, {"repeats": 2}), level)
        run.measure()
        run.skip()
        run.measure()
        run.back()
    with Job(tmp_path / "j") as job, connect("gsi-level", "sim://") as level:
        run = Run.unfinished(job)
        assert run.position == 2
        run.attach(level)
        while run.step:
            run.measure()
        result = run.finish()
        assert (len(run.observations()), result.dof, result.simulated) == (8, 3, True)
        assert any("was set aside" in note for note in result.notes)
        assert Run.unfinished(job) is None


def test_a_failure_is_stored_and_the_step_stays_open(tmp_path):
    with Job(tmp_path / "j") as job, connect("gsi-level", "sim://?site.height:A=9") as level:
        run = Run.begin(job, PEG, PEG.options(), level)
        with pytest.raises(InstrumentRefused):
            run.measure()
        assert (run.position, run.observations()) == (0, [])
        assert job.latest(Kind.FAILURE)[0].raw == b"@E439"


def test_a_run_goes_on_after_a_pulled_cable_but_not_with_another_instrument(tmp_path):
    with Job(tmp_path / "j") as job, connect("gsi-level", "sim://") as level:
        run = Run.begin(job, PEG, PEG.options(), level)
        run.measure()
        with unplugged(), pytest.raises(LinkDown):
            run.measure()
        run.measure()
        assert run.position == 2
        with pytest.raises(InputError, match=r"begun with the instrument no\. 700000"):
            Run.unfinished(job).attach(connect("gsi-level", "sim://?seed=1"))


def test_the_crew_is_asked_only_what_the_instrument_does_not_tell(tmp_path):
    with Job(tmp_path / "j") as job, connect("dini", "sim://") as level:
        with connect("gsi-level", "sim://") as talkative:
            assert Run.begin(job, PEG, PEG.options(), talkative).questions() == []
        run = Run.begin(job, PEG, PEG.options(), level)
        assert [each.name for each in run.questions()] == ["serial", "curvature_correction"]
        run.state({"serial": "731", "curvature_correction": True, "model": "not its own word"})
        resumed = Run.unfinished(job)
        resumed.attach(level)
        assert (resumed.questions(), resumed.measure().curvature_applied) == ([], True)
        recorded = job.latest(Kind.CONNECTION)[0].body
    assert recorded["stated"] == {"serial": "731", "curvature_correction": True}
    assert recorded["identity"]["serial"] == "731"


@pytest.mark.parametrize("name", [each.name for each in CHECKS if each.name != "plummet"])
def test_every_check_runs_with_every_device_that_measures_what_it_needs(name):
    """No device reads a plummet's spot: that is typed."""
    check = CHECKS[name]
    options = parse_options(check.options, {"unit_length": "1.5m"} if name == "edm-cyclic" else {})
    plan = check.plan(options)
    for device in all_devices():
        if plan.measures <= device.measures:
            with connect(device.name, "sim://") as connection:
                assert check.apply(map(connection.take, plan.steps), options).estimates, device.name
