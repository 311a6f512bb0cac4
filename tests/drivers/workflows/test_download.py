"""Receiving a stored file."""

import socket
import threading
from contextlib import contextmanager

import pytest

from drivers.makers.topcon.codec import sealed

pytestmark = pytest.mark.usefixtures("instant_time_outs")

GSI = b"110001+0000A110 21.102+10000000 22.102+10000000 31..00+00012345 \r\n"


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
