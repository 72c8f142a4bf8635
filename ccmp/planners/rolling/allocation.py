"""What the flow says for each size of fleet: where units come from, their prices, and where robots start."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ccmp.engine.floor import Floor
from ccmp.engine.graph import Indices
from ccmp.flow.network import FlowNetwork
from ccmp.flow.prices import Prices, allocate_stock, price_traffic
from ccmp.model import Workload
from ccmp.planners.pricing import rung
from ccmp.planners.rolling.homes import one_way_homes, rank_nodes
from ccmp.planners.rolling.listing import exit_costs
from ccmp.planners.rolling.work import Work
from ccmp.solvers import Solver


@dataclass(frozen=True, eq=False)
class Allocation:
    """The work as it is allocated for a fleet, and its prices."""

    floor: Floor
    work: Work
    prices: Prices

    @cached_property
    def ranked(self) -> list[int]:
        """The nodes, the best to start on first."""
        return rank_nodes(self.floor, self.work.bins, self.work.units, self.prices)

    @cached_property
    def homes(self) -> list[int]:
        """Where robots start under the optimistic rule."""
        return one_way_homes(self.floor, self.ranked)

    @cached_property
    def exit_time(self) -> float:
        """The mean seconds from the end of a trip to a one-way road."""
        seconds, poses = (
            exit_costs(self.floor, np.zeros(len(self.floor.graph.primitives))),
            self.floor.graph.poses,
        )
        used = [(end, quote.share) for (_, end, _), quote in self.prices.ends.items() if quote.share > 0]
        return float(sum(share * seconds[list(poses[end])].min() for end, share in used if end in poses))


class Allocations:
    """Solves the flow for a ladder of fleet sizes, as they are asked for.

    A size's allocation does not depend on how many robots were allowed, so neither does its plan.
    """

    def __init__(self, floor: Floor, network: FlowNetwork, workload: Workload, solver: Solver) -> None:
        self.floor, self._network, self._workload, self._solver = floor, network, workload, solver
        self._known: dict[int, Allocation] = {}

    def of(self, robots: int) -> Allocation:
        size = rung(robots)
        if size not in self._known:
            if size > 1 and size <= (lone := self.of(1)).prices.holds_until:
                self._known[size] = replace(
                    lone, prices=replace(lone.prices, makespan=lone.prices.makespan / size)
                )
            else:
                lots = allocate_stock(self._network, self._workload, size, self._solver)
                work = Work.of(self.floor, self._network, self._workload, lots)
                self._known[size] = Allocation(self.floor, work, self.price(work, work.units, size))
        return self._known[size]

    def price(self, work: Work, units: Indices, robots: int) -> Prices:
        """The prices for some of the work."""
        return price_traffic(self._network, work.by_zone(units), robots, self._solver)
