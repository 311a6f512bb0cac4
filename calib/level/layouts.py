"""Where the level and the staffs stand in each kind of peg test."""

from collections.abc import Mapping
from dataclasses import dataclass

from calib.level.fieldwork import staff_steps
from calib.observation import Observation
from calib.procedure import Mark, Measurand, Plan
from calib.units.notation import METRES

_POSITIONS = {None: "", 1: " in position I (bubble left)", 2: " in position II (bubble right)"}


@dataclass(frozen=True, slots=True)
class PegLayout:
    """Pegs and set-ups, by their distance in metres along one straight line."""

    pegs: Mapping[str, float]
    setups: tuple[float, ...]
    faces: tuple[int | None, ...] = (None,)

    def plan(self, repeats: int, *, wires: bool) -> Plan:
        """Every peg from every set-up, ending on the far peg, where the reticle is then set."""
        steps = []
        what = "all three wires" if wires else "the staff"
        for number, at in enumerate(self.setups, 1):
            for peg, place in sorted(self.pegs.items(), key=lambda item: abs(item[1] - at)):
                for face in self.faces:
                    steps += staff_steps(
                        f"Set-up {number}, {self._where(at)}: read {what} on peg {peg}, "
                        f"{METRES.brief(abs(place - at))} away{_POSITIONS[face]}.",
                        Mark(str(number), at),
                        Mark(peg, place),
                        Observation(face=face),
                        repeats,
                        frozenset({Measurand.WIRES} if wires else ()),
                    )
        if len(self.pegs) == 1:
            return Plan("Stand one staff on a firm peg, A, and shade the level.", steps)
        places = ", ".join(f"{peg} at {METRES.brief(at)}" for peg, at in self.pegs.items())
        return Plan(
            f"On nearly flat ground, drive firm pegs in a straight line: {places}. "
            "Use one staff on every peg, and shade the level.",
            steps,
        )

    def _where(self, at: float) -> str:
        nearest = min(self.pegs, key=lambda peg: abs(self.pegs[peg] - at))
        gap = METRES.brief(abs(self.pegs[nearest] - at))
        before = [peg for peg, place in self.pegs.items() if place < at]
        after = [peg for peg, place in self.pegs.items() if place > at]
        if not before or not after:
            return f"{gap} {'outside' if len(self.pegs) > 1 else 'from'} peg {nearest}"
        return f"{gap} from {nearest} towards {after[0] if nearest in before else before[-1]}"


LAYOUTS = {
    "middle-end": PegLayout({"A": 0, "B": 30}, (15, 2.5)),
    "foerstner": PegLayout({"A": 0, "B": 60}, (20, 40)),
    "naebauer": PegLayout({"A": 0, "B": 15}, (-15, 30)),
    "kukkamaeki": PegLayout({"A": 0, "B": 20}, (10, 40)),
    "japanese": PegLayout({"A": 0, "B": 30}, (15, -3)),
    "10-40": PegLayout({"A": 0, "B": 50}, (10, 40)),
    "three-peg": PegLayout({"A": 0, "B": 100, "C": 200}, (5, 95)),
    "reversible": PegLayout({"A": 0}, (40,), faces=(2, 1)),
}
