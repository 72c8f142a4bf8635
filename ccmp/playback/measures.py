"""How well a plan serves its orders."""

from typing import NamedTuple

import numpy as np

from ccmp.model import Plan, Records


class Measures(NamedTuple):
    """Latency and tardiness run from an order's release and due time to the end of its last drop."""

    throughput: float
    mean_latency: float
    worst_latency: float
    late_orders: int
    tardiness: float
    peak_backlog: int
    distance: float


def measure(plan: Plan) -> Measures:
    """The measures of a valid plan that serves at least one order."""
    assert plan.service is not None
    orders, (block,) = plan.service.orders, plan.blocks
    drops = ~block.handlings["pick"]
    ends = block.handlings["end"][drops]
    order_of_line = np.repeat(np.arange(len(orders)), [len(order.lines) for order in orders])
    done = np.zeros(len(orders))
    np.maximum.at(done, order_of_line[plan.service.lines[drops]], ends)
    releases = np.array([order.release for order in orders])
    lateness = np.maximum(done - [np.inf if order.due is None else order.due for order in orders], 0.0)
    released = np.cumsum([order.units for order in orders])
    span = plan.makespan - float(releases[0])
    return Measures(
        throughput=3600 * len(ends) / span if span > 0 else 0.0,
        mean_latency=float((done - releases).mean()),
        worst_latency=float((done - releases).max()),
        late_orders=int(np.count_nonzero(lateness)),
        tardiness=float(lateness.sum()),
        peak_backlog=int((released - np.searchsorted(np.sort(ends), releases)).max()),
        distance=_distance(block.motion.whole()),
    )


def _distance(stretches: Records) -> float:
    """Each stretch is straight or on the spot, and each track ends at rest."""
    steps = np.hypot(np.diff(stretches["x"]), np.diff(stretches["y"]))
    return float(steps[np.diff(stretches["track"]) == 0].sum())
