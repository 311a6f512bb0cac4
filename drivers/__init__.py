"""Where observations come from: instruments, simulators and files.

The names in `__all__` are the public interface; the modules behind them are private.
"""

from typing import TYPE_CHECKING

from calib.lazy import on_first_use
from drivers.errors import DeviceError, InstrumentRefused, LinkDown, NoReply, UnreadableReply

if TYPE_CHECKING:
    from drivers.connection import Connection, connect
    from drivers.files.fieldbook import FieldBook
    from drivers.files.formats import read
    from drivers.files.networks.reader import read_network
    from drivers.files.signatures import Format
    from drivers.instrument import Device, Instrument
    from drivers.link.frames import Link
    from drivers.link.port import SerialSettings
    from drivers.source import Dataset, Source
    from drivers.workflows.evaluate import check_file
    from drivers.workflows.probe import ports, probe
    from drivers.workflows.rehearse import plan_check

__all__ = [
    "Connection",
    "Dataset",
    "Device",
    "DeviceError",
    "FieldBook",
    "Format",
    "Instrument",
    "InstrumentRefused",
    "Link",
    "LinkDown",
    "NoReply",
    "SerialSettings",
    "Source",
    "UnreadableReply",
    "check_file",
    "connect",
    "plan_check",
    "ports",
    "probe",
    "read",
    "read_network",
]

__getattr__ = on_first_use(
    __name__,
    {
        "check_file": "drivers.workflows.evaluate",
        "Connection": "drivers.connection",
        "connect": "drivers.connection",
        "ports": "drivers.workflows.probe",
        "probe": "drivers.workflows.probe",
        "read": "drivers.files.formats",
        "read_network": "drivers.files.networks.reader",
        "plan_check": "drivers.workflows.rehearse",
        "Dataset": "drivers.source",
        "Source": "drivers.source",
        "Format": "drivers.files.signatures",
        "FieldBook": "drivers.files.fieldbook",
        "Device": "drivers.instrument",
        "Instrument": "drivers.instrument",
        "Link": "drivers.link.frames",
        "SerialSettings": "drivers.link.port",
    },
)
