"""The package of docs/extending.md, as its author and its users meet it."""

import json
import re
import shutil
import socket
import subprocess
import sys
import threading
import tomllib
from contextlib import suppress
from importlib import invalidate_caches
from itertools import cycle

import pytest

import drivers
from drivers import plugins
from tests.support import ARCSEC, FIXTURES, ROOT
from tests.tui.crew import crew_at, piloted

PAGE = (ROOT / "docs/extending.md").read_text("utf-8")
FILES = dict(re.findall(r"^```\w+\n# (\S+)\n(.*?)^```", PAGE, re.M | re.S))
ACME = tomllib.loads(FILES["pyproject.toml"])["project"]
LEVEL_FILE = re.search(r"^ACME LEVEL m\n.*?(?=^```)", PAGE, re.M | re.S)[0]
DEVICES, FORMATS = "fieldcheck.devices", "fieldcheck.formats"
TWO_PEG = (
    "setup,peg,distance_m,reading_m\n1,A,37.5,1.872\n1,B,37.5,1.264\n2,A,1,1.38\n2,B,76,.698\n"
)

# The beginning of a module that alters the example.
VARIANT = """
from dataclasses import replace
from calib import *
from drivers import *
from acme_level import FORMAT, AcmeBook
from acme_meter import DEVICE, AcmeMeter
"""
GREEDY = """
class Book(FieldBook):
    def take(self, record):
        self.observe({"reading": 9.0})
IT = Format(name="other", title="Greedy", signature=".", reader=Book.read)
"""
SENSOR = """
def decode(raw):
    return Observation(temperature=float(raw[2:-2]), pressure=990.0, origin=Origin(raw=raw))
class Sensor(AcmeMeter):
    def measure(self, wanted):
        return decode(super().measure(wanted).origin.raw)
IT = replace(DEVICE, name="other", measures={"weather"}, driver=Sensor, decode=decode)
"""


class Packages:
    """A folder on `sys.path`, in which packages lie as pip leaves them."""

    def __init__(self, folder):
        self.folder = folder

    def install(self, name, entry_points, modules):
        info = self.folder / f"{name.replace('-', '_')}-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(
            "".join(
                f"[{group}]\n" + "".join(f"{key} = {target}\n" for key, target in entries.items())
                for group, entries in entry_points.items()
            )
        )
        for file, text in modules.items():
            (self.folder / file).write_text(text, "utf-8")
        self.restart()

    def add(self, group, code, name="other"):
        """Install a second package, whose module declares `IT`."""
        self.install("rival", {group: {name: "acme_rival:IT"}}, {"acme_rival.py": VARIANT + code})

    def uninstall(self, name):
        shutil.rmtree(self.folder / f"{name.replace('-', '_')}-1.0.dist-info")
        self.restart()

    def restart(self):
        """Forget what a new process would not know."""
        plugins.installed.cache_clear()
        invalidate_caches()
        for module in [name for name in sys.modules if name.startswith("acme_")]:
            del sys.modules[module]


@pytest.fixture(autouse=True)
def packages(tmp_path, monkeypatch):
    (folder := tmp_path / "site-packages").mkdir()
    monkeypatch.syspath_prepend(folder)
    packages = Packages(folder)
    packages.install(ACME["name"], ACME["entry-points"], FILES)
    yield packages
    packages.restart()


@pytest.fixture
def meter():
    """The port of an Acme meter. Its third measurement in every four fails."""
    distances = cycle([b"D 12.3456 m", b"D 12.3458 m", b"E 12", b"D 12.3457 m"])

    def serve(server):
        with suppress(OSError):
            while True:
                with server.accept()[0] as client, client.makefile("rb") as lines:
                    for line in lines:
                        if line == b"ID\r\n":
                            client.sendall(b"ACME DM1 4711\r\n")
                        elif line == b"DIST\r\n":
                            client.sendall(next(distances) + b"\r\n")

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=serve, args=[server], daemon=True).start()
        yield f"socket://127.0.0.1:{server.getsockname()[1]}"
        with suppress(OSError):
            server.shutdown(socket.SHUT_RDWR)  # which ends the wait for a client


