"""What a simulated crew reads off by eye and types in, since no instrument sends it.

The question goes down the wire like a scene, so it works through `sim://`, TCP and a pty alike.
The answer is the frame of a typed reading, and is stored and verified as one.
"""

import json
from dataclasses import replace

from calib.clock import now
from calib.observation import Observation
from calib.procedure import Measurand
from drivers import manual
from drivers.link.frames import Link
from drivers.sim.world import World

READS = frozenset({Measurand.POSITION})
QUESTION = b"\x1bread the grid"


def answer(world: World) -> bytes:
    """The simulator's side: the plummet's mark on millimetre paper, read to a tenth."""
    x, y = (f"{value * 1000:z.1f}mm" for value in world.theodolite.plummet())
    frame = {"typed": {"x": x, "y": y}, "angle": "deg", "length": "m"}
    return json.dumps(frame).encode() + b"\r\n"


def ask(link: Link) -> Observation:
    """The host's side: have the crew at the other end of the link read the mark."""
    link.request(QUESTION + b"\r\n")
    return replace(link.expect(_typed, "a simulated crew's reading"), time=now())


def _typed(frame: bytes) -> Observation | None:
    return manual.decode(frame) if frame.startswith(b'{"typed"') else None
