"""The planner that joins the three parts. It decides when an order arrives, and when a robot falls free."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from random import Random

from ccmp.engine.plan_builder import PlanBuilder
from ccmp.engine.problem import Action
from ccmp.engine.reserve import Reserve
from ccmp.engine.router import Router, RouterParameters, fleet_room
from ccmp.engine.stages import CostModel
from ccmp.engine.stops import Stop
from ccmp.model import Kind, Location
from ccmp.model.task import Task
from ccmp.planners.online.modular.assign import Assigner
from ccmp.planners.online.modular.cbs import ConflictBasedRouting
from ccmp.planners.online.modular.chargers import ChargerPool
from ccmp.planners.online.modular.charging import RunningTotals, Strategy
from ccmp.planners.online.modular.handover import hand_over
from ccmp.planners.online.modular.parameters import ModularParameters, StrategyParameters
from ccmp.planners.online.modular.transport_orders import Intake, OrderPool, TransportOrder
from ccmp.planners.online.modular.travel_times import TravelTimes
from ccmp.planners.online.modular.vehicles import ManagedVehicle
from ccmp.planners.online.stock import Stock

_JUST_BEFORE = 1e-6
"""A robot falls free so long before its stop ends, lest rounding commit it to its way to rest."""


class ModularPlanner:
    """The router books each order's pick and drop round the trips that it has. `cbs` then improves on it.

    Robots start on the parking places and evenly over the floor or, `scattered`, on holding points at random.
    """

    def __init__(
        self,
        times: CostModel,
        robots: int,
        rng: Random,
        assigner: Assigner,
        strategy: Callable[[ChargerPool, StrategyParameters], Strategy],
        parameters: ModularParameters,
        *,
        cbs: bool,
        scattered: bool,
    ) -> None:
        floor, self._parameters = times.floor, parameters
        self.reachable: Collection[Location] = floor.reached(Kind.STATION, Kind.SHELF)
        self.one_at_a_time = False
        holding, reserve, self._travel = fleet_room(times, robots), Reserve(times), TravelTimes(times)
        starts = rng.sample(range(len(holding.poses)), holding.robots) if scattered else holding.spread(floor)
        self._chargers, self._strategy, charges = None, None, [1.0] * len(starts)
        if reserve.chargers:
            working = reserve.working(0 if holding.aside else len(starts) - 1)
            self._chargers = ChargerPool(self._travel, reserve, working)
            self._strategy = strategy(self._chargers, parameters.charging)
            least = max(parameters.charging.least_at_start, self._chargers.low)
            charges = [rng.uniform(least, 1.0) for _ in starts]
        search = parameters.on_roads if floor.site.roads else parameters.on_a_grid
        self._router = Router(times, holding, starts, charges, RouterParameters(search=search))
        self._cbs = ConflictBasedRouting(self._router, parameters.cbs) if cbs else None
        self._vehicles = [ManagedVehicle(0, number=k, charge=charge) for k, charge in enumerate(charges)]
        self._assigner, self._intake, self._pool = assigner, Intake(self._travel), OrderPool(assigner.rank)
        self._totals = RunningTotals()
        self._no_way_round = not (holding.aside or holding.ways.on_cycles)
        self._arrived: list[Task] = []
        self._next = math.inf

    def release(self, tasks: Sequence[Task], now: float) -> None:
        self._arrived += tasks
        self._next = min(self._next, now)

    def next_decision(self) -> float:
        return self._next

    def decide(self, now: float, stock: Stock) -> None:
        router, self._next = self._router, math.inf
        overdue = router.due() <= now
        router.advance(now)
        self._admit(stock)
        for vehicle in self._vehicles:
            if vehicle.stop and _falls_free(vehicle.stop) <= now:
                self._complete(vehicle, now)
                if self._no_way_round and not vehicle.queue:  # idle, it would only be in the others' way
                    for other in self._vehicles:
                        self._hand_back(other)
            if not vehicle.stop:
                self._locate(vehicle, now)
        if self._chargers and self._strategy:
            self._charge(self._chargers, self._strategy, now)
        self._assigner.assign(self._pool, [each for each in self._vehicles if not each.is_charging], now)
        sent = [each for each in self._vehicles if not each.stop and self._send(each, now)]
        if sent or overdue:
            router.revise()
        for vehicle in sent:
            if self._cbs and vehicle.order:
                self._cbs.improve(vehicle.number)
        self._next = min(self._next, router.due(), *map(self._follow, self._vehicles))

    def plan_builder(self) -> PlanBuilder:
        return self._router.plan_builder()

    def details(self) -> Mapping[str, float]:
        agendas = self._router.agendas
        stops = (stop for own in (agendas.made, *agendas.booked) for stop in own)
        return {
            "charging_stops": sum(stop.action == Action.CHARGE for stop in stops),
            "made_way": agendas.moves,
            **(self._cbs.counts if self._cbs else {}),
        }

    def _admit(self, stock: Stock) -> None:
        orders, totals = [self._intake.admit(task, stock) for task in self._arrived], self._totals
        self._arrived.clear()
        for vehicle in self._vehicles if orders else ():
            vehicle.top_ups = 0
        self._pool.add(orders)
        for order in orders:
            totals.released, totals.estimated = totals.released + 1, totals.estimated + order.work
            if order.due < math.inf:
                totals.dated, totals.allowed = totals.dated + 1, totals.allowed + order.due - order.release
            if self._chargers:
                self._chargers.expect(order.longest)

    def _complete(self, vehicle: ManagedVehicle, now: float) -> None:
        if vehicle.order:
            self._intake.finish(vehicle.order)
            self._totals.served += 1
            self._totals.serving += now - vehicle.began
        elif self._chargers:
            self._chargers.give_up(vehicle)
        vehicle.order = vehicle.stop = None

    def _locate(self, vehicle: ManagedVehicle, now: float) -> None:
        fleet = self._router.fleet
        step = fleet.step(fleet.cut_point(vehicle.number, keep_work=True))
        vehicle.waypoint, vehicle.free = int(self._travel.waypoints[step["node"]]), now
        vehicle.charge = float(step["charge"])

    def _charge(self, chargers: ChargerPool, strategy: Strategy, now: float) -> None:
        """A robot that goes to charge hands its queue back, so that those orders need not wait for it."""
        recalls, self._next = strategy.review(self._vehicles, self._totals, now)
        for vehicle in recalls:
            if vehicle.stop and self._router.interrupt(vehicle.number, vehicle.stop):
                self._complete(vehicle, now)
                self._locate(vehicle, now)
        for vehicle in self._vehicles:
            if vehicle.stop or vehicle.slot or vehicle.top_ups >= self._parameters.charging.most_top_ups:
                continue
            if (level := strategy.level(vehicle, now)) is not None:
                chargers.reserve_slot(vehicle, level, now)
                self._hand_back(vehicle)
                vehicle.top_ups += not self._totals.open

    def _hand_back(self, vehicle: ManagedVehicle) -> None:
        self._pool.add(vehicle.queue)
        vehicle.queue = []

    def _send(self, vehicle: ManagedVehicle, now: float) -> bool:
        """Give the router the robot's next stops, if it has any and it is time."""
        if slot := vehicle.slot:
            if self._chargers and self._chargers.leaves_at(vehicle, slot) > now:
                return False
            vehicle.stop = Stop(action=Action.CHARGE, locations=(slot.charger,), level=slot.level)
            self._router.add(vehicle.number, [vehicle.stop])
        while vehicle.queue and not vehicle.stop:
            stops = self._stops(order := vehicle.queue.pop(0))
            if self._take(vehicle, order, stops, now):
                vehicle.order, vehicle.began, vehicle.stop = order, now, stops[-1]
                self._totals.begun += 1
        return vehicle.stop is not None

    def _take(self, vehicle: ManagedVehicle, order: TransportOrder, stops: list[Stop], now: float) -> bool:
        """Give the router these stops, unless a trial shows that a robot at work had better make them."""
        router, agendas = self._router, self._router.agendas
        router.add(vehicle.number, stops)
        if not self._no_way_round:
            return True
        before = agendas.checkpoint()
        working = [each for each in self._vehicles if each.order and each.stop and each.stop.visit]
        for each in working:
            self._follow(each)
        router.revise()
        if not (visit := stops[-1].visit):
            return True
        delay = visit.end - now - order.approach[vehicle.waypoint] - order.work
        delay += sum(each.stop.visit.end - each.free for each in working if each.stop and each.stop.visit)
        if not hand_over(order, working, visit.end + self._parameters.assignment.hindrance * delay):
            return True
        agendas.roll_back(before)
        for stop in stops:
            agendas.open[vehicle.number].remove(stop)
        router.revise()
        return False

    def _stops(self, order: TransportOrder) -> list[Stop]:
        """They claim no stock, since the intake has."""
        site, ends = self._router.floor.site, {Action.PICK: order.origin, Action.DROP: order.destination}
        return [
            Stop(
                action=action,
                locations=(location,),
                dwell=location.handling_time(site, pick=action == Action.PICK),
                task=order.task,
            )
            for action, location in ends.items()
        ]

    def _follow(self, vehicle: ManagedVehicle) -> float:
        """Note what the router has made of the robot's stops, and return when it next needs a decision."""
        agendas, robot = self._router.agendas, vehicle.number
        own = () if vehicle.stop else agendas.open[robot] or agendas.booked[robot]
        if own and own[-1].action == Action.CHARGE and _falls_free(own[-1]) > agendas.fleet.now:
            vehicle.stop = own[-1]  # it was moved on until it was down to its reserve
        if not (stop := vehicle.stop):
            slot, chargers = vehicle.slot, self._chargers
            return chargers.leaves_at(vehicle, slot) if slot and chargers else math.inf
        if stop.visit:
            vehicle.waypoint, vehicle.free = int(self._travel.waypoints[stop.visit.node]), stop.visit.end
        elif order := vehicle.order:
            vehicle.waypoint, vehicle.free = order.end, agendas.fleet.now + order.longest
        return _falls_free(stop)


def _falls_free(stop: Stop) -> float:
    return stop.visit.end - _JUST_BEFORE if stop.visit else math.inf
