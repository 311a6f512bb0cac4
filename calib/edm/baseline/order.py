"""The order of the pillars on a line, from the distances between them alone."""

from collections.abc import Sequence

from calib.errors import LayoutError
from calib.phrase import listing

_BEAM = 256  # trial placements kept; only pillars that hang on a single line multiply them
_SAME_FIT_M = 0.2  # more than any zero error explains

Placement = dict[str, float]


def place_pillars(distances: Sequence[tuple[str, str, float]]) -> Placement:
    """Find rough chainages in rising order, from the end pillar that the distances name first."""
    links: dict[str, list[tuple[str, float]]] = {}
    for station, target, length in distances:
        links.setdefault(station, []).append((target, length))
        links.setdefault(target, []).append((station, length))

    start, end, longest = max(distances, key=lambda line: line[2])
    trials = [(0.0, {start: 0.0, end: longest})]
    while loose := [pillar for pillar in links if pillar not in trials[0][1]]:
        ties = {p: [link for link in links[p] if link[0] in trials[0][1]] for p in loose}
        pillar = max(loose, key=lambda name: len({other for other, _ in ties[name]}))
        if not ties[pillar]:
            raise LayoutError(
                f"no distance ties pillars {listing(loose)} to the rest of the line.",
                mend="Check the pillar names, or measure a line between the two groups.",
            )
        grown = [new for trial in trials for new in _placements(*trial, pillar, ties[pillar])]
        trials = sorted(grown, key=lambda trial: trial[0])[:_BEAM]

    misfit, best = trials[0]
    for rival_misfit, rival in trials[1:]:
        moved = any(abs(best[pillar] - rival[pillar]) > _SAME_FIT_M for pillar in best)
        if moved and rival_misfit - misfit < _SAME_FIT_M and _order(rival) != _order(best):
            weakest = min(links, key=lambda name: len({other for other, _ in links[name]}))
            raise LayoutError(
                f"the distances fit two orders of the pillars; pillar {weakest} is tied in least.",
                mend="Check the pillar names, and measure to each pillar from at least two others.",
            )
    order = _order(best)
    first = next(pillar for pillar in links if pillar in (order[0], order[-1]))
    chainages = {pillar: abs(best[pillar] - best[first]) for pillar in best}
    return {pillar: chainages[pillar] for pillar in _order(chainages)}


def _order(placement: Placement) -> list[str]:
    return sorted(placement, key=placement.__getitem__)


def _placements(
    misfit: float, placed: Placement, pillar: str, ties: Sequence[tuple[str, float]]
) -> list[tuple[float, Placement]]:
    """The best place for a pillar in each gap that its ties point to."""
    best: dict[int, tuple[float, float]] = {}
    for place in (placed[other] + side * length for other, length in ties for side in (1, -1)):
        extra = sum(abs(abs(place - placed[other]) - length) for other, length in ties)
        gap = sum(place > chainage for chainage in placed.values())
        best[gap] = min(best.get(gap, (extra, place)), (extra, place))
    return [(misfit + extra, placed | {pillar: place}) for extra, place in best.values()]
