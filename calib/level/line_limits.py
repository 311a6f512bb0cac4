"""Level lines against their limits, and against the heights that the level stored."""

from collections.abc import Iterable, Mapping, Sequence

from calib.estimation.iso import at_most
from calib.level.closures import Closure
from calib.level.legs import Leg, LineSection
from calib.result import Hypothesis
from calib.units.notation import COUNT, MILLIMETRES, SIGHT_METRES, Notation

_MOST_NAMED = 8


def stored_rises(legs: Iterable[Leg]) -> list[tuple[Leg, float]]:
    """Each leg whose two ends have a height that the level stored, and the step between them."""
    rises = []
    last: dict[str, float | None] = {}
    for leg in legs:
        line, own = leg.setup.line, leg.setup.backs[0].z
        start, last[line] = last.get(line) if own is None else own, leg.setup.stored_height
        if start is not None and leg.setup.stored_height is not None:
            rises.append((leg, leg.setup.stored_height - start))
    return rises


def stored_test(stored: Sequence[object], wrong: Sequence[object]) -> list[Hypothesis]:
    """How many stored heights disagree. That faults the file, so it is no part of the verdict."""
    label = f"None of the {len(stored)} stored heights disagrees"
    test = Hypothesis("stored_heights_agree", label, len(wrong), 0, bool(wrong), COUNT)
    return [test] if stored else []


def stored_warning(leg: Leg, stored: float) -> str:
    """For a leg whose stored rise disagrees."""
    gap = MILLIMETRES.text(stored - leg.observed, signed=True)
    return (
        f"{leg.origin}: the level stored a rise {gap} from what the readings of {leg} give. "
        "A set-up may be missing from the file, or a height edited. The readings are followed."
    )


def judge(
    legs: Sequence[Leg],
    sections: Sequence[LineSection],
    closures: Sequence[Closure],
    limits: Mapping[str, float],
) -> tuple[list[Hypothesis], list[str], list[str]]:
    """For each limit a test of the worst case, advice that names every breach, or a warning."""
    gaps = [(leg, gap) for leg in legs if (gap := leg.station_difference) is not None]
    kinds: dict[str, tuple[str, Notation, Sequence[tuple[object, float]]]] = {
        "misclosure": ("Misclosure", MILLIMETRES, [(c, c.misclosure) for c in closures]),
        "station_difference": ("Station difference", MILLIMETRES, gaps),
        "setup_balance": ("Balance of a set-up", SIGHT_METRES, [(e, e.balance) for e in legs]),
        "line_balance": ("Balance of a section", SIGHT_METRES, [(e, e.balance) for e in sections]),
        "sight_length": ("Sight length", SIGHT_METRES, [(leg, leg.longest) for leg in legs]),
    }
    tests, advice, warnings = [], [], []
    for key, (label, notation, cases) in kinds.items():
        if key in limits and not cases:
            warnings.append(f"{label} is not judged: these readings give none.")
        elif key in limits:
            # Rounded, so that a value which is booked at its limit is not over it by 1e-16.
            sized = [(round(abs(value), 9), _allowed(of, limits[key]), of) for of, value in cases]
            value, limit, _ = max(sized, key=lambda case: case[0] / case[1])
            words = f"{label} is within its limit (worst of {len(cases)})"
            tests.append(at_most(f"{key}_within_limit", words, value, limit, notation))
            if over := [f"{of}, {notation.text(size)}" for size, most, of in sized if size > most]:
                more = f"; and {len(over) - _MOST_NAMED} more" if over[_MOST_NAMED:] else ""
                advice.append(
                    f"{label} is over its limit in {'; '.join(over[:_MOST_NAMED])}{more}."
                )
    advice += ["Level again what is over a limit."] if advice else []
    return tests, advice, warnings


def _allowed(case: object, limit: float) -> float:
    return case.allowed(limit) if isinstance(case, Closure) else round(limit, 9)
