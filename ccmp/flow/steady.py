"""A steady flow in which queues are allowed for.

A junction, station, road or single lane that is busy for a share ρ of the run keeps about `c·ρ²/(1-ρ)` robots
waiting, and their hours count against the fleet.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from ccmp.contracts import Contract, Expr, Var, compose, conjoin, total
from ccmp.flow.bound import solve_relaxed
from ccmp.flow.demand import Demand
from ccmp.flow.network import FlowNetwork, Movement
from ccmp.flow.rolling_contracts import RunFlow, charged_fleet, fleet_contract, traffic_system
from ccmp.flow.single_lanes import SingleLane
from ccmp.flow.timing import ByLoad
from ccmp.solvers import Solution, Solver


@dataclass(frozen=True)
class Queueing:
    """How robots queue."""

    loads: tuple[float, ...] = (0.0, 0.3, 0.5, 0.65, 0.78, 0.87, 0.93, 0.97)
    """Shares of the run at which a queue's curve is bent."""
    merging: float = 0.2
    """A queue's `c` where streams meet."""
    in_file: float = 0.06
    """Where robots already come one behind another."""
    behind_handling: float = 0.1
    single_lane: float = 0.4
    sliver: float = 0.35
    """Among other streams, a turn wastes this share of a swap in gaps that are too small to use."""
    thrift: float = 0.2
    """Weight on robot time in the objective, so that robots with time to spare still take the short way."""

    @property
    def light_load(self) -> float:
        """Up to this share of the run, waiting is in proportion to the load."""
        return self.loads[1]


QUEUEING = Queueing()

_ROUND_A_CORNER = 2**0.25 - 1
"""At a right angle two robots are nearest with each a separation/√2 from the junction, not a half."""
_ACROSS = 2**0.5
"""Crossing another's path at full speed takes this many times as long as following."""


class Queue:
    """A place that is `busy` for so many seconds guarantees the waiting that its convex curve gives.

    A robot never waits for itself, so in a small fleet it meets only the `others`' share of the load.
    """

    def __init__(self, name: str, busy: Expr, c: float, makespan: Var, others: float = 1.0) -> None:
        self.name, self.busy = name, busy
        self.waiting = Var(f"waiting at {name}", integer=False)
        load = Var(f"load on {name}", integer=False)
        self.definition = load - busy == 0
        self.chords: list[tuple[float, float]] = []
        """The slope and the intercept of each straight piece of the curve."""
        for (x0, y0), (x1, y1) in pairwise(
            (x, c * others * x * x / (1 - others * x)) for x in QUEUEING.loads
        ):
            slope = (y1 - y0) / (x1 - x0)
            self.chords.append((slope, y0 - slope * x0))
        curve = [self.waiting >= slope * load + intercept * makespan for slope, intercept in self.chords]
        self.contract = Contract(
            f"queue at {name}", assumes=[load <= makespan], guarantees=[self.definition, *curve]
        )


class SteadyFlow:
    """The contracts of a long run by so many robots, on a usual network.

    Given the full charges that are `stored` in the fleet at the start, its hours include those on chargers.
    """

    def __init__(
        self, network: FlowNetwork, demand: Demand, robots: int, *, stored: float | None = None
    ) -> None:
        self.flow = flow = RunFlow(network, demand)
        self.robots = robots
        self.lane_queues = {lane: _lane_queue(lane, flow, robots) for lane in network.timing.single_lanes}
        self.place_queues = [*_junction_queues(flow), *_station_queues(flow), *_road_queues(flow)]
        self.queues = [*self.place_queues, *self.lane_queues.values()]
        waiting = total(queue.waiting for queue in self.queues)
        self.fleet = (
            fleet_contract(robots, flow, waiting)
            if stored is None
            else charged_fleet(robots, flow, stored, waiting)
        )

    def solve(self, solver: Solver, *further: Contract) -> Solution:
        """The flow with the least makespan that meets the demand, and any further contracts."""
        system = compose(traffic_system(self.flow), *(queue.contract for queue in self.queues), self.fleet)
        objective = self.flow.makespan + QUEUEING.thrift / self.robots * self.flow.robot_time
        return solve_relaxed(conjoin(system, self.flow.workload, *further), objective, solver)


def _junction_queues(flow: RunFlow) -> Iterator[Queue]:
    layout, timing = flow.network.layout, flow.timing

    def usual(movement: Movement, merging: bool) -> ByLoad:
        """Robots on different roads must stay apart across the corner, so follow less closely."""
        empty, loaded = timing.crossing[movement]
        if movement.angle:
            swaps = _ROUND_A_CORNER + QUEUEING.sliver * merging
            return empty + swaps * timing.swaps[0], loaded + swaps * timing.swaps[1]
        return (empty * _ACROSS, loaded * _ACROSS) if merging else (empty, loaded)

    for name in layout.site.junctions:
        merging = len(layout.into[name]) > 1
        seconds = {movement: usual(movement, merging) for movement in flow.across(name)}
        c = QUEUEING.merging if merging else QUEUEING.in_file
        yield Queue(f"junction {name}", flow.time_of(seconds, seconds), c, flow.makespan)


def _station_queues(flow: RunFlow) -> Iterator[Queue]:
    timing = flow.timing
    for name, stops in timing.station_stops.items():
        busy = total((timing.handling(stop) + timing.swap) * flow.handled[stop] for stop in stops)
        yield Queue(f"station {name}", busy, QUEUEING.in_file, flow.makespan)


def _road_queues(flow: RunFlow) -> Iterator[Queue]:
    """Handling blocks a one-way road, unless it takes so long that several robots had better stop at once."""
    network, timing = flow.network, flow.timing
    empty, loaded = timing.robots
    headway = timing.closest / empty.max_speed, timing.closest / loaded.max_speed
    ramp = (empty.max_speed / empty.max_accel + loaded.max_speed / loaded.max_accel) / 2
    for road in dict.fromkeys(network.links[stop.link].road for stop in network.stops if stop.at_shelf):
        if road in network.reverse:
            continue
        lane, passing = network.layout.lanes[road], network.leaving[network.on_road[road][-1]]
        busy = flow.time_of(passing, dict.fromkeys(passing, headway))
        for stop in network.stops_along(road):
            if stop.at_shelf:
                alone = timing.handling(stop) + ramp
                busy += min(alone, max(alone / max(lane.capacity, 1), 2 * timing.swap)) * flow.handled[stop]
        yield Queue(f"road {lane.road}", busy, QUEUEING.behind_handling, flow.makespan)


def _lane_queue(lane: SingleLane, flow: RunFlow, robots: int) -> Queue:
    """A robot holds a lane from the junction at which it comes in."""
    network, timing, inside = flow.network, flow.timing, set(lane.links)
    coming = [m for link in lane.links for m in network.entering[link] if m.link not in inside]
    busy = (
        flow.time_of(coming, timing.crossing)
        + flow.time_of((m for link in lane.links for m in network.leaving[link]), timing.travel)
        + flow.stop_time(stop for link in lane.links for stop in network.stops_on[link])
    )
    return Queue(lane.name, busy / lane.holds, QUEUEING.single_lane, flow.makespan, 1 - 1 / robots)
