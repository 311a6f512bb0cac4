"""What real links do to replies, and when a simulated one does it."""

import re
from collections.abc import Iterable
from enum import StrEnum
from random import Random

from calib.errors import InputError, suggest

_USUAL_RATE = 0.05
_SPEC = re.compile(r"([a-z-]+)(?:@([1-9]\d{0,8})|:(0|1|1\.0*|0?\.\d+))?")


class Fault(StrEnum):
    """What may go wrong with one reply."""

    LATE = "late"  # the reply is held back until the next request has been sent
    SILENT = "silent"
    EMPTY = "empty"  # "OK" with no values
    STALE = "stale"  # a warning code with good angles and an old distance
    REFUSED = "refused"
    MISSING = "missing"  # this model lacks the function
    SIGN_ON = "sign-on"
    NOISE = "noise"
    LOST_BYTE = "lost-byte"
    SPLIT = "split"
    REPEAT = "repeat"
    CORRUPT = "corrupt"  # one digit changes, so any checksum is wrong
    ENDLESS = "endless"
    ASLEEP = "asleep"
    UNPLUG = "unplug"


class Unplugged(OSError):
    """The simulated adapter has been pulled out."""


class Faults:
    """A schedule: `NAME@N` strikes the Nth measurement, and `NAME:RATE` that share of replies.

    The name `all` shares its rate among every fault.
    """

    def __init__(self, specs: Iterable[str] = (), seed: int = 0) -> None:
        self.random = Random(f"{seed}:faults")
        self.struck = 0
        self._planned: dict[int, Fault] = {}
        self._rates: dict[Fault, float] = {}
        self._measurements = 0
        for spec in specs:
            self._add(spec.strip())

    def _add(self, spec: str) -> None:
        match = _SPEC.fullmatch(spec)
        if not match or (match[1] == "all" and match[2]):
            raise InputError(
                f"'{spec}' does not describe a fault.",
                mend="Write late (5 % of replies), late:0.2 (20 %) or late@3 (the third "
                "measurement).",
            )
        name, number, rate = match.groups()
        if name not in (names := ["all", *Fault]):
            raise InputError(f"there is no fault '{name}'.", mend=suggest(name, names))
        if number:
            self._planned[int(number)] = Fault(name)
        else:
            kinds = list(Fault) if name == "all" else [Fault(name)]
            self._rates |= dict.fromkeys(kinds, float(rate or _USUAL_RATE) / len(kinds))

    def __contains__(self, fault: Fault) -> bool:
        return fault in self._rates or fault in self._planned.values()

    def draw(self, *, measurement: bool) -> Fault | None:
        """The fault that strikes the next reply, if any does."""
        self._measurements += measurement
        fault = self._planned.pop(self._measurements, None) or self._by_chance()
        self.struck += fault is not None
        return fault

    def _by_chance(self) -> Fault | None:
        chance = self.random.random()
        for fault, rate in self._rates.items():
            if (chance := chance - rate) < 0:
                return fault
        return None

    def garble(self, fault: Fault, reply: bytes) -> list[bytes]:
        """The pieces in which a reply arrives over a bad line."""
        at = self.random.randrange(len(reply))
        match fault:
            case Fault.NOISE:
                return [self.noise(12) + self.random.choice((b"", b"\r\n")), reply]
            case Fault.LOST_BYTE:
                return [reply[:at] + reply[at + 1 :]]
            case Fault.SPLIT:
                return [reply[start : start + 5] for start in range(0, len(reply), 5)]
            case Fault.REPEAT:
                return [reply, reply]
            case Fault.CORRUPT if digits := list(re.finditer(rb"\d", reply)):
                at = self.random.choice(digits).start()
                return [reply[:at] + bytes([reply[at] ^ 1]) + reply[at + 1 :]]
            case Fault.ENDLESS:
                return [reply[: len(reply) // 2].replace(b"\r\n", b"") + b"7" * 6000]
        return [reply]

    def noise(self, count: int) -> bytes:
        """Bytes as a loose plug or a wrong baud rate makes them."""
        return bytes(byte | 0x80 for byte in self.random.randbytes(count))
