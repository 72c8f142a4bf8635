"""The learning planner on the event loop: loads go to robots in turn, and each robot plans for itself."""

import math
import time
from collections import defaultdict, deque
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import takewhile
from random import Random

from ccmp.collector import collector_paused
from ccmp.engine.floor import build_floor
from ccmp.engine.plan_builder import PlanBuilder
from ccmp.engine.problem import Action
from ccmp.engine.router import Router, RouterParameters, fleet_room
from ccmp.engine.stages import CostModel
from ccmp.engine.stops import Stop
from ccmp.model import Kind, Location, Site
from ccmp.model.task import Task
from ccmp.planners.online.learning.loads import Consignment, loads_of
from ccmp.planners.online.learning.noise import Noise, RandomDelays
from ccmp.planners.online.learning.parameters import LearningParameters
from ccmp.planners.online.learning.pauses import Pause, pauses_before
from ccmp.planners.online.learning.stops import (
    Announcement,
    PlannedStop,
    greedy_stop,
    learned_stops,
    line_clears,
)
from ccmp.planners.online.learning.travel import QuickestWays
from ccmp.planners.online.learning.waypoints import learned_vias
from ccmp.planners.online.planner import MOMENT, Planner
from ccmp.planners.online.presets import Options
from ccmp.planners.online.stock import Stock


def make_planner(site: Site, options: Options) -> Planner:
    """It uses fewer robots than it is given, if the floor has no room for all."""
    return LearningPlanner(site, options)


@dataclass(slots=True)
class _Agent:
    """A robot with a load. It `chose` its next stop at that time, and has announced those of its `plan`."""

    load: Consignment
    stop: Stop
    plan: Sequence[PlannedStop]
    chose: float
    sets_off: float
    under_way: bool = False

    @property
    def due(self) -> float:
        """When it next has something to decide."""
        if not self.under_way:
            return self.sets_off
        return self.stop.visit.end - MOMENT if self.stop.visit else math.inf

    def announcement(self, now: float, noise: Noise) -> Announcement:
        """It tells what it has seen begin, and takes all else to go at the mean pace."""
        place, travel, work = self.plan[0]
        if (visit := self.stop.visit) and visit.start <= now:
            travel, work = 0.0, max(work - (now - visit.start) / noise.mean(1.0), 0.0)
        elif self.under_way:
            travel = max(travel - (now - self.sets_off) / noise.mean(1.0), 0.0)
        return Announcement(now - self.chose, [PlannedStop(place, travel, work), *self.plan[1:]])


