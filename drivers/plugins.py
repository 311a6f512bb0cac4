"""Devices and file formats that other installed packages declare through entry points.

Looking through the installed packages is slow, so it waits until fieldcheck's own will not do.
A plug-in that is at fault is left out, and harms nothing else.
"""

import re
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from pkgutil import resolve_name
from typing import Generic, Protocol, TypeVar

from calib.errors import FieldcheckError, InputError
from calib.phrase import listing

_NAME = r"[a-z0-9][a-z0-9_-]*"  # it must pass through a command line, a URL and a raw frame


class Named(Protocol):
    """A declaration that knows the name under which it is registered."""

    @property
    def name(self) -> str: ...


Declaration = TypeVar("Declaration", bound=Named)


class PluginError(InputError):
    """What another package declares cannot be used."""


@dataclass(frozen=True, slots=True)
class Plugin:
    """One entry point, whose code has not been imported."""

    name: str
    package: str  # its name and its version
    target: str  # "module:attribute"


@cache
def installed(group: str) -> tuple[Plugin, ...]:
    """The entry points of a group, in the order of their names."""
    from importlib.metadata import distributions

    found: dict[str, list[Plugin]] = {}
    for package in distributions():
        with suppress(Exception):  # the metadata of any package at all may be damaged
            if entries := package.entry_points.select(group=group):
                title = f"{package.name} {package.version}"
                plugins = [Plugin(each.name, title, each.value) for each in entries]
                found.setdefault(package.name, plugins)  # as in importing, the first copy counts
    every = (plugin for plugins in found.values() for plugin in plugins)
    return tuple(sorted(every, key=lambda plugin: (plugin.name, plugin.package)))


@dataclass(frozen=True)
class Plugins(Generic[Declaration]):
    """The plug-ins of one entry-point group. None of them may take a name in `reserved`."""

    group: str
    kind: type[Declaration]
    reserved: Collection[str]

    @property
    def _noun(self) -> str:
        return self.kind.__name__.lower()

    def __iter__(self) -> Iterator[Plugin]:
        return iter(installed(self.group))

    def named(self, name: str) -> Plugin | None:
        """The plug-in that claims a name, unless the name is fieldcheck's own."""
        if name in self.reserved:
            return None
        return next((plugin for plugin in self if plugin.name == name), None)

    def load(self, plugin: Plugin) -> Declaration:
        """Import a plug-in's declaration, or raise a `PluginError` that says why not."""
        if fault := self.fault_of_name(plugin):
            raise self._refusal(plugin, fault)
        try:
            declaration = resolve_name(plugin.target)
        except (Exception, SystemExit) as error:
            raise self._refusal(plugin, f"{plugin.target} raises {_described(error)}") from error
        if not isinstance(declaration, self.kind):
            raise self._refusal(plugin, f"{plugin.target} is not a drivers.{self.kind.__name__}")
        if declaration.name != plugin.name:
            raise self._refusal(plugin, f"{plugin.target} calls itself '{declaration.name}'")
        return declaration

    def fault_of_name(self, plugin: Plugin) -> str | None:
        """Why a plug-in cannot have its name, which shows without importing it."""
        if plugin.name in self.reserved:
            return "fieldcheck has that name in use"
        if not re.fullmatch(_NAME, plugin.name):
            return "a name may hold only small letters, digits, - and _"
        rivals = [each.package for each in self if each.name == plugin.name and each != plugin]
        return f"that name is also claimed by {listing(rivals)}" if rivals else None

    def load_all(self) -> tuple[list[Declaration], list[str]]:
        """Every declaration that can be used, and a sentence about each that cannot."""
        sound, faults = [], []
        for plugin in self:
            try:
                sound.append(self.load(plugin))
            except PluginError as error:
                faults.append(error.cause)
        return sound, faults

    @contextmanager
    def blamed(self, name: str, raising: type[FieldcheckError] = PluginError) -> Iterator[None]:
        """Report an exception in a plug-in's code as its package's fault, and not as ours."""
        try:
            yield
        except FieldcheckError:
            raise
        except Exception as error:
            if not self.named(name):
                raise
            raise raising(
                f"{self.title(name)} failed with {_described(error)}.",
                mend="Report this to the author of that package.",
            ) from error

    def title(self, name: str) -> str:
        """The plug-in of this name and its package, in words."""
        return listing(self._title(plugin) for plugin in self if plugin.name == name)

    def _title(self, plugin: Plugin) -> str:
        return f"the {self._noun} '{plugin.name}' of the package {plugin.package}"

    def require(self, name: str) -> Declaration:
        """Load the plug-in of a name that a job has stored."""
        if plugin := self.named(name):
            return self.load(plugin)
        raise PluginError(
            f"the {self._noun} '{name}' is not fieldcheck's own, and no installed package adds it.",
            mend="Install the package that the job was made with.",
        )

    def _refusal(self, plugin: Plugin, reason: str) -> PluginError:
        return PluginError(
            f"{self._title(plugin)} cannot be used: {reason}.",
            mend="Update or uninstall that package, or report this to its author.",
        )


def _described(error: BaseException) -> str:
    """An exception in a line, with the last place on its way that lies in the plug-in's code."""
    from traceback import walk_tb

    place, ours = "", {"calib", "drivers", *sys.stdlib_module_names}
    for frame, line in walk_tb(error.__traceback__):
        if str(frame.f_globals.get("__name__")).partition(".")[0] not in ours:
            place = f" at {Path(frame.f_code.co_filename).name}:{line}"
    text = error.cause if isinstance(error, FieldcheckError) else str(error)
    return f"{type(error).__name__}{place} ({text})"
