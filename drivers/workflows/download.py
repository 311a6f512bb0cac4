"""Receiving a file that an instrument sends from its memory."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from calib.errors import StorageError
from calib.records.folders import write_new
from drivers.errors import LinkDown, NoReply
from drivers.link.frames import Link
from drivers.makers.topcon import codec as topcon

_STX = b"\x02"
# EOT after Topcon's blocks, ETX and a sum after an SDR file, END after M5, or DOS's Ctrl-Z.
_END = re.compile(rb"(?:[\x03\r\n](?:\x04\d*\x03?|\x1a)|[\r\n]\x03\d*|\nEND *[\r\n])\s*\Z")
_TOPCON_BLOCK = re.compile(rb"\x02([^\x02\x03]{4,300})\x03")
_TAIL = 400
_AFTER_END_S = 0.5  # for the line end that may follow the mark


@dataclass(frozen=True, slots=True)
class Received:
    """How many bytes were saved, and why they may not be the whole file, if that is in doubt."""

    size: int
    doubt: str | None


def download(
    link: Link, path: str | Path, quiet: float, progress: Callable[[int], None] = lambda _: None
) -> Received:
    """Save what arrives, untouched, up to its end mark or else to `quiet` seconds of silence.

    The link's time-out bounds the wait for the first byte. Each piece is written as it comes, so
    whatever stops the transfer leaves what had arrived.
    """
    write_new(path, b"")
    try:
        with Path(path).open("wb", buffering=0) as file:
            received = _receive(link, file, quiet, progress)
            os.fsync(file.fileno())
    except OSError as error:
        raise StorageError(
            f"this file cannot be written ({error.strerror}).",
            mend="Free some space, and send it again.",
            place=path,
        ) from error
    finally:
        if not Path(path).stat().st_size:
            Path(path).unlink()
    return received


def _receive(link: Link, file: BinaryIO, quiet: float, progress: Callable[[int], None]) -> Received:
    if not (data := link.read()):
        raise NoReply(
            f"nothing arrived within {link.timeout:g} s.",
            mend=f"Start the transfer in the instrument's export menu, with its port at "
            f"{link.settings} and no handshake.",
            place=link.port,
        )
    size, tail, framed, lost = 0, b"", data.lstrip().startswith(_STX), False
    while data:
        file.write(data)
        size, tail = size + len(data), tail[-_TAIL:] + data
        progress(size)
        link.timeout = min(quiet, _AFTER_END_S) if _END.search(tail) else quiet
        try:
            for block in _TOPCON_BLOCK.finditer(tail):
                if block.end() > len(tail) - len(data) and topcon.is_sealed(block[1]):
                    link.send(topcon.ACKNOWLEDGE)  # or it would not send the next
            data = link.read()
        except LinkDown:
            data, lost = b"", True
    if _END.search(tail):
        return Received(size, None)
    if framed:
        return Received(size, "the transfer stopped before its end mark")
    if not tail.endswith((b"\r", b"\n", b"\x03")) and re.search(rb"[\r\n]", tail):
        return Received(size, "the transfer stopped in the middle of a record")
    # A server ends a file by hanging up; a cable that goes has been pulled.
    pulled = lost and "://" not in link.port
    return Received(size, "the port went before the instrument fell silent" if pulled else None)
