"""Leica LS levels, by GeoCOM."""

import re
from typing import ClassVar

from calib.identity import Setting
from calib.observation import Observation, Origin
from calib.procedure import Measurand
from drivers.errors import UnreadableReply
from drivers.instrument import Device
from drivers.link.frames import SerialSettings
from drivers.makers.leica.geocom_client import GeocomClient
from drivers.makers.leica.geocom_codec import DOUBTS, Rpc, decode_reply
from drivers.makers.leica.geocom_dialect import GeocomServer
from drivers.sim.faults import Fault

_UNREAD = 12035


def decode(raw: bytes) -> Observation:
    """The reply with the reading and the sight length, then perhaps the curvature switch."""
    staff, *switch = (decode_reply(line).accepted() for line in raw.split(b"\r\n"))
    reading, distance, *_ = staff.numbers(max(len(staff.values), 2))
    if distance <= 0:
        raise UnreadableReply(raw, expected="a staff reading with its sight length")
    return Observation(
        reading=reading,
        distance=distance,
        curvature_applied=bool(switch[0].numbers(1)[0]) if switch else None,
        note=DOUBTS.get(staff.code),
        origin=Origin(raw=raw),
    )


class GeocomLevel(GeocomClient):
    """The driver."""

    def settings(self) -> dict[str, Setting]:
        switches = {"curvature_correction": Rpc.CURVATURE, "staff_inverted": Rpc.STAFF_INVERTED}
        found = {name: bool(on) for name, rpc in switches.items() for on in self.optional(rpc, 1)}
        return {"checksums": self.checksums, **found}

    def measure(self, wanted: frozenset[Measurand]) -> Observation:
        curvature = self.query(Rpc.CURVATURE, 1)
        self.call(Rpc.READ_STAFF)
        staff = self.call(Rpc.GET_STAFF, self.wait_ms)
        return decode(b"\r\n".join(reply.raw for reply in (staff, curvature) if reply))


class GeocomLevelDialect(GeocomServer):
    """A simulated level."""

    MODEL = "LS15"
    CODES: ClassVar = {Fault.STALE: _UNREAD, Fault.REFUSED: _UNREAD}

    def perform(self, rpc: int, parameters: list[float]) -> str | None:
        level = self.world.level
        if rpc == Rpc.GET_STAFF:
            reading, length = level.read()
            return f"0,{reading:.5f},{length:.3f},0,0,0,0,0,0" if 0 < reading < 5 else str(_UNREAD)
        answers: dict[int, str] = {
            Rpc.READ_STAFF: "0",
            Rpc.STAFF_INVERTED: "0,0",
            Rpc.CURVATURE: f"0,{level.corrects_curvature:d}",
        }
        return answers.get(rpc)


DEVICE = Device(
    name="geocom-level",
    title="Leica LS levels (GeoCOM)",
    measures=frozenset({Measurand.STAFF}),
    serial=SerialSettings(115200),
    protocol="geocom",
    driver=GeocomLevel,
    dialect=GeocomLevelDialect,
    read=decode,
    models=re.compile(r"\bLS ?1\d"),
)
