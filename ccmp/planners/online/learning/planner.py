"""The learning planner on the event loop: loads go to robots in turn, and each robot plans for itself."""

import math
import time
from collections import defaultdict, deque
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from random import Random

from ccmp.collector import collector_paused
from ccmp.engine.plan_builder import PlanBuilder
from ccmp.execution.steps import Executor
from ccmp.layout.waypoints import build_graph
from ccmp.model import Site, UnservableError, robot_name
from ccmp.model.location import Location
from ccmp.model.task import Task
from ccmp.planners.online.fleet_manager.berths import Berths
from ccmp.planners.online.learning.control import Control, Route
from ccmp.planners.online.learning.lines import Lines
from ccmp.planners.online.learning.loads import Load, loads_of
from ccmp.planners.online.learning.noise import Noise, RandomDelays
from ccmp.planners.online.learning.stops import Announcement, Visit, greedy_stop, learned_stops
from ccmp.planners.online.learning.waypoints import Leg
from ccmp.planners.online.learning.ways import Ways
from ccmp.planners.online.planner import Planner
from ccmp.planners.online.presets import Options, require_no_battery
from ccmp.planners.online.stock import Stock

_USUAL_NOISE = 0.1
_BETWEEN_WAYPOINTS = 8
"""The berths after which a robot learns the rest of its way afresh."""


def make_planner(site: Site, options: Options) -> Planner:
    """Raises `UnservableError` for a robot with a battery, and for a site that the fleet does not fit on."""
    require_no_battery(site, "learning")
    return LearningPlanner(site, options)


@dataclass(slots=True)
class _Agent:
    """A robot with a load. It `chose` its next place at that time, and has announced those for `later`."""

    load: Load
    chose: float = 0.0
    later: Sequence[Visit] = field(default_factory=list)
    moves: int = 0


