"""Interleaved prioritised planning: order by order and task by task, each robot avoids those before it."""

import math
from collections import deque
from collections.abc import Collection, Iterable, Mapping, Sequence

from ccmp.engine.plan_builder import PlanBuilder
from ccmp.layout.waypoints import build_graph
from ccmp.model import Site, UnservableError
from ccmp.model.location import Location
from ccmp.model.task import Task, handling_time
from ccmp.planners.online.ipp.assignment import Backlog, Candidate, choose_station, shortlist
from ccmp.planners.online.ipp.estimates import Estimates, Via
from ccmp.planners.online.ipp.fleet import Agent, Fleet, handlings
from ccmp.planners.online.ipp.parking import own_places
from ccmp.planners.online.ipp.roadside import Roadside
from ccmp.planners.online.ipp.routes import Routes
from ccmp.planners.online.ipp.search import Step
from ccmp.planners.online.ipp.spots import choose_spots
from ccmp.planners.online.ipp.tuning import Tuning
from ccmp.planners.online.stock import Stock

_LEAST_PITCH = 0.5


class InterleavedPlanner:
    """It plans one whole order at each decision, in order of release."""

    def __init__(self, site: Site, robots: int, margin: float = 0.0, tuning: Tuning | None = None) -> None:
        self._routes = routes = Routes(build_graph(site, _pitch(site)))
        if not routes.stops:
            raise UnservableError(
                f"robots can reach no shelf or station of {site.name}, facing as they must there. "
                "`ccmp validate` may say why."
            )
        self.reachable: Collection[Location] = routes.stops.keys()
        self.one_at_a_time = True
        homes = own_places(routes, robots)
        self._homes = [frozenset(poses) for poses in homes]
        self._roadside = None if homes else Roadside(routes, choose_spots(routes, robots))
        starts = self._roadside.starts(robots) if self._roadside else [poses[0] for poses in homes]
        self._tuning = tuning or Tuning()
        self._fleet = Fleet(Estimates(routes), starts, margin, self._tuning)
        self._backlog = Backlog()
        self._orders: deque[Sequence[Task]] = deque()
        self._station_free: dict[Location, float] = {}
        self._tasks, self._ideal, self._delay = 0, 0.0, 0.0

    def release(self, tasks: Sequence[Task], now: float) -> None:
        self._orders.append(tasks)
        self._backlog.release(tasks)

    def next_decision(self) -> float:
        """A robot that is given a task can no longer be moved on, and blocks the road until it sets off.

        So where robots wait on the roads, an order waits until a station is one usual trip from being free.
        """
        if not self._orders:
            return math.inf
        release = self._orders[0][0].order.release
        if not (self._roadside and self._tasks):
            return release
        free = min((self._station_free.get(station, 0.0) for station in self._backlog.stations), default=0.0)
        return max(release, free - self._ideal / self._tasks)

    def decide(self, now: float, stock: Stock) -> None:
        self._plan_order(self._orders.popleft(), now, stock)

    def plan_builder(self) -> PlanBuilder:
        return self._fleet.plan_builder()

    def details(self) -> Mapping[str, float]:
        """`regret` is the time that other robots cost the tasks, as a share of what those take alone."""
        return {"regret": self._delay / self._ideal if self._ideal else 0.0, "states": self._fleet.visited}

    def _plan_order(self, tasks: Sequence[Task], now: float, stock: Stock) -> None:
        fleet, robots = self._fleet, len(self._fleet.agents)
        station = choose_station(self._routes, tasks, self._station_free, self._horizon(now))
        limit = self._backlog.crew_limit(tasks, robots, now) if station and self._tuning.crews else robots
        crew: dict[int, Agent] = {}
        finished: dict[Location, float] = {}
        for task in tasks:
            fleet.reservations.forget(self._horizon(now))
            vias = [
                self._via(stock.open(task, task.origins), station, pick=True),
                self._via(stock.open(task, task.destinations), station, pick=False),
            ]
            agent, handled = self._plan_task(
                task, vias, crew.values() if len(crew) >= limit else fleet.agents, now
            )
            crew[agent.number] = agent
            stock.claim(task, vias[0].places[handled[0].pose], vias[1].places[handled[1].pose])
            self._backlog.deliver(handled[1].end)
            for via, step in zip(vias, handled, strict=True):
                if via.station:
                    free = step.end + fleet.reservations.padding
                    finished[via.station] = max(finished.get(via.station, 0.0), free)
        self._station_free |= finished

    def _horizon(self, now: float) -> float:
        """No trip that is yet to be planned can start before this."""
        return max(now, min(agent.free for agent in self._fleet.agents))

    def _via(self, places: tuple[Location, ...], station: Location | None, *, pick: bool) -> Via:
        seconds, stops = handling_time(self._routes.site, pick), self._routes.stops
        if places[0].at_shelf:
            return Via({pose: place for place in places for pose in stops[place]}, pick, seconds)
        if station is None or len(places) == 1:
            station = places[0]
        opens = self._station_free.get(station, 0.0)
        return Via(dict.fromkeys(stops[station], station), pick, seconds, station, opens)

    def _plan_task(
        self, task: Task, vias: list[Via], agents: Iterable[Agent], now: float
    ) -> tuple[Agent, list[Step]]:
        """Returns the robot that takes the task, and its pick and its drop."""
        trip = self._fleet.estimates.stages(vias, None, loaded=False)[0]
        candidates = shortlist(agents, trip, now, self._tuning.shortlist)
        if self._roadside:
            chosen = min(candidates, key=lambda candidate: candidate.finish)
            handled = self._roadside.serve(self._fleet, chosen.agent, task, vias, now)
        else:
            chosen, steps = self._best_trip(candidates, vias, now)
            self._fleet.adopt(chosen.agent, steps, task)
            handled = handlings(steps)
        self._tasks += 1
        self._ideal += chosen.seconds
        self._delay += max(handled[1].end - chosen.finish, 0.0)
        return chosen.agent, handled

    def _best_trip(
        self, candidates: list[Candidate], vias: list[Via], now: float
    ) -> tuple[Candidate, list[Step]]:
        """Plan the task, and a path on to parking, for each robot that might do it best."""
        trips: list[tuple[float, Candidate, list[Step]]] = []
        for candidate in sorted(candidates, key=lambda candidate: candidate.finish):
            if all(candidate.finish < cost - self._tuning.tick for cost, _, _ in trips):
                steps = self._fleet.find(candidate.agent, now, self._homes[candidate.agent.number], vias)
                end = handlings(steps)[1].end
                trips.append((end + self._tuning.obstruction * (end - candidate.finish), candidate, steps))
        return min(trips, key=lambda trip: trip[0])[1:]


def _pitch(site: Site) -> float | None:
    """On roads, nodes are as close as two robots can be. A bare floor takes the usual grid."""
    robot = site.robot
    if not site.roads:
        return None
    across = [y for _, y in robot.footprint] or [-robot.radius, robot.radius]
    return max(max(across) - min(across) + robot.clearance, _LEAST_PITCH)