def words(text):
    """Help without the line ends at which it was folded."""
    return " ".join(text.replace("-\n", "-").split()).replace("- ", "-")


def test_a_device_is_logged_through_a_refusal_and_replayed(cli, meter, tmp_path):
    log, trace = ("log", "--device", "acme", "--count", 3, "--json"), tmp_path / "trace"
    live = cli(*log, "--port", meter, "--trace", trace)
    assert "DM1 no. 4711" in live.err
    assert "the meter got no echo (code 12)" in live.err
    for outcome in (live, cli(*log, "--port", f"replay://{trace}")):
        lines = map(json.loads, outcome.out.splitlines())
        assert [each["slope_distance"] for each in lines] == [12.3456, 12.3458, 12.3457]


def test_a_run_verifies_for_as_long_as_its_package_is_installed(cli, meter, packages, tmp_path):
    job = tmp_path / "day.job"
    run = ("run", "series", "--value", "slope_distance", "--repeats", 6, "--yes", "--json")
    result = cli(*run, "--device", "acme", "--port", meter, "--job", job).json
    assert result["estimates"]["mean"]["value"] == pytest.approx(12.3457, abs=1e-9)
    assert not result["simulated"]
    verified = cli("verify", job, "--json").json
    assert (verified["verified"], verified["observations"]["from_raw"]) == (True, 6)

    packages.uninstall("fieldcheck-acme")
    outcome = cli("verify", job, "--json")
    [problem] = outcome.json["problems"]
    assert "the device 'acme' is not fieldcheck's own" in problem["cause"]
    assert (outcome.status, outcome.json["results"][0]["agrees"]) == (1, True)
    assert cli("check", "series", job, "--json").json["estimates"] == result["estimates"]


def test_probe_finds_a_device(cli, meter):
    found = cli("probe", meter, "--timeout", 0.02, "--json").json
    assert (found["device"], found["identity"]["serial"]) == ("acme", "4711")


@pytest.mark.usefixtures("instant_time_outs")
@pytest.mark.parametrize("identify", ["return Identity()", "raise ValueError"])
def test_a_careless_driver_does_not_keep_probe_from_our_own(packages, identify):
    driver = f"class Driver(AcmeMeter):\n    def identify(self):\n        {identify}\n"
    packages.add(DEVICES, driver + "IT = replace(DEVICE, name='other', driver=Driver)")
    assert drivers.probe("sim://disto?serial=38400").device == "disto"


@pytest.mark.parametrize("command", [["log"], ["run", "series"]])
def test_help_names_a_device_without_importing_it(cli, command):
    assert "The package fieldcheck-acme 1.0 adds acme." in words(cli(*command, "--help").out)
    assert "acme_meter" not in sys.modules


def test_a_device_is_suggested_beside_our_own(cli):
    assert "Did you mean acme?" in cli("log", "--device", "acne").err
    level = ("--device", "gsi-level", "--port", "sim://")
    assert "acme or manual" in cli("run", "series", "--value", "slope_distance", *level).err


@piloted
async def test_the_ui_offers_a_device_and_no_simulator_of_it(meter):
    async with crew_at() as crew:
        await crew.press("c", "down", "enter")
        choices = [str(each.prompt) for each in crew.screen.query_one("Menu").options]
        assert ("Topcon" in str(choices), "Acme" in str(choices)) == (True, False)
        await crew.press("escape", "tab", "space")
        await crew.pick("acme")
        await crew.fill(port=meter)
        await crew.press("enter")
        assert "4711" in crew.text


@pytest.mark.parametrize(
    "command",
    [
        ["simulate", "acme"],
        ["log", "--device", "acme", "--port", "sim://"],
        ["probe", "sim://acme"],
    ],
)
def test_a_device_with_no_simulator_says_so(cli, command):
    outcome = cli(*command)
    assert (outcome.status, "the device acme has no simulator" in outcome.err) == (2, True)


