"""The traffic planner: when to revise the itineraries, and which robots are given work."""

import math
from collections.abc import Collection, Mapping, Sequence
from functools import partial

import numpy as np

from ccmp.engine.floor import build_floor
from ccmp.engine.holding import Survey
from ccmp.engine.plan_builder import PlanBuilder
from ccmp.engine.router import Router, fleet_room
from ccmp.engine.stages import CostModel
from ccmp.flow.network import require_roads
from ccmp.model import Kind, Location, Site
from ccmp.model.task import Task
from ccmp.planners.online.presets import Options
from ccmp.planners.online.stock import Stock
from ccmp.planners.online.traffic.backlog import Backlog, Free
from ccmp.planners.online.traffic.forecast import DemandForecast
from ccmp.planners.online.traffic.loads import fill_up, stops_for
from ccmp.planners.online.traffic.parameters import TRAFFIC
from ccmp.planners.online.traffic.top_ups import TopUps
from ccmp.planners.scope import within_reach


class TrafficPlanner:
    """Matches robots to units at the flow's prices. It uses no more robots than the floor has work for."""

    def __init__(self, site: Site, options: Options) -> None:
        require_roads(site)
        self._site, floor = site, build_floor(within_reach(site))
        self.one_at_a_time = bool(options.one_order_at_a_time)
        self.reachable: Collection[Location] = floor.reached(Kind.STATION, Kind.SHELF)
        self._forecast = forecast = DemandForecast(floor)
        ranked = forecast.begin(useful := forecast.useful(options.robots))
        times, survey = CostModel(floor), Survey(floor, ranked[: 3 * useful] if floor.one_way else ())
        holding = fleet_room(times, useful, survey)
        roomy = max(round(TRAFFIC.room * len(holding.poses)), len(floor.reached(Kind.PARKING)), 1)
        if not holding.aside and holding.robots > roomy:
            holding = fleet_room(times, roomy, survey)
        if holding.robots < useful:
            ranked = forecast.begin(holding.robots)
        points = dict.fromkeys(map(holding.point_of.get, ranked))
        self._router = Router(
            times, holding, [point for point in points if point is not None][: holding.robots]
        )
        self._steer()
        self._backlog, self._top_ups = (
            Backlog(holding.robots, in_turn=self.one_at_a_time),
            TopUps(self._router),
        )
        self._due, self._not_before = math.inf, 0.0

    def release(self, tasks: Sequence[Task], now: float) -> None:
        self._forecast.note(tasks, self._backlog.units)
        self._backlog.add(tasks, self._forecast.costs.trip_time)
        self._due = min(self._due, max(now, self._not_before))

    def next_decision(self) -> float:
        return min(self._due, self._router.due())

    def decide(self, now: float, stock: Stock) -> None:
        router = self._router
        router.advance(now)
        if self._forecast.update(self._backlog.units + sum(map(bool, router.agendas.booked))):
            self._steer()
        if self._backlog.units:
            self._top_ups.recall()
        self._not_before = now + TRAFFIC.interval * self._forecast.costs.trip_time
        router.revise(partial(self._assign, now, stock), afresh=True)
        self._due = math.inf
        if self._backlog.units:
            soonest = min(router.free(robot)[1] for robot in range(len(router.fleet)))
            self._due = max(self._not_before, soonest - self._forecast.costs.trip_time)

    def plan_builder(self) -> PlanBuilder:
        builder = self._router.plan_builder()
        builder.site = self._site
        return builder

    def details(self) -> Mapping[str, float]:
        return {**self._router.counts, "flows_solved": self._forecast.solved}

    def _steer(self) -> None:
        costs = self._forecast.costs
        self._router.steer(costs, costs.trip_time, TRAFFIC.in_traffic * costs.trip_time * costs.traffic())

    def _assign(self, now: float, stock: Stock) -> bool:
        """Give work to robots that have no open stop and will soon be free, or send them to charge."""
        router, backlog, costs = self._router, self._backlog, self._forecast.costs
        if not (backlog.units or router.agendas.reserve.chargers):
            return False
        by = [now + TRAFFIC.horizon * costs.trip_time] * len(router.fleet)
        if not router.floor.one_way:
            for robot in np.flatnonzero(router.fleet.intruders()[0] < math.inf).tolist():
                by[robot] = now + TRAFFIC.horizon_in_the_way * costs.trip_time
        soon = (
            robot
            for robot, booked in enumerate(router.agendas.booked)
            if not (
                router.agendas.open[robot]
                or (booked and booked[-1].visit and booked[-1].visit.end > by[robot])
            )
        )
        free = {
            robot: place for robot in soon if (place := Free(robot, *router.free(robot))).time <= by[robot]
        }
        charging = self._top_ups.send(list(free), busy=bool(backlog.units))
        ready, later = [free[robot] for robot in free if robot not in charging], []
        if ready and 0 < backlog.units <= TRAFFIC.scarce * len(router.fleet):
            busy = (robot for robot, own in enumerate(router.agendas.open) if not (own or robot in free))
            later = [Free(robot, *router.free(robot)) for robot in busy]
        pairs = backlog.assign(ready, later, costs, stock, now)
        for robot, line in pairs:
            fill_up(lines := [line], free[robot].node, router.times, backlog, stock)
            router.add(robot, stops_for(lines, free[robot].node, router.times, backlog, stock))
        return bool(pairs or charging)
