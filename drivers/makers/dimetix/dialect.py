"""A simulated Dimetix sensor."""

from typing import ClassVar

from drivers.sim.faults import Fault
from drivers.sim.simulator import Dialect, MeasuredReply


class DimetixDialect(Dialect):
    """A simulated sensor, number 0 on its line."""

    SIGN_ON = b"g0?\r\n"
    INSTEAD: ClassVar = {
        Fault.REFUSED: b"g0@E255\r\n",
        Fault.EMPTY: b"g0?\r\n",
        Fault.MISSING: b"g0@E203\r\n",
    }

    def respond(self, request: bytes) -> bytes:
        if request == b"s0g":
            return MeasuredReply(b"g0g+%08d\r\n" % round(self.world.edm.slope_distance() * 1e4))
        answers = {
            b"dt": b"g0dt+000",
            b"s0sn": b"g0sn+%08d" % (600_000 + self.world.seed % 100_000),
            b"s0sv": b"g0sv+01000100",
            **dict.fromkeys((b"s0c", b"s0o", b"s0p"), b"g0?"),
        }
        return answers.get(request, b"g0@E203") + b"\r\n"