def test_a_weather_sensor_is_joined_and_read_again(cli, meter, packages, tmp_path):
    packages.add(DEVICES, SENSOR)
    job, where = tmp_path / "day.job", ("--device", "disto", "--port", "sim://")
    run = ("run", "series", "--value", "slope_distance", "--repeats", 6, "--job", job, *where)
    assert cli(*run, "--weather-device", "acme", "--weather-port", meter).status == 2
    assert cli(*run, "--weather-device", "other", "--weather-port", meter).status == 0
    assert drivers.read(job).observations[0].temperature == 12.3456
    assert cli("verify", job).status == 0
    packages.uninstall("rival")
    [problem] = cli("verify", job, "--json").json["problems"]
    assert "the device 'other'" in problem["cause"]


def test_a_crash_of_a_driver_is_its_package_s_fault(meter, packages):
    driver = "class Driver(AcmeMeter):\n    def measure(self, wanted):\n        return 1 / 0\n"
    packages.add(DEVICES, driver + "IT = replace(DEVICE, name='other', driver=Driver)")
    blame = "package rival 1.0 failed with ZeroDivisionError at acme_rival.py:9"
    with drivers.connect("other", meter) as other, pytest.raises(drivers.DeviceError, match=blame):
        other.measure()


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ("import acme_missing", "ModuleNotFoundError at acme_rival.py:7 (No module named"),
        ("raise SystemExit", "SystemExit"),
        ("IT = (", "SyntaxError"),
        ("", "has no attribute 'IT'"),
        ("IT = FORMAT", "acme_rival:IT is not a drivers.Device"),
        ("IT = DEVICE", "calls itself 'acme'"),
        ("IT = replace(DEVICE, name='other', serial='9600')", "serial must be a SerialSettings"),
        ("IT = replace(DEVICE, name='other', driver=print)", "subclass of Instrument"),
        ("IT = replace(DEVICE, name='other', measures={'speed'})", "'speed'"),
    ],
)
def test_a_broken_device_is_named_and_harms_no_other(cli, packages, code, reason):
    packages.add(DEVICES, code)
    refused, probed = cli("log", "--device", "other"), cli("probe", "sim://geocom")
    assert (refused.status, probed.status) == (2, 0)
    for outcome in (refused, probed):
        assert "the device 'other' of the package rival 1.0 cannot be used" in outcome.err
        assert reason in outcome.err


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("disto", "fieldcheck has that name in use"),
        ("manual", "fieldcheck has that name in use"),
        ("Disto", "a name may hold only small letters"),
        ("acme", "that name is also claimed by fieldcheck-acme 1.0"),
    ],
)
def test_a_device_cannot_take_a_name_that_is_in_use(cli, packages, name, reason):
    packages.add(DEVICES, f"IT = replace(DEVICE, name='{name}')", name)
    told = f"The package rival 1.0 adds {name}, which cannot be used: {reason}"
    assert told in words(cli("log", "--help").out)
    assert "SIMDISTO" in cli("log", "--device", "disto", "--port", "sim://", "--count", 1).err


def test_damaged_metadata_of_another_package_is_passed_over(packages, write):
    packages.install("damaged", {}, {"damaged-1.0.dist-info/entry_points.txt": "[a]\nb\n"})
    assert drivers.read(write("day", LEVEL_FILE)).format == "acme-level"


def test_a_format_is_read_with_its_faults(cli, write):
    path = write("day.acme", LEVEL_FILE + "SIGHT C 1 x\n")
    found = cli("read", path, "--json").json
    assert found["format"] == "acme-level"
    assert found["observations"][-1] == {
        "line": 7, "station": "2", "target": "B", "distance": 76.0, "reading": 0.698
    }  # fmt: skip
    assert found["warnings"] == [f"{path}:8: 'x' is not a number. The record is not used."]


def test_a_checked_file_verifies_for_as_long_as_its_package_is_installed(cli, packages, write):
    path = write("day.acme", LEVEL_FILE)
    job = path.with_suffix(".job")
    result = cli("check", "peg", path, "--job", job, "--json").json
    by_hand = ((1.872 - 1.264) - (1.380 - 0.698)) / 75
    assert result["estimates"]["collimation"]["value"] == pytest.approx(by_hand, abs=1.5 * ARCSEC)
    verified = cli("verify", job, "--json").json
    assert (verified["verified"], verified["observations"]["from_raw"]) == (True, 4)

    packages.uninstall("fieldcheck-acme")
    outcome = cli("verify", job, "--json")
    [problem] = outcome.json["problems"]
    assert (outcome.status, "the format 'acme-level' is not" in problem["cause"]) == (1, True)


