"""Plan a random plant with any planner, beside its lower bound. For the property test and the benchmark."""

import random
from dataclasses import replace
from typing import NamedTuple
from unittest.mock import patch

from ccmp.flow.bound import lower_bound
from ccmp.layout import build_layout
from ccmp.model import Plan, Site, Workload
from ccmp.planners.pipeline import compile_traffic
from ccmp.planners.rolling import parameters
from ccmp.solvers import choose_solver
from tests.planners.online.orders import dispatch
from tests.random_plants import as_orders, random_plant

SMALL_BLOCKS = replace(
    parameters.ROLLING,
    blocks=parameters.BlockParameters(least_units=15, least_routed_units=15, units_a_robot=2, units_a_bin=1),
)
"""So that a few dozen units are enough for blocks to repeat."""


class Plant(NamedTuple):
    seed: int
    site: Site
    workload: Workload
    robots: int

    @classmethod
    def drawn(cls, seed):
        return cls(seed, *random_plant(seed), random.Random(seed).choice([1, 2, 3, 5, 8, 20]))

    def plan(self, planner) -> Plan:
        """The verified plan. Every third plant repeats its blocks, and has orders that come over time."""
        third = self.seed % 3 == 0
        if planner != "rolling":
            orders = as_orders(self.workload, self.seed, gap=15.0 * third)
            return dispatch(self.site, orders, planner, robots=self.robots)
        with patch.object(parameters, "ROLLING", SMALL_BLOCKS if third else parameters.ROLLING):
            solver = choose_solver("highs")
            return compile_traffic(
                self.site, self.workload, schedule=planner, solver=solver, robots=self.robots
            )[0].plan

    def bound(self, robots):
        return lower_bound(build_layout(self.site), self.workload, robots, choose_solver("highs")).makespan
