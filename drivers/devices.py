"""Every device by name. A new one adds a line here."""

from pkgutil import resolve_name

from calib.errors import InputError, suggest
from drivers.instrument import Device

SENSORS = {
    "wxt": "drivers.makers.weather.wxt:DEVICE",
    "nmea": "drivers.makers.weather.nmea:DEVICE",
}
DEVICES = {
    "geocom": "drivers.makers.leica.geocom:DEVICE",
    "gsi": "drivers.makers.leica.gsi_station:DEVICE",
    "topcon": "drivers.makers.topcon.station:DEVICE",
    "sokkia": "drivers.makers.sokkia.station:DEVICE",
    "geodimeter": "drivers.makers.trimble.geodimeter:DEVICE",
    "geocom-level": "drivers.makers.leica.geocom_level:DEVICE",
    "gsi-level": "drivers.makers.leica.gsi_level:DEVICE",
    "dini": "drivers.makers.listening:DINI",
    "disto": "drivers.makers.leica.disto:DEVICE",
    "dimetix": "drivers.makers.dimetix.sensor:DEVICE",
    "listen": "drivers.makers.listening:DEVICE",
    **SENSORS,
}


def device_named(name: str) -> Device:
    """The declaration of a device."""
    if name not in DEVICES:
        raise InputError(f"there is no device '{name}'.", mend=suggest(name, DEVICES))
    device: Device = resolve_name(DEVICES[name])
    return device


def all_devices() -> list[Device]:
    """Every declaration."""
    return [device_named(name) for name in DEVICES]
