"""A steady flow in which queues are allowed for.

A junction, station or lane that is busy for a share ρ of the run keeps about `c·ρ²/(1-ρ)` robots waiting, and
their hours count against the fleet.
"""

from collections.abc import Callable
from itertools import pairwise

from ccmp.contracts import Contract, Expr, Var, compose, conjoin, total
from ccmp.flow.bound import solve_relaxed
from ccmp.flow.old.rolling_contracts import RunFlow, charged_fleet, fleet_contract, traffic_system
from ccmp.flow.old.timing import Movement, Timing
from ccmp.layout import Layout
from ccmp.solvers import Solution, Solver

LIGHT_LOAD = 0.3
"""Up to this share of the run, waiting is in proportion to the load."""
_LOADS = (0.0, LIGHT_LOAD, 0.5, 0.65, 0.78, 0.87, 0.93, 0.97)
"""Shares of the run at which the queue's curve is bent."""
_MERGING, _IN_FILE, _LANE = 0.2, 0.06, 0.1
"""The queue's `c` where streams meet, where robots already come one behind another, and behind handling."""
_ROUND_A_CORNER = 2**0.25 - 1
"""At a right angle two robots are nearest with each a separation/√2 from the junction, not a half."""
_ACROSS = 2**0.5
"""Crossing another's path at full speed takes this many times as long as following."""
_SLIVER = 0.35
"""Among other streams, a turn wastes this share of a swap in gaps that are too small to use."""
_THRIFT = 0.2
"""Weight on robot time in the objective, so that robots with time to spare still take the short way."""


def _usual_crossing(timing: Timing, movement: Movement, merging: bool) -> float:
    """Robots on different roads must stay apart across the corner, so follow less closely than in file."""
    if movement.angle:
        return timing.crossing[movement] + (_ROUND_A_CORNER + _SLIVER * merging) * timing.swap
    return timing.crossing[movement] * (_ACROSS if merging else 1.0)


class Queue:
    """A place that is `busy` for so many seconds guarantees the waiting that its convex curve gives."""

    def __init__(self, name: str, busy: Expr, c: float, makespan: Var) -> None:
        self.name, self.busy = name, busy
        self.waiting = Var(f"waiting at {name}", integer=False)
        load = Var(f"load on {name}", integer=False)
        self.definition = load - busy == 0
        chords = []
        for (x0, y0), (x1, y1) in pairwise((x, c * x * x / (1 - x)) for x in _LOADS):
            slope = (y1 - y0) / (x1 - x0)
            chords.append(self.waiting >= slope * load + (y0 - slope * x0) * makespan)
        self.contract = Contract(
            f"queue at {name}", assumes=[load <= makespan], guarantees=[self.definition, *chords]
        )


class SteadyFlow:
    """The contracts of a long run by so many robots. `visits` gives the shelf visits on a road.

    If the run is `charging`, the fleet's hours include those on chargers.
    """

    def __init__(
        self,
        layout: Layout,
        timing: Timing,
        visits: Callable[[int], Expr],
        robots: int,
        *,
        charging: bool = False,
    ) -> None:
        self.flow = flow = RunFlow(layout, timing, visits, loose_ends=False)
        self.robots = robots
        site, robot = layout.site, layout.site.robot
        self.queues = []
        for name in site.junctions:
            merging = len(layout.into[name]) > 1
            movements = (m for road in layout.into[name] for m in flow.leaving[road])
            busy = total(_usual_crossing(timing, m, merging) * flow.through(m) for m in movements)
            self.queues.append(
                Queue(f"junction {name}", busy, _MERGING if merging else _IN_FILE, flow.makespan)
            )
        for name in site.stations:
            busy = (site.station_time + timing.swap) * flow.station_visits(name)
            self.queues.append(Queue(f"station {name}", busy, _IN_FILE, flow.makespan))
        for road, stops in flow.visits.items():
            lane = layout.lanes[road]
            passing = total(flow.through(m) for m in flow.leaving[road]) * (
                robot.separation / robot.max_speed
            )
            # Handling blocks the lane, unless it takes so long that several robots had better stop at once.
            alone = site.shelf_time + robot.max_speed / robot.max_accel
            busy = passing + min(alone, max(alone / max(lane.capacity, 1), 2 * timing.swap)) * stops
            self.queues.append(Queue(f"road {lane.index}", busy, _LANE, flow.makespan))
        self.fleet = (charged_fleet if charging else fleet_contract)(
            robots, flow, total(queue.waiting for queue in self.queues)
        )

    def solve(self, workload: Contract, solver: Solver) -> Solution:
        """The flow with the least makespan that meets the workload's contract."""
        system = compose(traffic_system(self.flow), *(queue.contract for queue in self.queues), self.fleet)
        objective = self.flow.makespan + _THRIFT / self.robots * self.flow.robot_time
        return solve_relaxed(conjoin(system, workload), objective, solver)
