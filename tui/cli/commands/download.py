"""`fieldcheck download FILE`."""

import sys
from contextlib import closing
from dataclasses import dataclass

import click

from calib.errors import InputError
from calib.options import Flag, Text, option
from drivers.errors import DeviceError
from drivers.files.formats import read_source
from drivers.link.frames import Link, SerialSettings
from drivers.source import ReadOptions, Source
from drivers.workflows.download import download
from tui.cli.declared import declared_command
from tui.cli.output import print_json, tell, warn
from tui.connecting import SECONDS
from tui.rendering import printable


@dataclass(frozen=True, kw_only=True)
class DownloadOptions:
    """Where a file comes from, and when it is over."""

    port: str = option(
        Text(),
        "The instrument's port, such as COM3, /dev/ttyUSB0 or a pyserial URL.",
        required=True,
    )
    serial: str = option(
        Text(), "The serial settings in the instrument's menu, such as 9600 or 9600,7E1.", "9600"
    )
    timeout: float = option(SECONDS, "Wait this many seconds for the transfer to begin.", "300")
    quiet: float = option(
        SECONDS, "End a file that has no end mark after this many seconds of silence.", "10"
    )
    json: bool = option(Flag(), "Print what was saved as JSON.")


@declared_command(DownloadOptions, arguments=["file"])
def command(file: str, options: DownloadOptions) -> None:
    """Receive a stored file from an instrument, and save its bytes untouched."""
    settings = SerialSettings.parse(options.serial)
    with closing(Link(options.port, settings, options.timeout)) as link:
        link.open()
        tell(f"Waiting on {options.port} at {settings}. Start the transfer on the instrument.")
        received = download(link, file, options.quiet, _show_progress)
    if sys.stderr.isatty():
        tell("")
    if received.doubt:
        raise DeviceError(
            f"{received.doubt}; the {received.size} bytes that came are saved.",
            mend="Send it again under another name. If the instrument pauses, raise --quiet.",
            place=file,
        )
    kind, count = _recognised(file)
    if options.json:
        print_json({"file": file, "bytes": received.size, "format": kind, "observations": count})
    else:
        found = f": {count} observations, read as {kind}" if kind else ""
        click.echo(printable(f"Saved {received.size} bytes in {file}{found}."))


def _show_progress(size: int) -> None:
    if sys.stderr.isatty():
        click.echo(f"\r{size} bytes", nl=False, err=True)


def _recognised(file: str) -> tuple[str | None, int | None]:
    """The saved file's format and count of observations, found while it can be sent again."""
    try:
        dataset = read_source(Source(file, ReadOptions()))
    except InputError as error:
        warn(f"it is saved, but cannot be read. Does --serial match the instrument?\n{error}")
        return None, None
    warn(*dataset.warnings)
    return dataset.format, len(dataset.observations)
