"""The prices that steer single robots into the best steady flow.

The duals of the steady flow price every movement in robot seconds. At those prices the flow's own cycles cost
nothing, and every other way round costs what it loses.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ccmp.contracts import Constraint, Contract, Var, total
from ccmp.flow.demand import Demand, demand_of, supply_for
from ccmp.flow.network import EMPTY, FlowNetwork, LinkStop, Movement, Zone
from ccmp.flow.steady import QUEUEING, Queue, SteadyFlow
from ccmp.kinematics.profile import drive_time
from ccmp.model import Lot, Workload
from ccmp.model.location import Location
from ccmp.solvers import Solution, Solver

_NOTHING = 1e-9


class Quote(NamedTuple):
    """The toll on one use of something, and its uses a unit."""

    toll: float
    share: float


@dataclass(frozen=True)
class Prices:
    """A steady flow's makespan and, in robot seconds, its prices.

    The tolls on movements, ends and zones leave out the single lanes, which charge by the second.
    """

    network: FlowNetwork
    makespan: float
    trip_time: float
    """The seconds of one robot that a unit takes, waiting included."""
    waiting: float
    """The share of that time which is spent waiting."""
    holds_until: float
    """The largest fleet that has these same prices, if this one is too small to bend any queue's curve."""
    solver: str
    visits: Mapping[int, float]
    """Visits to zones, by link."""
    movements: Mapping[Movement, Quote]
    ends: Mapping[tuple[int, Location, int], Quote]
    """By stream, location and link."""
    junction_second: Mapping[str, float]
    """The toll on keeping a junction busy for a second."""
    lane_second: Mapping[int, float]
    """The toll on each second spent on a link of a single lane or a dock."""
    zone_toll: Mapping[tuple[Zone, int], float]
    """The toll on a visit to a zone from one of its links."""
    reward: Mapping[Zone, float]
    """What a unit from this zone is worth."""
    onward: Mapping[tuple[int, int], float]
    """The cost to go of a robot that enters this link on this leg."""


def allocate_stock(network: FlowNetwork, workload: Workload, robots: int, solver: Solver) -> list[Lot]:
    """Choose the shelves that each product comes from, to suit all the traffic of this many robots.

    Raises `UnservableError` if the stock cannot cover the workload.
    """
    if not workload.demand:
        return []
    solution = SteadyFlow(network, demand_of(network, workload), robots).solve(solver)
    return [lot for lots in supply_for(network, workload).allocate(solution).values() for lot in lots]


def price_traffic(network: FlowNetwork, demand: Mapping[Zone, int], robots: int, solver: Solver) -> Prices:
    """Price the traffic that serves so many units from each zone."""
    on_link: dict[int, list[Var]] = defaultdict(list)
    served: dict[Zone, Constraint] = {}
    for zone, units in demand.items():
        if zone.location is None:
            shares = [Var(f"zone {zone.links} from link {link}") for link in zone.links]
            served[zone] = total(shares) == units
            for link, share in zip(zone.links, shares, strict=True):
                on_link[link].append(share)
    contract = Contract("workload", guarantees=served.values())
    model = SteadyFlow(network, Demand(contract, lambda link: total(on_link.get(link, ())), demand), robots)
    return _Duals(model, model.solve(solver), max(sum(demand.values()), 1)).prices(
        served | model.flow.carried
    )


class _Duals:
    """A solved steady flow's duals, in robot seconds."""

    def __init__(self, model: SteadyFlow, solution: Solution, units: int) -> None:
        self._model, self._flow, self._solution, self._units = model, model.flow, solution, units
        self._second = max(-solution.dual(model.fleet.guarantees[0]), _NOTHING)
        self._tolls: dict[Var, float] = defaultdict(float)
        for queue in model.place_queues:
            price = self._price(queue)
            for var, seconds in queue.busy.terms.items():
                self._tolls[var] += price * seconds

    def prices(self, served: Mapping[Zone, Constraint]) -> Prices:
        model, flow, value, units = self._model, self._flow, self._solution.value, self._units
        network, robots = flow.network, model.robots
        shortest = drive_time(flow.timing.closest, flow.timing.robots[0])
        makespan = max(value(flow.makespan), shortest * units / robots)
        busiest = max(value(queue.busy) for queue in model.queues) / makespan
        light = busiest <= QUEUEING.light_load and not model.lane_queues
        stops = {(zone, link): network.zone_stop(zone, link) for zone in served for link in zone.links}
        visits: dict[int, float] = defaultdict(float)
        for stop in dict.fromkeys(stops.values()):
            visits[stop.link] += value(flow.handled[stop])
        price = {queue.name: self._price(queue) for queue in model.place_queues}
        return Prices(
            network=network,
            makespan=makespan,
            trip_time=max(value(flow.robot_time) / units, shortest),
            waiting=max(1 - value(flow.working_time()) / (robots * makespan), 0.0),
            holds_until=robots * QUEUEING.light_load / max(busiest, _NOTHING) if light else robots,
            solver=self._solution.solver,
            visits=dict(visits),
            movements={movement: self._quote(movement) for movement in network.movements},
            ends={
                (stop.stream, stop.location, stop.link): Quote(self._toll(stop), value(var) / units)
                for stop, var in flow.handled.items()
                if stop.location is not None and network.is_end(stop)
            },
            junction_second={name: price[f"junction {name}"] for name in network.layout.site.junctions},
            lane_second={
                link: self._price(queue) / lane.holds
                for lane, queue in model.lane_queues.items()
                for link in lane.links
            },
            zone_toll={key: self._toll(stop) for key, stop in stops.items()},
            reward={zone: self._worth(row) for zone, row in served.items()},
            onward={key: self._worth(row) for key, row in flow.balance.items()},
        )

    def _worth(self, row: Constraint) -> float:
        return self._solution.dual(row) / self._second

    def _price(self, queue: Queue) -> float:
        return max(self._worth(queue.definition), 0.0)

    def _toll(self, stop: LinkStop) -> float:
        return self._tolls[next(iter(total([self._flow.handled[stop]]).terms))]

    def _quote(self, movement: Movement) -> Quote:
        """Where a load makes a difference, the toll is the mean for the robots that make the movement."""
        empty, loaded = self._flow.moving[movement, EMPTY], self._flow.moving[movement, 1]
        uses = self._solution.value(self._flow.through([movement]))
        laden = 1 - self._solution.values[empty] / uses if uses > _NOTHING else 0.5
        return Quote(
            self._tolls[empty] + laden * (self._tolls[loaded] - self._tolls[empty]), uses / self._units
        )