class LearningPlanner:
    """A robot plans when it gets a load and after each stop. The clock stands still meanwhile."""

    one_at_a_time = False

    def __init__(self, site: Site, options: Options, parameters: LearningParameters | None = None) -> None:
        self._site, self._parameters = site, (parameters := parameters or LearningParameters())
        self._learns_stops, self._learns_ways = options.stops != "greedy", options.waypoints == "learned"
        self._noise = Noise(parameters.noise if options.noise is None else options.noise)
        floor, seed = build_floor(site), int(options.seed or 0)
        self._rng = Random(seed)
        self.reachable: Collection[Location] = floor.reached(Kind.STATION, Kind.SHELF)
        holding = fleet_room(times := CostModel(floor), options.robots)
        search = parameters.on_roads if site.roads else parameters.on_a_grid
        search = replace(search, stops_a_search=parameters.waypoints.most_vias + 2)
        self._router = Router(
            times, holding, holding.spread(floor, self._rng), parameters=RouterParameters(search=search)
        )
        self._travel = QuickestWays(times)
        self._delays = [RandomDelays(self._noise, seed, robot) for robot in range(holding.robots)]
        self._loads: deque[Consignment] = deque()
        self._idle = deque(range(holding.robots))
        self._agents: dict[int, _Agent] = {}
        self._released = math.inf
        self._figures: dict[str, float] = defaultdict(float)

    def release(self, tasks: Sequence[Task], now: float) -> None:
        self._loads.extend(loads_of(self._site, tasks))
        self._released = now

    def next_decision(self) -> float:
        return min(self._released, self._router.due(), *(agent.due for agent in self._agents.values()))

    def decide(self, now: float, stock: Stock) -> None:
        """The oldest load goes to the robot that has been idle the longest."""
        self._released = math.inf
        self._router.advance(now)
        if self._router.due() <= now:
            self._router.revise()
        done = {robot: agent for robot, agent in self._agents.items() if agent.under_way and agent.due <= now}
        for robot, agent in done.items():
            del self._agents[robot]
            if agent.load.done:
                self._idle.append(robot)
            else:
                self._choose(robot, agent.load, now, stock)
        while self._loads and self._idle:
            self._choose(self._idle.popleft(), self._loads.popleft(), now, stock)
        for robot, agent in self._agents.items():
            if not agent.under_way and agent.sets_off <= now:
                if (spare := self._time_to_spare(agent, now)) > self._parameters.least_spare:
                    agent.sets_off = now + spare
                else:
                    self._set_off(robot, agent)
        for robot, agent in done.items():
            if robot not in self._agents:
                self._dismiss(robot, agent.stop)

    def plan_builder(self) -> PlanBuilder:
        return self._router.plan_builder()

    def details(self) -> Mapping[str, float]:
        """For stops and for waypoints: the decisions, their processor seconds, and those of the slowest."""
        return dict(self._figures)

    def _choose(self, robot: int, load: Consignment, now: float, stock: Stock) -> None:
        node, noise, parameters = self._router.free(robot)[0], self._noise, self._parameters
        with self._timing("stop"):
            needs, others = (
                load.needs(stock),
                [each.announcement(now, noise) for each in self._agents.values()],
            )
            if self._learns_stops and (len(needs) > 1 or len(needs[0].places) > 1):
                (place, _, _), *later = learned_stops(
                    self._travel, node, needs, others, noise, self._rng, parameters.stops
                )
            else:
                place, later = greedy_stop(self._travel, node, needs), []
        stop, travel = load.stop_at(place, stock, self._delays[robot]), self._travel.seconds(node, place)
        work = len(stop.units) * place.handling_time(self._site, pick=stop.action == Action.PICK)
        self._agents[robot] = _Agent(load, stop, [PlannedStop(place, travel, work), *later], now, now)

    def _time_to_spare(self, agent: _Agent, now: float) -> float:
        """A robot whose turn is far off waits where it is, so that no queue shuts a busy place in."""
        (place, travel, _), before = (
            agent.plan[0],
            takewhile(lambda other: other is not agent, self._agents.values()),
        )
        line = [other.announcement(now, self._noise) for other in before if other.plan[0].place == place]
        return self._noise.mean(line_clears(line) - travel) - self._parameters.early

    def _set_off(self, robot: int, agent: _Agent) -> None:
        router, stop, parameters = self._router, agent.stop, self._parameters.waypoints
        loaded = bool(router.fleet.step(router.fleet.last(robot))["load"])
        with self._timing("waypoint"):
            left, vias = router.times.to(stop.locations, loaded=loaded), []
            if self._learns_ways:
                vias = learned_vias(router, robot, left, loaded, self._noise, self._rng, parameters)
                self._figures["reroutings"] += bool(vias)
            hold_up = self._delays[robot].hold_up(self._travel.driving(router.free(robot)[0], left))
            router.add(robot, [*pauses_before(stop, router, robot, left, vias, hold_up), stop], goes_on=True)
            router.revise()
        agent.under_way = True

    def _dismiss(self, robot: int, last: Stop) -> None:
        """A stop that takes no time, with nothing to follow, sends a robot to park."""
        if self._site.parking:
            self._router.add(robot, [Pause(router=self._router, robot=robot, locations=last.locations)])
            self._router.revise()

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
