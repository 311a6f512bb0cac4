from itertools import pairwise

import pytest

from calib.edm.fieldwork import observing_order


@pytest.mark.parametrize("count", range(3, 13))
@pytest.mark.parametrize("both_ways", [False, True])
def test_the_prism_stays_whenever_the_instrument_moves(count, both_ways):
    pairs = observing_order([str(n) for n in range(count)], both_ways=both_ways)
    assert len(set(pairs)) == len(pairs) == count * (count - 1) // (1 if both_ways else 2)
    moves = [(before, after) for before, after in pairwise(pairs) if before[0] != after[0]]
    assert len(moves) == count - (1 if both_ways else 2)
    assert all(before[1] == after[1] for before, after in moves)
