"""Ports: opening them, probing them, tracing them and downloading through them."""

import errno
import json
import os
import socket
import sys
import threading
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
from serial import SerialException

from drivers import DeviceError, LinkDown, UnreadableReply, connect
from drivers.devices import all_devices
from drivers.link.port import cannot_open
from drivers.makers.topcon.codec import sealed
from drivers.workflows import probe as discovery
from tests.support import transcript

GSI = b"110001+0000A110 21.102+10000000 22.102+10000000 31..00+00012345 \r\n"


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (SerialException(errno.EACCES, "denied"), "dialout"),
        (SerialException("could not open port 'COM3': PermissionError(13)"), "another program"),
        (SerialException("could not open port 'COM9': FileNotFoundError(2)"), "fieldcheck ports"),
    ],
)
def test_a_port_that_does_not_open_is_explained(error, words):
    assert words in str(cannot_open("P", error))


@pytest.mark.parametrize(
    ("raw", "words"),
    [
        (bytes(byte | (byte.bit_count() % 2) << 7 for byte in b"21.102+17920860"), "7E1"),
        (b"\xf8\x80\x00\xfe\x98\x1e\xe6", "baud rate"),
        (b"%R1Q,0,1:", "wiring"),
        (b"Hello", "--device"),
    ],
)
def test_garbage_is_explained(raw, words):
    assert words in UnreadableReply(raw, expected="a reply").mend


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pty")
def test_a_port_is_not_shared_and_a_pty_reopens_with_parity():
    ours, theirs = os.openpty()
    try:
        first, second = (
            discovery.Link(os.ttyname(theirs), all_devices()[2].serial, 1) for _ in "12"
        )
        first.open()
        first.open()
        with pytest.raises(LinkDown, match="another program"):
            second.open()
        first.close()
    finally:
        os.close(ours)
        os.close(theirs)


def test_ports_are_listed_with_their_descriptions(cli, monkeypatch):
    port = SimpleNamespace(
        device="COM3", description="GEV267", manufacturer="FTDI", serial_number=None
    )
    monkeypatch.setattr(discovery.list_ports, "comports", lambda: [port])
    assert cli("ports").out == "COM3  GEV267, FTDI\n"
    assert cli("ports", "--json").json == {
        "ports": [{"name": "COM3", "description": "GEV267, FTDI"}]
    }


@pytest.mark.parametrize("device", [each.name for each in all_devices() if not each.listens])
def test_probe_finds_the_protocol_and_an_unusual_setting(device):
    found = discovery.probe(f"sim://{device}?serial=38400")
    assert (found.device, found.serial) == (device, "38400,8N1")


def test_probe_says_what_it_heard(cli):
    assert (
        "--device topcon --port sim://topcon --serial 1200,7E1" in cli("probe", "sim://topcon").out
    )
    assert cli("probe", "sim://dini", "--json").json["device"] == "listen"
    outcome = cli("probe", "sim://geocom?serial=300")
    assert (outcome.status, "interface menu" in outcome.err) == (3, True)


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


@contextmanager
def sending(monkeypatch, *blocks, hang_up=False):
    """An instrument that sends each block once the one before it is acknowledged."""
    waiting = threading.Event()  # pyserial empties a port as it opens it
    monkeypatch.setattr("tui.cli.commands.download.tell", lambda _: waiting.set())

    def send():
        with server.accept()[0] as client:
            waiting.wait()
            for number, block in enumerate(blocks):
                if number:
                    assert client.recv(99).startswith(b"\x06006\x03")
                client.sendall(block)
            while not hang_up and client.recv(99):
                pass

    with socket.create_server(("127.0.0.1", 0)) as server:
        thread = threading.Thread(target=send, daemon=True)
        thread.start()
        yield f"socket://127.0.0.1:{server.getsockname()[1]}"
        thread.join()


def test_download_saves_the_bytes_untouched_and_reads_them(cli, monkeypatch, tmp_path):
    with sending(monkeypatch, GSI * 3, hang_up=True) as port:
        outcome = cli("download", tmp_path / "day", "--port", port, "--json")
    assert (outcome.json["observations"], (tmp_path / "day").read_bytes()) == (3, GSI * 3)


def test_download_acknowledges_blocks_and_ends_at_the_mark(cli, monkeypatch, tmp_path):
    blocks = [
        b"\x02" + sealed(b"_'ST_(\xe9_)1.500".ljust(128) + b"%d" % n) + b"\x03\r\n" for n in (0, 1)
    ]
    with sending(monkeypatch, *blocks, b"\x04") as port:
        assert cli("download", tmp_path / "day", "--port", port, "--quiet", 3600).status == 0
    assert (tmp_path / "day").read_bytes() == b"".join(blocks) + b"\x04"


@pytest.mark.parametrize("part", [GSI + GSI[:20], b"\x02\r\n00NMSDR33 V04\r\n"])
def test_a_cut_download_is_kept_and_reported(cli, monkeypatch, tmp_path, part):
    with sending(monkeypatch, part, hang_up=True) as port:
        outcome = cli("download", tmp_path / "day", "--port", port)
    assert (outcome.status, "stopped" in outcome.err) == (3, True)
    assert (tmp_path / "day").read_bytes() == part


def test_download_overwrites_nothing_and_leaves_no_empty_file(cli, write, tmp_path):
    kept = write("kept", GSI)
    assert (cli("download", kept, "--port", "sim://disto").status, kept.read_bytes()) == (2, GSI)
    assert cli("download", tmp_path / "new", "--port", "sim://disto").status == 3
    assert not (tmp_path / "new").exists()


def test_a_reply_that_came_while_the_computer_was_busy_is_in_time():
    with transcript((b"?", b"42\r\n")) as link:
        link.request(b"?")
        link.timeout = 0
        assert link.expect(int, "a number") == 42


@pytest.mark.parametrize("babble", [b"7" * 99, b"junk\r\n", b"\r\n"])
def test_a_port_that_never_stops_sending_ends_the_wait(babble):
    with transcript() as link:
        link._serial = SimpleNamespace(in_waiting=1, read=lambda _: babble)
        link.timeout = 3600
        with pytest.raises(DeviceError):
            link.expect(lambda _: None, "a reply")
