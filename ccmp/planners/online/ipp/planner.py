"""Interleaved prioritised planning: order by order and task by task, each robot avoids those before it."""

import math
from collections import deque
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ccmp.engine.conflicts import ConflictParameters
from ccmp.engine.floor import FloorParameters, build_floor
from ccmp.engine.plan_builder import PlanBuilder
from ccmp.engine.router import Router, RouterParameters, fleet_room
from ccmp.engine.stages import CostModel
from ccmp.engine.stops import Stop, Turn
from ccmp.model import Kind, Location, Site, UnservableError
from ccmp.model.task import Task
from ccmp.planners.online.ipp.assignment import Bid, Crews, choose_station, shortlist
from ccmp.planners.online.ipp.parameters import InterleavedParameters
from ccmp.planners.online.planner import MOMENT
from ccmp.planners.online.stock import Stock
from ccmp.planners.online.task_stops import task_stop


@dataclass(eq=False)
class _OrderInHand:
    """The order whose tasks are being given out."""

    tasks: deque[Task]
    station: Location | None
    most_robots: int
    crew: set[int] = field(default_factory=set)
    turns: dict[Location, Turn] = field(default_factory=dict)


class InterleavedPlanner:
    """It gives out tasks in order of release, and the router books each around those before it."""

    def __init__(
        self, site: Site, robots: int, margin: float = 0.0, parameters: InterleavedParameters | None = None
    ) -> None:
        self._parameters = parameters = parameters or InterleavedParameters()
        floor = build_floor(site, FloorParameters(conflicts=ConflictParameters(margin=margin)))
        self.reachable: Collection[Location] = floor.reached(Kind.STATION, Kind.SHELF)
        self.one_at_a_time = True
        if not self.reachable:
            raise UnservableError(
                f"robots can reach no shelf or station of {site.name}, facing as they must there. "
                "`ccmp validate` may say why."
            )
        search = parameters.search if site.roads else replace(parameters.search, haste=parameters.grid_haste)
        holding = fleet_room(times := CostModel(floor), robots)
        self._router = Router(
            times, holding, holding.spread(floor), parameters=RouterParameters(search=search)
        )
        self._crews = Crews()
        self._orders: deque[Sequence[Task]] = deque()
        self._in_hand: _OrderInHand | None = None
        self._last_turn: dict[Location, Turn] = {}
        self._drops: list[tuple[Stop, float]] = []
        """Each task's drop, and when it would end with no other robot there."""
        self._ideal = 0.0

    def release(self, tasks: Sequence[Task], now: float) -> None:
        self._orders.append(tasks)
        self._crews.release(tasks)

    def next_decision(self) -> float:
        return min(self._router.due(), self._next_task_due())

    def decide(self, now: float, stock: Stock) -> None:
        self._router.advance(now)
        if self._router.due() <= now or self._router.agendas.ready():
            self._router.revise()
        if self._next_task_due() <= now:
            order = self._in_hand or self._take_order(now)
            self._give_task(order, stock)
            self._in_hand = order if order.tasks else None

    def plan_builder(self) -> PlanBuilder:
        return self._router.plan_builder()

    def details(self) -> Mapping[str, float]:
        """`regret` is the time that other robots cost the tasks, as a share of what those take alone."""
        delay = sum(max(drop.visit.end - finish, 0.0) for drop, finish in self._drops if drop.visit)
        return {"regret": delay / self._ideal if self._ideal else 0.0, "states": self._router.fleet.effort}

    def _next_task_due(self) -> float:
        """No trip can start before a robot is free, so nothing is decided until then.

        A robot that has a task blocks the road until it can make its stops. So where robots rest on the
        roads, an order also waits until a station is one usual trip from being free.
        """
        router = self._router
        if not (self._in_hand or self._orders) or not (robots := self._available()):
            return math.inf
        due = min(router.free(robot)[1] for robot in robots) - MOMENT
        if self._in_hand:
            return due
        if self._drops and not router.holding.aside:
            free = min(map(self._station_free, self._crews.stations), default=0.0)
            due = max(due, free - self._parameters.lead * self._ideal / len(self._drops))
        return max(due, self._orders[0][0].order.release)

    def _available(self) -> list[int]:
        """The robots whose stops are all booked. The others wait for a charger, or for one that does."""
        return [robot for robot, stops in enumerate(self._router.agendas.open) if not stops]

    def _station_free(self, station: Location) -> float:
        turn = self._last_turn.get(station)
        while turn and not turn.ends:
            turn = turn.previous
        return max(turn.ends) + self._router.floor.world.padding if turn else 0.0

    def _take_order(self, now: float) -> _OrderInHand:
        tasks, robots = self._orders.popleft(), len(self._router.fleet)
        station = choose_station(self._router, self._available(), tasks, self._station_free)
        limited = station and self._parameters.crews
        return _OrderInHand(
            deque(tasks), station, self._crews.limit(tasks, robots, now) if limited else robots
        )

    def _give_task(self, order: _OrderInHand, stock: Stock) -> None:
        router, task = self._router, order.tasks.popleft()
        stops = [self._stop(order, task, stock, pick=pick) for pick in (True, False)]
        chosen = self._choose(order, stops)
        while len(self._available()) > 1 and router.charge_for(chosen.robot, chosen.seconds):
            order.crew.discard(chosen.robot)
            chosen = self._choose(order, stops)
        router.add(chosen.robot, stops)
        router.revise()
        order.crew.add(chosen.robot)
        self._crews.deliver(stops[1].visit.end if stops[1].visit else chosen.finish)
        self._drops.append((stops[1], chosen.finish))
        self._ideal += chosen.seconds

    def _stop(self, order: _OrderInHand, task: Task, stock: Stock, *, pick: bool) -> Stop:
        site, places = self._router.floor.site, task.origins if pick else task.destinations
        if places[0].at_shelf:
            return task_stop(site, task, stock, pick=pick)
        station = order.station if order.station and len(places) > 1 else places[0]
        if station not in order.turns:
            turn = Turn(station, len(self._drops), self._last_turn.get(station))
            order.turns[station] = self._last_turn[station] = turn
        order.turns[station].unbooked += 1
        return task_stop(site, task, stock, pick=pick, at=(station,), turn=order.turns[station])

    def _choose(self, order: _OrderInHand, stops: Sequence[Stop]) -> Bid:
        """Where robots rest on the roads they will make way, so the times on an empty floor decide."""
        robots = self._available()
        if len(order.crew) >= order.most_robots:
            robots = [robot for robot in robots if robot in order.crew] or robots
        bids = shortlist(self._router, robots, stops, self._parameters.shortlist)
        return self._best(bids, stops) if self._router.holding.aside else bids[0]

    def _best(self, bids: Sequence[Bid], stops: Sequence[Stop]) -> Bid:
        """Try the task, and a way on to rest, for each robot that might do it best."""
        best, least, parameters = bids[0], math.inf, self._parameters
        for bid in bids if len(bids) > 1 else ():
            if bid.finish < least - parameters.least_gain:
                end = self._router.foresee(bid.robot, stops)
                cost = end + parameters.obstruction * (end - bid.finish)
                if cost < least:
                    best, least = bid, cost
        return best
