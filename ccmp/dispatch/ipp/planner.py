"""Interleaved prioritised planning: order by order and task by task, each robot avoids those before it."""

import math
from collections import deque
from collections.abc import Collection, Mapping, Sequence

from ccmp.dispatch.graph import build_graph
from ccmp.dispatch.ipp.assignment import choose_agent, choose_station, named_stations
from ccmp.dispatch.ipp.estimates import Estimates, Via
from ccmp.dispatch.ipp.fleet import Agent, Fleet
from ccmp.dispatch.ipp.parking import Waiting, own_places
from ccmp.dispatch.ipp.roadside import Roadside
from ccmp.dispatch.ipp.routes import Routes
from ccmp.dispatch.ipp.search import Step, Tuning
from ccmp.dispatch.ipp.spots import choose_spots
from ccmp.dispatch.logbook import Logbook
from ccmp.dispatch.places import Place
from ccmp.dispatch.tasks import Stock, Task
from ccmp.model import Site, UnservableError

_LEAST_PITCH = 0.5


class InterleavedPlanner:
    """It plans each order whole at its release, and so has nothing to decide in between."""

    def __init__(self, site: Site, robots: int, margin: float = 0.0, tuning: Tuning | None = None) -> None:
        self._routes = routes = Routes(build_graph(site, _pitch(site)))
        if not routes.stops:
            raise UnservableError(
                f"robots can reach no shelf or station of {site.name}, facing as they must there. "
                "`ccmp validate` may say why."
            )
        self.reachable: Collection[Place] = routes.stops.keys()
        self.one_at_a_time = True
        self._waiting: Waiting = own_places(routes, robots) or Roadside(
            routes, choose_spots(routes, robots), robots
        )
        self._fleet = Fleet(Estimates(routes), self._waiting.starts, margin, tuning or Tuning())
        self._orders: deque[tuple[float, Sequence[Task]]] = deque()
        self._station_free: dict[Place, float] = {}
        self._ideal = self._delay = 0.0

    def release(self, tasks: Sequence[Task], now: float) -> None:
        self._orders.append((now, tasks))

    def next_decision(self) -> float:
        return self._orders[0][0] if self._orders else math.inf

    def decide(self, now: float, stock: Stock) -> None:
        while self._orders:
            self._plan_order(self._orders.popleft()[1], now, stock)

    def logbook(self) -> Logbook:
        return self._fleet.logbook()

    def details(self) -> Mapping[str, float]:
        """`regret` is the time that other robots cost the tasks, as a share of what those take alone."""
        return {"regret": self._delay / self._ideal if self._ideal else 0.0, "states": self._fleet.visited}

    def _plan_order(self, tasks: Sequence[Task], now: float, stock: Stock) -> None:
        fleet = self._fleet
        earliest = max(now, min(agent.free for agent in fleet.agents))
        station = choose_station(self._routes, tasks, self._station_free, earliest)
        self.one_at_a_time &= len(named_stations(tasks)) <= 1
        finished: dict[Place, float] = {}
        for task in tasks:
            fleet.reservations.forget(max(now, min(agent.free for agent in fleet.agents)))
            vias = [
                self._via(stock.open(task, task.origins), station, pick=True),
                self._via(stock.open(task, task.destinations), station, pick=False),
            ]
            agent = choose_agent(fleet.agents, fleet.estimates.stages(vias, None, False)[0], now)
            handlings = self._plan_task(agent, task, vias, now)
            ends = [via.places[step.pose] for via, step in zip(vias, handlings, strict=True)]
            stock.claim(task, *ends)
            for via, step in zip(vias, handlings, strict=True):
                if via.station:
                    free = step.end + fleet.reservations.padding
                    finished[via.station] = max(finished.get(via.station, 0.0), free)
        self._station_free |= finished

    def _via(self, places: tuple[Place, ...], station: Place | None, *, pick: bool) -> Via:
        robot, stops = self._routes.site.robot, self._routes.stops
        seconds = robot.pick_time if pick else robot.drop_time
        if places[0].at_shelf:
            return Via({pose: place for place in places for pose in stops[place]}, pick, seconds)
        if station is None or len(places) == 1:
            station = places[0]
        opens = self._station_free.get(station, 0.0)
        return Via(dict.fromkeys(stops[station], station), pick, seconds, station, opens)

    def _plan_task(self, agent: Agent, task: Task, vias: list[Via], now: float) -> list[Step]:
        """Returns the pick and the drop."""
        fleet = self._fleet
        ideal = fleet.alone(agent, agent.rests(now)[0], vias, self._waiting.ending(agent))
        while not isinstance(ideal[-1].deed, Via):
            ideal.pop()
        handlings: list[Step] = []
        while left := vias[len(handlings) :]:
            leg = self._waiting.make_way(fleet, agent, left, now)
            handlings += fleet.send(agent, now, leg.ending, left[: leg.vias], task)
        self._ideal += sum(step.end - step.start for step in ideal)
        self._delay += max(handlings[-1].end - ideal[-1].end, 0.0)
        return handlings


def _pitch(site: Site) -> float | None:
    """On roads, nodes are as close as two robots can be. A bare floor takes the usual grid."""
    robot = site.robot
    if not site.roads:
        return None
    across = [y for _, y in robot.footprint] or [-robot.radius, robot.radius]
    return max(max(across) - min(across) + robot.clearance, _LEAST_PITCH)
