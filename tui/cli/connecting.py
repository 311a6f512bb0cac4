"""The options that say which instrument is where."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass

from calib.errors import InputError
from calib.options import Choice, Measure, Text, option
from calib.phrase import listing
from calib.units.definitions import Dimension
from drivers.connection import Connection, connect
from drivers.devices import DEVICES, DeviceChoice, SensorChoice
from drivers.instrument import EDM_MODES
from drivers.manual import MANUAL
from tui.cli.output import tell, warn

SECONDS = Measure(Dimension.TIME, positive=True, most="3600")


@dataclass(frozen=True, kw_only=True)
class ConnectionOptions:
    """A device on a port."""

    device: str = option(
        DeviceChoice((*DEVICES, MANUAL)),
        f"The instrument's protocol: {listing([*DEVICES, MANUAL], 'or')}.",
        required=True,
    )
    port: str | None = option(Text(), "A port (COM3, /dev/ttyUSB0), a pyserial URL, or sim://.")
    serial: str | None = option(Text(), "Serial settings, if not the usual: 9600 or 9600,7E1.")
    timeout: float | None = option(SECONDS, "Seconds to wait for any one reply.")
    weather_device: str | None = option(
        SensorChoice(), "The protocol of a weather sensor on a second port."
    )
    weather_port: str | None = option(Text(), "The weather sensor's port.")
    weather_serial: str | None = option(Text(), "Its serial settings, if not the usual.")
    edm_mode: str | None = option(Choice(EDM_MODES), "Use this EDM mode, and put the old one back.")
    trace: str | None = option(
        Text(), "Record the exchange in this file, for --port replay://FILE."
    )

    @contextmanager
    def connected(self) -> Iterator[Connection | None]:
        """The instrument, which is left as it was found; None for readings typed by hand."""
        if self.device == MANUAL:
            for name in (name for name, value in asdict(self).items() if value != MANUAL and value):
                raise InputError(
                    "with --device manual, everything is typed.",
                    mend="Leave this option out, or name the instrument's protocol.",
                    place=f"--{name.replace('_', '-')}",
                )
            yield None
            return
        if not self.port:
            raise InputError(
                "this device needs a port.",
                mend="Give a name from fieldcheck ports, or sim:// for a simulated instrument.",
                place="--port",
            )
        with ended_gently():
            connection = connect(**asdict(self))
            try:
                with connection:
                    verb = "Listening" if connection.device.listens else "Connected"
                    tell(f"{verb} to {connection.name} on {self.port}.")
                    yield connection
            finally:
                if stuck := connection.changed:
                    warn(f"check the instrument's {listing(stuck)}: it could not be put back.")


@contextmanager
def ended_gently() -> Iterator[None]:
    """Treat a request to terminate, as a service manager sends it, like Ctrl-C."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, usual)
