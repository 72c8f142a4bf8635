"""The best steady flow once queues are allowed for, and the prices that steer single robots into it.

A junction, station or lane that is busy for a share ρ of the run keeps about `c·ρ²/(1-ρ)` robots waiting, and
their hours count against the fleet. The duals of that model price every movement in robot seconds. At those
prices the flow's own cycles cost nothing, and every other way round costs what it loses.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise

from ccmp.contracts import Constraint, Contract, Expr, Var, compose, conjoin, total
from ccmp.flow.bound import solve_relaxed
from ccmp.flow.rolling_contracts import Leg, RunFlow, fleet_contract, traffic_system
from ccmp.flow.supply import Supply, Zone
from ccmp.flow.timing import Movement, Timing
from ccmp.layout import Layout
from ccmp.model import Lot
from ccmp.solvers import Solution, Solver

_LOADS = (0.0, 0.3, 0.5, 0.65, 0.78, 0.87, 0.93, 0.97)
"""Shares of the run at which the queue's curve is bent."""
_MERGING, _IN_FILE, _LANE = 0.2, 0.06, 0.1
"""The queue's `c` where streams meet, where robots already come one behind another, and behind handling."""
_THRIFT = 0.2
"""Weight on robot time in the objective, so that robots with time to spare still take the short way."""


@dataclass(frozen=True)
class Prices:
    """A steady flow's makespan and, in robot seconds, its prices."""

    makespan: float
    trip_time: float
    """The seconds of one robot that a unit takes, waiting included."""
    solver: str
    visits: Mapping[int, float]
    """Shelf visits by road."""
    movement_toll: Mapping[Movement, float]
    station_toll: Mapping[tuple[str, int], float]
    shelf_toll: Mapping[int, float]
    reward: Mapping[Zone, float]
    """What a unit from this zone is worth."""
    onward: Mapping[int, float]
    """The cost to go of a robot that enters this road bound for a shelf."""


def allocate_stock(
    layout: Layout, timing: Timing, supply: Supply, robots: int, solver: Solver
) -> dict[int, list[Lot]]:
    """Choose the shelves that each product comes from, to suit the traffic of this many robots."""
    model = _SteadyFlow(layout, timing, supply.visits, robots)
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
    model = _SteadyFlow(layout, timing, lambda road: total(on_road.get(road, ())), robots)
    solution = model.solve(Contract("workload", guarantees=served.values()), solver)
    flow, second = model.flow, -solution.dual(model.fleet.guarantees[0])
    toll: dict[Var, float] = defaultdict(float)
    for queue in model.queues:
        price = max(solution.dual(queue.definition) / second, 0.0)
        for var, seconds in queue.busy.terms.items():
            toll[var] += price * seconds
    return Prices(
        makespan=solution.value(flow.makespan),
        trip_time=solution.value(flow.robot_time) / sum(demand.values()),
        solver=solution.solver,
        visits={road: solution.value(flow.visits[road]) for road in on_road},
        movement_toll={m: toll[flow.moving[m, Leg.TO_SHELF]] for m in timing.movements},
        station_toll={key: toll[var] for key, var in flow.served.items()},
        shelf_toll={road: toll[shares[0]] for road, shares in on_road.items()},
        reward={zone: solution.dual(row) / second for zone, row in served.items()},
        onward={
            lane.index: solution.dual(flow.balance[lane.index, Leg.TO_SHELF]) / second
            for lane in layout.lanes
        },
    )


class _Queue:
    """A place that is `busy` for so many seconds guarantees the waiting that its convex curve gives."""

    def __init__(self, name: str, busy: Expr, c: float, makespan: Var) -> None:
        self.busy = busy
        self.waiting = Var(f"waiting at {name}", integer=False)
        load = Var(f"load on {name}", integer=False)
        self.definition = load - busy == 0
        chords = []
        for (x0, y0), (x1, y1) in pairwise((x, c * x * x / (1 - x)) for x in _LOADS):
            slope = (y1 - y0) / (x1 - x0)
            chords.append(self.waiting >= slope * load + (y0 - slope * x0) * makespan)
        self.contract = Contract(f"queue at {name}", guarantees=[self.definition, *chords])


class _SteadyFlow:
    def __init__(self, layout: Layout, timing: Timing, visits: Callable[[int], Expr], robots: int) -> None:
        self.flow = flow = RunFlow(layout, timing, visits, loose_ends=False)
        self.robots = robots
        site, robot = layout.site, layout.site.robot
        self.queues = []
        for name in site.junctions:
            c = _MERGING if len(layout.into[name]) > 1 else _IN_FILE
            self.queues.append(_Queue(f"junction {name}", flow.junction_time(name), c, flow.makespan))
        for name in site.stations:
            busy = (site.station_time + timing.swap) * flow.station_visits(name)
            self.queues.append(_Queue(f"station {name}", busy, _IN_FILE, flow.makespan))
        for road, stops in flow.visits.items():
            lane = layout.lanes[road]
            passing = total(flow.through(m) for m in flow.leaving[road]) * (
                robot.separation / robot.max_speed
            )
            abreast = 1.5 if lane.capacity > 3 else 1.0  # on a long lane, robots sometimes handle at once
            busy = passing + (site.shelf_time + robot.max_speed / robot.max_accel) / abreast * stops
            self.queues.append(_Queue(f"road {lane.index}", busy, _LANE, flow.makespan))
        self.fleet = fleet_contract(robots, flow, total(queue.waiting for queue in self.queues))

    def solve(self, workload: Contract, solver: Solver) -> Solution:
        system = compose(traffic_system(self.flow), *(queue.contract for queue in self.queues), self.fleet)
        objective = self.flow.makespan + _THRIFT / self.robots * self.flow.robot_time
        return solve_relaxed(conjoin(system, workload), objective, solver)
