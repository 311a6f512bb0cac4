"""Every device by name: fieldcheck's own, each with a line here, and those of other packages."""

from collections.abc import Iterable
from contextlib import suppress
from pkgutil import resolve_name
from typing import Any

from calib.errors import InputError, suggest
from calib.options import Choice
from calib.phrase import listing
from drivers.instrument import Device
from drivers.manual import MANUAL
from drivers.plugins import Plugins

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
PLUGINS = Plugins("fieldcheck.devices", Device, reserved={*DEVICES, MANUAL})


def device_named(name: str) -> Device:
    """The declaration of a device, whether fieldcheck's own or another package's."""
    if name in DEVICES:
        device: Device = resolve_name(DEVICES[name])
        return device
    if plugin := PLUGINS.named(name):
        return PLUGINS.load(plugin)
    raise InputError(f"there is no device '{name}'.", mend=_with_faults(suggest(name, _names())))


def require_installed(name: str) -> None:
    """Refuse the name of a device in a job, if the package that added it is gone or at fault."""
    if name not in PLUGINS.reserved:
        PLUGINS.require(name)


def all_devices() -> list[Device]:
    """Every device that can be used, with fieldcheck's own first."""
    return [*map(device_named, DEVICES), *PLUGINS.load_all()[0]]


def simulated_devices() -> list[Device]:
    """The devices that can be reached through `sim://`."""
    return [device for device in all_devices() if device.simulator]


def sensor_names() -> list[str]:
    """The names of the devices that can serve as a weather sensor on a second port."""
    return [device.name for device in all_devices() if device.is_sensor]


def plugin_faults() -> list[str]:
    """A sentence about each device of another package that cannot be used."""
    return PLUGINS.load_all()[1]


def _names() -> list[str]:
    return [*DEVICES, *(each.name for each in PLUGINS if not PLUGINS.fault_of_name(each))]


def _with_faults(mend: str) -> str:
    return "\n  ".join([mend, *(f"Note: {fault}" for fault in plugin_faults())])


class DeviceChoice(Choice):
    """The value of an option that names a device: one of `own`, or another package's.

    Other packages are looked for only when the choices are listed, or another name is given.
    """

    hint = "NAME"  # the list is too long for a column of help

    def __init__(self, own: Iterable[str]) -> None:
        self._own = Choice(tuple(own))

    @property
    def words(self) -> tuple[str, ...]:
        return (*self._own.words, *(each.name for each in self._added()))

    def parse(self, given: Any) -> str:
        with suppress(InputError):
            return self._own.parse(given)
        if plugin := PLUGINS.named(str(given).strip().casefold()):
            PLUGINS.load(plugin)  # which says what is wrong with it
        try:
            return super().parse(given)
        except InputError as error:
            error.mend = _with_faults(error.mend)
            raise

    def help_on_request(self) -> str:
        """What the option's help says of other packages. None of their code is imported."""
        sentences = []
        for plugin in PLUGINS:
            fault = PLUGINS.fault_of_name(plugin)
            added = f"The package {plugin.package} adds {plugin.name}"
            sentences.append(f"{added}, which cannot be used: {fault}." if fault else f"{added}.")
        return " ".join(sentences)

    def _added(self) -> list[Device]:
        return PLUGINS.load_all()[0]


class SensorChoice(DeviceChoice):
    """The value of an option that names a weather sensor."""

    def __init__(self) -> None:
        super().__init__(SENSORS)

    def help_on_request(self) -> str:
        others = ["one that another package adds"] if any(PLUGINS) else []
        return f"It is {listing([*SENSORS, *others], 'or')}."

    def _added(self) -> list[Device]:
        return [device for device in super()._added() if device.is_sensor]
