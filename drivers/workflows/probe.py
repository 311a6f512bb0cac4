"""Finding the ports of this computer, and what is on one."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby

from serial.tools import list_ports

from calib.identity import Identity
from drivers.devices import PLUGINS, all_devices
from drivers.errors import DeviceError, LinkDown, NoReply, UnreadableReply
from drivers.instrument import Device
from drivers.link.frames import Direction, Link, SerialSettings
from drivers.makers.listening import driver as listening

_WAIT_S = 0.4
_OVERHEARD_S = 1.3  # a sensor that sends unasked does so every second
_OVERHEARD_BYTES = 600
_REPLY_BITS = 600  # of a query and its reply, which matter at a low baud rate
_SETTINGS = [
    SerialSettings(baud, bits, parity)
    for bits, parity, bauds in (
        (8, "N", (9600, 19200, 115200, 38400, 57600, 4800, 2400, 1200)),
        (7, "E", (9600, 2400, 1200, 4800, 19200)),
    )
    for baud in bauds
]
_WIRELESS = ("socket://", "loop://")  # these have no serial settings


@dataclass(frozen=True, slots=True)
class Port:
    """A serial port, as the system describes it."""

    name: str
    description: str


@dataclass(frozen=True, slots=True)
class Found:
    """What answered on a port, and the values of --device and --serial that reach it."""

    device: str
    serial: str
    identity: Identity


def ports() -> list[Port]:
    """The serial ports of this computer."""
    found = []
    for each in sorted(list_ports.comports()):
        words = (each.description, each.manufacturer, each.serial_number)
        found.append(Port(each.device, ", ".join(word for word in words if word and word != "n/a")))
    return found


def probe(
    port: str,
    progress: Callable[[str], None] = lambda _: None,
    *,
    serial: str | None = None,
    timeout: float | None = None,
) -> Found:
    """Ask who is there in each protocol and at each usual setting, or only at `serial`.

    The queries change nothing. `timeout` is the wait for each reply.
    """
    heard = bytearray()

    def overhear(direction: Direction, data: bytes) -> None:
        if direction == "received":
            heard[:] = (heard + data)[-_OVERHEARD_BYTES:]

    for settings, trials in groupby(_trials(port, serial), key=lambda trial: trial[0]):
        link = Link(port, settings, timeout or _WAIT_S + _REPLY_BITS / settings.baud)
        link.listeners.append(overhear)
        link.open()
        try:
            for _, device in trials:
                progress(f"{device.name} at {settings}")
                if found := _try(device, link, patient=timeout is None):
                    return found
                if _holds_a_record(bytes(heard)):
                    return Found(listening.DEVICE.name, str(settings), Identity())
        finally:
            link.close()
    if heard.strip():
        error = UnreadableReply(bytes(heard), expected="an answer in any protocol that we know")
        error.mend = (
            "Read the baud rate and the parity from its interface menu, and give them as --serial. "
            "If it sends records by its own key, use --device listen."
        )
        error.locate(port)
        raise error
    raise NoReply(
        "nothing answered in any protocol that fieldcheck knows.",
        mend="Check that the instrument is on, the cable is in, and its interface is switched on. "
        "If it sends only by its own key, use --device listen or dini.",
        place=port,
    )


def _trials(port: str, serial: str | None) -> Iterator[tuple[SerialSettings, Device]]:
    """Each device at its usual setting first, as that finds most instruments in seconds."""
    devices = [each for each in all_devices() if not each.listens]
    if serial or port.startswith(_WIRELESS):
        only = SerialSettings.parse(serial) if serial else _SETTINGS[0]
        yield from ((only, device) for device in devices)
        return
    yield from ((device.serial, device) for device in devices)
    for settings in _SETTINGS:
        yield from ((settings, device) for device in devices if device.serial != settings)


def _holds_a_record(heard: bytes) -> bool:
    """Whether a measurement came. None of our queries asks for one, so a key sent it."""
    for line in heard.splitlines():
        with suppress(DeviceError):
            return bool(listening.DEVICE.decode(line))
    return False


def _try(device: Device, link: Link, *, patient: bool) -> Found | None:
    """Ask who is there in one device's protocol. `patient` waits longer for one that streams."""
    usual = link.timeout
    if device.streams and patient:
        link.timeout = _OVERHEARD_S
    try:
        link.request(b"\r\n")  # ends whatever the last protocol left in the instrument's buffer
        before = link.received
        with PLUGINS.blamed(device.name, DeviceError):
            identity = device.driver(link).identify()
    except LinkDown:
        raise
    except DeviceError:
        return None
    finally:
        link.timeout = usual
    if link.received == before:  # a driver that asks nothing would claim every port
        return None
    # A level and a total station may answer the same queries; the model tells them apart.
    kin = [each for each in all_devices() if each.protocol == device.protocol != ""]
    named = [each for each in kin if each.models and each.models.search(identity.model)]
    others = [each for each in kin if not each.models]
    return Found([*named, *others, device][0].name, str(link.settings), identity)
