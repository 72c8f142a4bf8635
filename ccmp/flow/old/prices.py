"""The prices that steer single robots into the best steady flow.

The duals of the steady flow price every movement in robot seconds. At those prices the flow's own cycles cost
nothing, and every other way round costs what it loses.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ccmp.contracts import Constraint, Contract, Var, total
from ccmp.flow.old.rolling_contracts import Leg
from ccmp.flow.old.steady import LIGHT_LOAD, SteadyFlow
from ccmp.flow.old.timing import Movement, Timing
from ccmp.flow.supply import Supply, Zone
from ccmp.kinematics.profile import drive_time
from ccmp.layout import Layout
from ccmp.model import Lot
from ccmp.solvers import Solver


class Quote(NamedTuple):
    """The toll on one use of something, and its uses a unit."""

    toll: float
    share: float


@dataclass(frozen=True)
class Prices:
    """A steady flow's makespan and, in robot seconds, its prices."""

    makespan: float
    trip_time: float
    """The seconds of one robot that a unit takes, waiting included."""
    waiting: float
    """The share of that time which is spent waiting."""
    holds_until: float
    """The largest fleet that has these same prices, if this one is too small to bend any queue's curve."""
    solver: str
    visits: Mapping[int, float]
    """Shelf visits by road."""
    movements: Mapping[Movement, Quote]
    stations: Mapping[tuple[str, int], Quote]
    junction_second: Mapping[str, float]
    """The toll on keeping a junction busy for a second."""
    shelf_toll: Mapping[int, float]
    reward: Mapping[Zone, float]
    """What a unit from this zone is worth."""
    onward: Mapping[int, float]
    """The cost to go of a robot that enters this road bound for a shelf."""


def allocate_stock(
    layout: Layout, timing: Timing, supply: Supply, robots: int, solver: Solver
) -> dict[int, list[Lot]]:
    """Choose the shelves that each product comes from, to suit the traffic of this many robots."""
    model = SteadyFlow(layout, timing, supply.visits, robots)
    return supply.allocate(model.solve(supply.contract, solver))


def price_traffic(
    layout: Layout, timing: Timing, demand: Mapping[Zone, int], robots: int, solver: Solver
) -> Prices:
    """Price the traffic that serves so many units from each zone."""
    on_road: dict[int, list[Var]] = defaultdict(list)
    served: dict[Zone, Constraint] = {}
    for zone, units in demand.items():
        shares = [Var(f"zone {zone} from road {road}") for road in zone]
        served[zone] = total(shares) == units
        for road, share in zip(zone, shares, strict=True):
            on_road[road].append(share)
    model = SteadyFlow(layout, timing, lambda road: total(on_road.get(road, ())), robots)
    solution = model.solve(Contract("workload", guarantees=served.values()), solver)
    flow, second = model.flow, -solution.dual(model.fleet.guarantees[0])
    price = {queue.name: max(solution.dual(queue.definition) / second, 0.0) for queue in model.queues}
    toll: dict[Var, float] = defaultdict(float)
    for queue in model.queues:
        for var, seconds in queue.busy.terms.items():
            toll[var] += price[queue.name] * seconds
    units, robot = sum(demand.values()), layout.site.robot
    working = solution.value(flow.working_time())
    makespan = max(solution.value(flow.makespan), drive_time(robot.separation, robot) * units / robots)
    busiest = max(solution.value(queue.busy) for queue in model.queues) / makespan
    return Prices(
        makespan=makespan,
        trip_time=max(solution.value(flow.robot_time) / units, drive_time(robot.separation, robot)),
        waiting=max(1 - working / (robots * makespan), 0.0),
        holds_until=robots * LIGHT_LOAD / max(busiest, 1e-9) if busiest <= LIGHT_LOAD else robots,
        solver=solution.solver,
        visits={road: solution.value(flow.visits[road]) for road in on_road},
        movements={
            m: Quote(toll[flow.moving[m, Leg.TO_SHELF]], solution.value(flow.through(m)) / units)
            for m in timing.movements
        },
        stations={key: Quote(toll[var], solution.value(var) / units) for key, var in flow.served.items()},
        junction_second={name: price[f"junction {name}"] for name in layout.site.junctions},
        shelf_toll={road: toll[shares[0]] for road, shares in on_road.items()},
        reward={zone: solution.dual(row) / second for zone, row in served.items()},
        onward={
            lane.index: solution.dual(flow.balance[lane.index, Leg.TO_SHELF]) / second
            for lane in layout.lanes
        },
    )
