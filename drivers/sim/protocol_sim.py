"""The pyserial port `sim://DEVICE?seed=N&edm.zero=0.002`, with a simulator at its other end."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pkgutil import resolve_name
from typing import Any
from urllib.parse import parse_qsl, urlsplit
from weakref import WeakSet

from calib.errors import InputError
from calib.options import Count
from calib.units.parsing import parse_number
from drivers.devices import device_named
from drivers.instrument import Device
from drivers.link.port import SerialSettings
from drivers.sim.faults import Faults, Unplugged
from drivers.sim.port import VirtualPort
from drivers.sim.simulator import Dialect, Simulator
from drivers.sim.world import World

_ports: WeakSet["SimulatedPort"] = WeakSet()
_pulled: list[str | None] = []


def simulator_of(
    device: str, seed: int, fixed: Mapping[str, str], faults: Iterable[str] = ()
) -> Simulator:
    """A simulated device. `fixed` sets planted errors by name, in SI."""
    dialect: type[Dialect] = resolve_name(_dialect_of(device_named(device)))
    world = World(seed, {name: parse_number(text) for name, text in fixed.items()})
    return Simulator(dialect(world), Faults(faults, seed))


def _dialect_of(device: Device) -> str:
    if device.simulator is None:
        raise InputError(
            f"the device {device.name} has no simulator.",
            mend="Connect the instrument itself, or replay a trace of it with replay://FILE.",
        )
    return device.simulator


@contextmanager
def unplugged(device: str | None = None) -> Iterator[None]:
    """Pull the cable of every sim:// port, or of one device's, until the block ends.

    As with a real adapter, a port that was open stays dead until it is opened again.
    """
    _pulled.append(device)
    for port in list(_ports):
        if port.is_pulled:
            port.dead = True
    try:
        yield
    finally:
        _pulled.remove(device)


class SimulatedPort(VirtualPort):
    """A port with a simulated instrument at its other end, which lives on while it is closed."""

    dead = False
    _simulator: Simulator | None = None
    _its_settings: SerialSettings | None = None  # without any, it follows the host's

    @property
    def is_pulled(self) -> bool:
        return None in _pulled or urlsplit(self.port or "").netloc in _pulled

    def open(self) -> None:
        self._simulator = self._simulator or self._build()
        if self.is_pulled:
            raise FileNotFoundError(2, "unplugged")
        self._pieces: deque[bytes] = deque()
        self.dead = False
        super().open()
        _ports.add(self)

    def _build(self) -> Simulator:
        url = urlsplit(self.port or "")
        pairs = parse_qsl(url.query, keep_blank_values=True)
        faults = [spec for name, text in pairs if name == "fault" for spec in text.split(",")]
        query = {name: text for name, text in pairs if name != "fault"}
        try:
            seed = Count(0, 999_999_999).parse(query.pop("seed", 0))
            if "serial" in query:
                self._its_settings = SerialSettings.parse(query.pop("serial"))
            return simulator_of(url.netloc, seed, query, faults)
        except InputError as error:
            error.locate(self.port)
            raise

    def write(self, data: Any, /) -> int:
        self._hear(lambda simulator: simulator.feed(bytes(data)))
        return len(data)

    def _next_piece(self) -> bytes:
        self._hear(lambda simulator: [] if self._pieces else simulator.idle())
        if self._pieces:
            return self._pieces.popleft()
        time.sleep(self.timeout or 0)
        return b""

    def _hear(self, act: Callable[[Simulator], list[bytes]]) -> None:
        if self.dead or self._simulator is None:
            raise Unplugged
        try:
            pieces = act(self._simulator)
        except Unplugged:
            self.dead = True
            raise
        ours = SerialSettings(self.baudrate, self.bytesize, self.parity, int(self.stopbits))
        if self._its_settings not in (None, ours):
            pieces = [self._simulator.faults.noise(len(piece)) for piece in pieces]
        self._pieces += pieces


Serial = SimulatedPort  # pyserial looks for this name, in a module of this name
