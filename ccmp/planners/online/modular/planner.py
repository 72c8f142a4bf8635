"""The planner that joins the three parts. It decides when a job arrives and when a robot ends an errand."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from random import Random

from ccmp.engine.plan_builder import PlanBuilder
from ccmp.model import UnservableError
from ccmp.model.location import Location
from ccmp.model.task import Task
from ccmp.planners.online.modular.assign import Assigner
from ccmp.planners.online.modular.charging import Record, Strategy
from ccmp.planners.online.modular.depot import Depot, Slot, Worker
from ccmp.planners.online.modular.jobs import Intake, Job, Pool
from ccmp.planners.online.modular.routing.cooperative import Router
from ccmp.planners.online.modular.routing.fleet import Errand, Fleet, Handling, Reserve
from ccmp.planners.online.modular.routing.floor import Floor
from ccmp.planners.online.modular.routing.gait import FOREVER
from ccmp.planners.online.stock import Stock

_LEAST_START = 0.4
_RETRY = 2.0
"""Seconds before a robot that could not go tries again. They grow with its wait."""
_PATIENCE = 3600.0
"""Seconds without work being done that mean a stall, besides those to charge the whole fleet twice."""


class ModularPlanner:
    def __init__(
        self,
        floor: Floor,
        robots: int,
        rng: Random,
        assigner: Assigner,
        strategy: Callable[[Depot], Strategy],
        router: Callable[[Fleet], Router],
    ) -> None:
        self.reachable: Collection[Location] = floor.stops.keys()
        self.one_at_a_time = False
        spots, battery = floor.spots_for(robots), floor.site.robot.battery
        self._depot = depot = Depot(floor, battery, robots, aside=spots.aside) if battery else None
        starts = rng.sample(spots.nodes, robots)
        charges = [rng.uniform(max(_LEAST_START, depot.low), 1.0) if depot else 1.0 for _ in starts]
        self._floor = floor
        self._fleet = Fleet(floor, spots, starts, charges, depot.reserve if depot else Reserve())
        self._workers = [Worker(starts[k], number=k, at=starts[k], charge=charges[k]) for k in range(robots)]
        self._assigner, self._router = assigner, router(self._fleet)
        self._strategy = strategy(depot) if depot else None
        self._intake, self._pool, self._record = Intake(floor), Pool(assigner.rank), Record()
        self._patience = _PATIENCE + (2 * robots * battery.charge_time if battery else 0.0)
        self._progressed = 0.0
        self._arrived: list[Task] = []
        self._tick, self._review, self._charging_stops = 0, FOREVER, 0

    def release(self, tasks: Sequence[Task], now: float) -> None:
        self._arrived += tasks
        self._review = min(self._review, self._ticks(now))

    def next_decision(self) -> float:
        tick = min(self._review, min([worker.wakes for worker in self._workers]))
        return tick / self._floor.rate if tick < FOREVER else math.inf

    def decide(self, now: float, stock: Stock) -> None:
        self._tick, self._review = self._ticks(now), FOREVER
        self._require_progress(now)
        self._admit(stock)
        for worker in self._workers:
            if worker.sent and worker.wakes <= self._tick:
                self._complete(worker, now)
            if not worker.sent:
                self._locate(worker, now)
        self._charge(now)
        available = [worker for worker in self._workers if not worker.slot]
        self._assigner.assign(self._pool, available, now)
        for worker in self._workers:
            if not worker.sent and (worker.held_since is None or worker.wakes <= self._tick):
                self._send(worker, now)

    def plan_builder(self) -> PlanBuilder:
        return self._fleet.plan_builder()

    def details(self) -> Mapping[str, float]:
        return {"charging_stops": self._charging_stops, **self._router.counts}

    def _ticks(self, seconds: float) -> int:
        """The first tick that is no earlier."""
        tick = round(seconds * self._floor.rate)
        return tick + (tick / self._floor.rate < seconds)

    def _admit(self, stock: Stock) -> None:
        jobs, record = [self._intake.job(task, stock) for task in self._arrived], self._record
        self._arrived.clear()
        for worker in self._workers if jobs else ():
            worker.top_ups = 0
        self._pool.add(jobs)
        for job in jobs:
            record.released, record.estimated = record.released + 1, record.estimated + job.work
            if job.due < math.inf:
                record.dated, record.allowed = (
                    record.dated + 1,
                    record.allowed + job.due - job.task.order.release,
                )
            if self._depot:
                self._depot.expect(job)

    def _complete(self, worker: Worker, now: float) -> None:
        worker.sent, worker.wakes = False, FOREVER
        if worker.slot and self._depot:
            self._depot.give_up(worker, worker.slot)
        elif worker.job and worker.loaded:
            self._intake.finish(worker.job)
            self._record.served += 1
            self._record.serving += now - worker.began
            worker.job, worker.loaded = None, False
        else:
            worker.loaded = True

    def _locate(self, worker: Worker, now: float) -> None:
        start = self._fleet.start(worker.number, self._tick)
        worker.at, worker.charge = start.node, self._fleet.charge(start)
        if not worker.job:
            worker.node, worker.free = start.node, now

    def _charge(self, now: float) -> None:
        if not self._strategy:
            return
        review = self._strategy.review(self._workers, self._record, now)
        if review.again < math.inf:
            self._review = self._ticks(review.again)
        for worker in review.recalls:
            if self._router.send(worker.number, None, self._tick):
                self._complete(worker, now)
                self._locate(worker, now)
        for worker in self._workers:
            if worker.may_charge and (level := self._strategy.level(worker, now)) is not None:
                self._reserve(worker, level, now)

    def _reserve(self, worker: Worker, level: float, now: float) -> None:
        """The jobs in its queue go back to the pool, so that they need not wait for it."""
        if self._depot:
            self._depot.reserve_slot(worker, level, now)
            self._pool.add(worker.queue)
            worker.queue, worker.held_since = [], None
            worker.top_ups += not self._record.open

    def _send(self, worker: Worker, now: float) -> None:
        worker.wakes = FOREVER
        if worker.slot and self._depot:
            self._send_to_charge(worker, worker.slot, self._depot, now)
            return
        if not worker.job and worker.queue:
            worker.job, worker.began = worker.queue.pop(0), now
            self._record.begun += 1
        if worker.job and not self._go(worker, self._handling(worker.job, pick=not worker.loaded), now):
            self._locate(worker, now)
            if self._depot and worker.charge < self._depot.low:
                self._reserve(worker, 1.0, now)

    def _handling(self, job: Job, *, pick: bool) -> Errand:
        site, place = self._floor.site, job.origin if pick else job.destination
        heading = place.heading(site)
        return Errand(
            self._floor.stops[place],
            self._ticks(site.robot.pick_time if pick else site.robot.drop_time),
            Handling(job.task, place, pick),
            facing=math.nan if heading is None else math.remainder(heading, math.tau),
        )

    def _send_to_charge(self, worker: Worker, slot: Slot, depot: Depot, now: float) -> None:
        leaves, rate = depot.leaves_at(worker, slot), self._floor.rate
        if leaves is None or leaves > now:
            worker.wakes, worker.held_since = FOREVER if leaves is None else self._ticks(leaves), None
            return
        stay = self._ticks(depot.seconds_for(worker, slot))
        if self._go(worker, Errand(depot.nodes[slot.charger], max(stay, 1), charger=slot.charger), now):
            slot.begun, slot.start, slot.end = True, (worker.wakes - stay) / rate, worker.wakes / rate
            self._charging_stops += 1

    def _go(self, worker: Worker, errand: Errand, now: float) -> bool:
        trips = self._router.send(worker.number, errand, self._tick)
        for trip in trips:
            other = self._workers[trip.start.robot]
            other.sent, other.wakes, other.held_since = True, trip.done, None
            other.free = trip.done / self._floor.rate
            if other.job:
                other.node = other.job.end
                other.free += 0.0 if other.loaded else other.job.work - self._floor.site.robot.pick_time
        if not trips:
            self._hold(worker, now)
        return bool(trips)

    def _hold(self, worker: Worker, now: float) -> None:
        """It tries again later. If there is no work left to charge for, it gives its slot up."""
        if worker.slot and self._depot and not self._record.open:
            self._depot.give_up(worker, worker.slot)
            worker.held_since, self._review = None, self._tick + 1
            return
        if worker.held_since is None:
            worker.held_since = now
        worker.wakes = self._ticks(now + _RETRY + (now - worker.held_since) / 4)

    def _require_progress(self, now: float) -> None:
        if not self._record.open or any(worker.sent and not worker.slot for worker in self._workers):
            self._progressed = now
        elif now > self._progressed + self._patience:
            cause = ", or too little charge" if self._depot else ""
            raise UnservableError(
                f"no robot can get on with the orders after {self._progressed:,.0f} s: the others have too "
                f"little room to make way{cause}. Use fewer robots, or put parking places and chargers off "
                "the through roads."
            )
