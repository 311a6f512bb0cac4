"""Every device by name. A new one adds a line here."""

from pkgutil import resolve_name

from calib.errors import InputError, suggest
from drivers.instrument import Device

SENSORS = {
    "wxt": "drivers.makers.weather.wxt_driver:DEVICE",
    "nmea": "drivers.makers.weather.nmea_driver:DEVICE",
}
DEVICES = {
    "geocom": "drivers.makers.leica.geocom_driver:STATION",
    "gsi": "drivers.makers.leica.online_driver:STATION",
    "topcon": "drivers.makers.topcon.driver:DEVICE",
    "sokkia": "drivers.makers.sokkia.set_driver:DEVICE",
    "geodimeter": "drivers.makers.trimble.geodimeter_driver:DEVICE",
    "geocom-level": "drivers.makers.leica.geocom_driver:LEVEL",
    "gsi-level": "drivers.makers.leica.online_driver:LEVEL",
    "dini": "drivers.makers.listening.driver:DINI",
    "disto": "drivers.makers.leica.online_driver:DISTO",
    "dimetix": "drivers.makers.dimetix.driver:DEVICE",
    "listen": "drivers.makers.listening.driver:DEVICE",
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