def test_a_format_gives_the_pointings_of_a_network(write):
    assert len(drivers.read_network(write("day.acme", LEVEL_FILE)).pointings) == 4


@pytest.mark.parametrize("content", ["<LandXML>\n", "station\nS1\n"])
def test_a_format_may_take_what_we_do_not_read(packages, write, content):
    packages.add(FORMATS, GREEDY)
    assert drivers.read(write("file", content)).format == "other"


def test_a_binary_format_has_a_reader_of_its_own(packages, write):
    reader = "lambda source: Dataset('', [Observation(reading=source.start()[2] / 100)])"
    code = f"IT = replace(FORMAT, name='other', signature=(bytes([0, 1]),), reader={reader})"
    packages.add(FORMATS, code)
    dataset = drivers.read(write("file", bytes([0, 1, 254])))
    assert (dataset.format, dataset.observations[0].reading) == ("other", 2.54)


def test_a_greedy_format_shadows_nothing_of_ours(cli, packages, write):
    files = [
        *(FIXTURES / "formats").glob("shots.*"),
        *(FIXTURES / "formats").glob("line.*"),
        write("sound.csv", TWO_PEG),
        write("typo.csv", TWO_PEG.replace("1.872", "1.8x2")),
        write("odd-unit.csv", TWO_PEG.replace("distance_m", "distance_mtr")),
        write("no-shots.gsi", "110001+0000A110 81..00+00012345 82..00+00012345 \n"),
    ]
    before = [cli("read", path, "--json") for path in files]
    packages.add(FORMATS, GREEDY)
    assert [cli("read", path, "--json") for path in files] == before


def test_a_file_that_two_packages_read_is_refused(cli, packages, write):
    packages.add(FORMATS, GREEDY)
    outcome = cli("read", write("day.acme", LEVEL_FILE))
    assert outcome.status == 2
    assert "package fieldcheck-acme 1.0 and by the format 'other' of the package" in outcome.err


@pytest.mark.parametrize(
    ("name", "code", "reason"),
    [
        ("other", "import acme_missing", "No module named 'acme_missing'"),
        ("other", "IT = DEVICE", "is not a drivers.Format"),
        ("gsi", "IT = replace(FORMAT, name='gsi')", "fieldcheck has that name in use"),
        ("csv", "IT = replace(FORMAT, name='csv')", "fieldcheck has that name in use"),
        ("other", "IT = replace(FORMAT, name='other', signature='(')", "failed with"),
        ("other", GREEDY.replace('"reading"', '"redding": 1, "reading"'), "'redding'"),
        ("other", GREEDY.replace('"reading"', '"note"'), "holds no measurements"),
    ],
    ids=["import", "kind", "gsi", "csv", "signature", "crash", "empty"],
)
def test_a_broken_format_is_named_and_harms_no_other(cli, packages, write, name, code, reason):
    packages.add(FORMATS, code, name)
    outcome = cli("read", write("unknown", "some other words\n"))
    assert (outcome.status, "no file format that fieldcheck reads" in outcome.err) == (2, True)
    assert f"the format '{name}' of the package rival 1.0" in outcome.err
    assert reason in outcome.err
    assert drivers.read(write("day.acme", LEVEL_FILE)).format == "acme-level"


def test_our_own_devices_and_files_cost_no_search(write):
    commands = [
        ["--help"],
        ["read", str(write("peg.csv", TWO_PEG))],
        ["read", str(FIXTURES / "formats/day.gsi")],
        ["log", "--device", "disto", "--port", "sim://", "--count", "1"],
    ]
    script = (
        "from drivers.plugins import installed; from tui.cli.main import invoke; "
        f"print([invoke(each) for each in {commands}], installed.cache_info().misses)"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, check=True)
    assert done.stdout.splitlines()[-1] == b"[0, 0, 0, 0] 0"
