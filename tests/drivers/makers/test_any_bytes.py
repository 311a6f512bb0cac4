"""Whatever arrives, in whatever pieces: a value or one of our errors."""

import json
from collections import deque
from contextlib import suppress
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers import DeviceError, connect
from drivers.devices import DEVICES, device_named
from drivers.link.frames import Link
from drivers.link.trace import RecordedTimeout
from drivers.sim.protocol_sim import simulator_of
from drivers.weather import decode_stored

pytestmark = pytest.mark.usefixtures("instant_time_outs")

JUNK = st.binary(max_size=12) | st.sampled_from(
    [b"", b"\r\n", b",", b"-", b".", b"0", b"9" * 30, b"e999", b"\x03", b">", b"|", b" ", b"\xb2"]
)
EDITS = st.lists(st.tuples(st.integers(0, 4000), st.integers(0, 8), JUNK), max_size=4)
SIZES = st.lists(st.integers(1, 40), min_size=1, max_size=6)


def edited(data, edits):
    for place, removed, inserted in edits:
        at = place % (len(data) + 1)
        data = data[:at] + inserted + data[at + removed :]
    return data


@cache
def conversation(device):
    """The bytes of a sound conversation in each direction, and the raw frame of its measurement."""
    wire = {"sent": b"", "received": b""}
    with connect(device, "sim://") as connection:
        connection.link.listeners.append(lambda way, data: wire.update({way: wire[way] + data}))
        connection.open()
        raw = connection.measure().origin.raw
    return wire["sent"], wire["received"], raw


class Pieces:
    """A port that gives these bytes in pieces of these sizes, whatever it is asked."""

    def __init__(self, data, sizes):
        self.pieces, self.incoming = deque(), b""
        while data:
            size = sizes[len(self.pieces) % len(sizes)]
            self.pieces.append(data[:size])
            data = data[size:]

    @property
    def in_waiting(self):
        return len(self.incoming)

    def write(self, data):
        pass

    def read(self, size):
        if not self.incoming:
            if not self.pieces:
                raise RecordedTimeout
            self.incoming = self.pieces.popleft()
        data, self.incoming = self.incoming[:size], self.incoming[size:]
        return data


def assert_storable(observation):
    assert json.dumps(observation.to_json(), allow_nan=False) != "{}"


@pytest.mark.parametrize("name", DEVICES)
@settings(max_examples=25)
@given(edits=EDITS, noise=st.binary(max_size=80), sizes=SIZES)
def test_codecs_drivers_and_simulators_take_any_bytes_in_any_pieces(name, edits, noise, sizes):
    device = device_named(name)
    sent, received, raw = conversation(name)
    for frame in (noise, edited(raw, edits)):
        with suppress(DeviceError):
            assert_storable(decode_stored(device, frame))
    for data, cut in (
        (noise, sizes),
        (edited(received, edits), [1]),
        (edited(received, edits), sizes),
    ):
        link = Link("pieces", device.serial, timeout=1)
        link._serial = Pieces(data, cut)
        driver = device.driver(link)
        with suppress(DeviceError):
            driver.identify()
            driver.prepare()
            driver.settings()
        with suppress(DeviceError):
            assert_storable(driver.measure(device.measures - {"tilt"}))
    simulator = simulator_of(name, 0, {})
    for piece in Pieces(noise + edited(sent, edits), sizes).pieces:
        assert all(isinstance(each, bytes) for each in simulator.feed(piece))
