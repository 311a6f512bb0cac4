"""Listing the ports, and finding what is on one."""

from types import SimpleNamespace

import pytest

from drivers.devices import all_devices
from drivers.workflows import probe as discovery

pytestmark = pytest.mark.usefixtures("instant_time_outs")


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
