"""The assignment problem: pair rows with columns at the least total cost."""

import lap
import numpy as np

from ccmp.engine.graph import Floats


def cheapest_pairs(costs: Floats) -> list[tuple[int, int]]:
    """As many (row, column) pairs as the shorter side allows. The costs are finite."""
    rows, columns = costs.shape
    if rows > columns:
        return [(row, column) for column, row in cheapest_pairs(costs.T)]
    # The solver pads the matrix to a square, and no row needs more than its `rows` cheapest columns.
    kept = np.unique(np.argsort(costs, axis=1, kind="stable")[:, :rows])
    chosen = lap.lapjv(np.ascontiguousarray(costs[:, kept]), extend_cost=True)[1]
    return list(enumerate(kept[chosen].tolist()))
