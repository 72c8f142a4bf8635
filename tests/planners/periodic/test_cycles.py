from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ccmp.planners.periodic.flow.decomposition import decompose


def flow_of(cycles):
    flow = Counter()
    for nodes, amount in cycles:
        for k, node in enumerate(nodes):
            flow[nodes[k - 1], node] += amount
    return flow


@given(st.lists(st.tuples(st.lists(st.integers(0, 7), min_size=1), st.integers(1, 10**9))))
def test_the_cycles_are_simple_few_and_add_up_to_the_flow(walks):
    flow = flow_of(walks)
    cycles = decompose(flow)
    assert flow_of(cycles) == flow
    assert len(cycles) <= len(flow)
    assert all(len(set(nodes)) == len(nodes) and amount > 0 for nodes, amount in cycles)


@pytest.mark.parametrize("flow", [{("a", "b"): 1}, {("a", "b"): 1, ("b", "a"): 2}, {("a", "a"): -1}])
def test_a_flow_that_is_no_circulation_is_refused(flow):
    with pytest.raises(ValueError):
        decompose(flow)