class LearningPlanner:
    """A robot plans when it gets a load and after each stop. The clock stands still meanwhile."""

    one_at_a_time = False

    def __init__(self, site: Site, options: Options) -> None:
        self._learns_stops, self._learns_ways = options.stops != "greedy", options.waypoints == "learned"
        self._noise = noise = Noise(_USUAL_NOISE if options.noise is None else options.noise)
        berths, seed = Berths(build_graph(site)), int(options.seed or 0)
        self.reachable: Collection[Location] = berths.stops.keys()
        self._rng = Random(seed)
        starts = _first_berths(berths, options.robots, self._rng)
        self._ways = Ways(site, berths)
        poses, delays = [self._ways.pose(berth) for berth in starts], RandomDelays(noise, seed, len(starts))
        self._executor = Executor(site, poses, lock_step=False, delays=delays)
        self._control = Control(self._ways, starts, self._executor, noise)
        self._lines = Lines(self._ways, self._control, noise)
        self._loads: deque[Load] = deque()
        self._idle = deque(range(len(starts)))
        self._agents: dict[int, _Agent] = {}
        self._released = math.inf
        self._figures: dict[str, float] = defaultdict(float)

    def release(self, tasks: Sequence[Task], now: float) -> None:
        self._loads.extend(loads_of(self._ways.site, tasks))
        self._released = now

    def next_decision(self) -> float:
        return min(self._released, self._control.next_event, self._lines.next_call)

    def decide(self, now: float, stock: Stock) -> None:
        control, lines, self._released = self._control, self._lines, math.inf
        ready = control.advance(now)
        choosing = self._hand_out_loads(ready)
        for robot in choosing:
            self._choose(robot, now, stock)
        changed = self._learns_ways and self._reroute(ready)
        if choosing or lines.next_call <= now or not lines.waiting.keys().isdisjoint(ready):
            changed |= self._call_up(now)
        control.proceed(None if changed else ready)
        if lines.waiting and control.next_event == math.inf:
            if not self._call_up(now, everyone=True):
                raise self._no_room()
            control.proceed()

    def plan_builder(self) -> PlanBuilder:
        return self._executor.plan_builder()

    def details(self) -> Mapping[str, float]:
        """For stops and for waypoints: the decisions, their processor seconds, and those of the slowest."""
        return dict(self._figures)

    def _hand_out_loads(self, ready: list[int]) -> list[int]:
        """The oldest load goes to the robot idle the longest. Returns all that must choose a next stop."""
        choosing = []
        for robot in ready:
            if (
                robot in self._agents
                and robot not in self._control.bookings
                and robot not in self._lines.waiting
            ):
                if self._agents[robot].load.done:
                    del self._agents[robot]
                    self._idle.append(robot)
                else:
                    choosing.append(robot)
        while self._loads and self._idle:
            choosing.append(robot := self._idle.popleft())
            self._agents[robot] = _Agent(self._loads.popleft())
        return choosing

    def _choose(self, robot: int, now: float, stock: Stock) -> None:
        agent, link = self._agents[robot], self._control.came_by[robot]
        with self._timing("stop"):
            needs = agent.load.needs(stock)
            if self._learns_stops and (len(needs) > 1 or len(needs[0].places) > 1):
                others = list(self._announcements(now))
                (place, _, _), *agent.later = learned_stops(
                    self._ways, link, needs, others, self._noise, self._rng
                )
            else:
                place, agent.later = greedy_stop(self._ways, link, needs), []
        agent.chose, self._lines.waiting[robot] = now, agent.load.errand(place, stock)

    def _announcements(self, now: float) -> Iterator[Announcement]:
        control = self._control
        control.forecast()
        for robot, agent in self._agents.items():
            if booking := control.bookings.get(robot):
                travel = control.begins(robot) / self._noise.mean(1.0)
                first = Visit(booking.errand.place, travel, control.work_left(robot))
            elif errand := self._lines.waiting.get(robot):
                first = Visit(
                    errand.place, self._ways.seconds(control.came_by[robot], errand.place), errand.seconds
                )
            else:
                continue
            yield Announcement(now - agent.chose, [first, *agent.later])

    def _call_up(self, now: float, *, everyone: bool = False) -> bool:
        """Book the ways of the robots that should set off. Returns whether any was booked."""
        waiting, due, booked = self._lines.waiting, self._lines.due(now), False
        for robot in list(waiting) if everyone else due:
            if self._control.book(robot, waiting[robot], self._route(robot, waiting[robot].place)):
                del waiting[robot]
                self._agents[robot].moves, booked = 0, True
        return booked

    def _reroute(self, ready: list[int]) -> bool:
        changed = False
        for robot in ready:
            if booking := self._control.bookings.get(robot):
                self._agents[robot].moves += 1
                if self._agents[robot].moves % _BETWEEN_WAYPOINTS == 0 and self._control.may_reroute(robot):
                    changed |= self._control.reroute(robot, self._route(robot, booking.errand.place))
        self._figures["reroutings"] += changed
        return changed

    def _route(self, robot: int, place: Location) -> Route:
        with self._timing("waypoint"):
            leg = Leg(self._ways, self._control, robot, place, self._noise, self._rng)
            return leg.learned() if self._learns_ways else leg.shortest()

    @contextmanager
    def _timing(self, kind: str) -> Iterator[None]:
        """A robot waits for each decision, so garbage is collected only between them."""
        figures = self._figures
        with collector_paused():
            began = time.process_time()
            yield
            seconds = time.process_time() - began
        figures[f"{kind}_decisions"] += 1
        figures[f"{kind}_seconds"] += seconds
        figures[f"slowest_{kind}_seconds"] = max(figures[f"slowest_{kind}_seconds"], seconds)

    def _no_room(self) -> UnservableError:
        robot, errand = next(iter(self._lines.waiting.items()))
        return UnservableError(
            f"order {self._agents[robot].load.order.name} needs {robot_name(robot)} at {errand.place}, "
            "and the learning planner found no way for the others to let it past: "
            f"{len(self._control.came_by):,} robots share {len(self._ways.berths.points):,} places to stand. "
            "Use fewer --robots, or add a loop or a siding."
        )


def _first_berths(berths: Berths, robots: int, rng: Random) -> list[int]:
    """Robots start on the parking places, as far as those go."""
    berths.require_room(robots, "learning")
    parked = list(dict.fromkeys(berths.parking))[:robots]
    return parked + rng.sample(
        sorted(set(range(len(berths.points))).difference(parked)), robots - len(parked)
    )
