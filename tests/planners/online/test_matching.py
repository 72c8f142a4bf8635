from itertools import permutations

import numpy as np
import pytest

from ccmp.planners.online.traffic.matching import cheapest_pairs


def test_the_cheapest_pair_is_given_up_for_the_cheapest_total():
    assert cheapest_pairs(np.array([[1.0, 2.0], [2.0, 9.0]])) == [(0, 1), (1, 0)]


@pytest.mark.parametrize("shape", [(1, 1), (1, 6), (6, 1), (2, 7), (7, 3), (5, 5)])
def test_no_other_pairing_costs_less(shape):
    rng = np.random.default_rng(0)
    for _ in range(20):
        costs = rng.integers(-9, 9, shape).astype(float)
        wide = costs if shape[0] <= shape[1] else costs.T
        least = min(wide[range(len(wide)), own].sum() for own in permutations(range(max(shape)), min(shape)))

        rows, columns = zip(*cheapest_pairs(costs), strict=True)

        assert len(set(rows)) == len(set(columns)) == min(shape)
        assert costs[rows, columns].sum() == least
