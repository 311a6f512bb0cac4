"""Connecting for the length of one command, and leaving the instrument as it was found."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict

from calib.errors import InputError
from calib.phrase import listing
from drivers.connection import connect
from drivers.manual import MANUAL
from drivers.workflows.rig import Rig
from tui.cli.output import tell, warn
from tui.connecting import ConnectionOptions


@contextmanager
def connected(where: ConnectionOptions) -> Iterator[Rig]:
    """The instrument that the options name, or the keyboard for readings typed by hand."""
    if where.device == MANUAL:
        for name in (name for name, value in asdict(where).items() if value != MANUAL and value):
            raise InputError(
                "with --device manual, everything is typed.",
                mend="Leave this option out, or name the instrument's protocol.",
                place=f"--{name.replace('_', '-')}",
            )
        yield Rig()
        return
    if not where.port:
        raise InputError(
            "this device needs a port.",
            mend="Give a name from fieldcheck ports, or sim:// for a simulated instrument.",
            place="--port",
        )
    with ended_gently():
        connection = connect(**asdict(where))
        try:
            with connection:
                verb = "Listening" if connection.device.listens else "Connected"
                tell(f"{verb} to {connection.name} on {where.port}.")
                yield Rig(connection)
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
