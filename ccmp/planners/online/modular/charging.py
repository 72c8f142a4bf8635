"""When robots charge, and how far. Whatever is decided here, a robot below `Depot.low` is sent to charge."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from ccmp.planners.online.modular.depot import MOST_TOP_UPS, Depot, Worker


@dataclass(slots=True)
class Record:
    """Running totals of the past."""

    released: int = 0
    begun: int = 0
    served: int = 0
    serving: float = 0.0
    """The seconds that the served jobs took, the way to them included."""
    estimated: float = 0.0
    """The seconds of work in the released jobs."""
    dated: int = 0
    allowed: float = 0.0
    """The seconds from release to due time, of the `dated` jobs that have one."""

    @property
    def open(self) -> int:
        return self.released - self.served


class Review(NamedTuple):
    """Robots to call off their chargers, and when to ask again if nothing else happens."""

    recalls: Sequence[Worker] = ()
    again: float = math.inf


class Strategy(Protocol):
    def review(self, workers: Sequence[Worker], record: Record, now: float) -> Review:
        """Called first at each decision."""

    def level(self, worker: Worker, now: float) -> float | None:
        """The charge to reach, if a robot that is between jobs should go for it now."""


class Full:
    """Charge fully, once below 30%."""

    _THRESHOLD = 0.3

    def __init__(self, depot: Depot) -> None:
        self._depot = depot

    def review(self, workers: Sequence[Worker], record: Record, now: float) -> Review:
        return Review()

    def level(self, worker: Worker, now: float) -> float | None:
        return 1.0 if worker.charge < max(self._THRESHOLD, self._depot.low) else None


class Partial(Full):
    """If the queue would end below 20%, charge where that costs least, to 50% or enough for the queue."""

    _FLOOR, _LEVEL = 0.2, 0.5

    def level(self, worker: Worker, now: float) -> float | None:
        depot, floor = self._depot, max(self._FLOOR, self._depot.low)
        if worker.charge >= floor + self._LEVEL - self._FLOOR:
            return None
        node, charge, stops = worker.node, worker.charge, []
        for job in worker.queue:
            seconds = job.approach[node] + job.work
            if charge >= floor:
                stops.append((node, now, job))
            node, charge, now = job.end, charge - seconds / depot.battery.run_time, now + seconds
        if charge >= floor:
            return None
        costs = [depot.best(*stop)[0] for stop in stops]
        if costs and costs[0] > min(costs):
            return None
        return max(self._LEVEL, floor + worker.charge - charge)


class Adaptive:
    """Keep at work as many robots as the recent arrivals and the backlog need, and charge the others.

    The emptiest charge first, and one that is nearly low does not pass a vacant charger. Robots are called
    back when the need grows, or when one that has run low is waiting for their charger.
    """

    _PERIOD = 10.0
    _MEMORY = 300.0
    """Seconds over which arrivals are averaged."""
    _ALLOWED = 300.0
    """Seconds that a job is taken to have, if none has a due time."""
    _FULL = 0.85
    _AMONG_EMPTIEST = 0.05
    _NEARLY_LOW = 0.15
    _ENOUGH = 0.3
    """The charge above low, before which nobody is called back."""
    _HANDY = 0.25
    """A small detour, as a share of the longest drive to a charger."""

    def __init__(self, depot: Depot) -> None:
        self._depot = depot
        self._clock = self._arrivals = self._spare = self._emptiest = 0.0
        self._released, self._next = 0, 0.0

    def review(self, workers: Sequence[Worker], record: Record, now: float) -> Review:
        if now < self._next:
            return Review(again=self._next)
        self._next = now + self._PERIOD
        working = [worker for worker in workers if not worker.slot]
        self._spare = len(working) - self._needed(record, now)
        self._emptiest = min((each.charge for each in working if each.top_ups < MOST_TOP_UPS), default=1.0)
        short = self._spare < -1 or (not working and record.begun < record.released)
        settled = len(working) == len(workers) and self._emptiest >= max(self._FULL, self._depot.low)
        return Review(self._recalls(now, short=short), math.inf if settled else self._next)

    def level(self, worker: Worker, now: float) -> float | None:
        if worker.charge >= self._depot.low and not self._may_go(worker, now):
            return None
        self._spare -= 1
        return 1.0

    def _may_go(self, worker: Worker, now: float) -> bool:
        depot = self._depot
        if worker.charge >= min(self._FULL, self._emptiest + self._AMONG_EMPTIEST) or not depot.vacant():
            return False
        return self._spare >= 0.5 or (
            worker.charge < depot.low + self._NEARLY_LOW
            and depot.best(worker.node, now)[0] < self._HANDY * depot.farthest
        )

    def _needed(self, record: Record, now: float) -> float:
        """The robots that would keep up with arrivals, and clear the backlog in the time that a job has."""
        fading = math.exp((self._clock - now) / self._MEMORY)
        self._arrivals = self._arrivals * fading + record.released - self._released
        self._clock, self._released = now, record.released
        window = self._MEMORY * -math.expm1(-(now + self._PERIOD) / self._MEMORY)
        guess = 2 * record.estimated / max(record.released, 1)
        each = record.serving / record.served if record.served else guess
        allowed = max(record.allowed / record.dated, each, self._PERIOD) if record.dated else self._ALLOWED
        return each * (self._arrivals / window + (record.released - record.begun) / allowed)

    def _recalls(self, now: float, *, short: bool) -> list[Worker]:
        """Those whose charger is awaited. Failing that, the fullest if robots are short."""
        depot, charges, awaited = self._depot, {}, []
        for first, *waiting in filter(None, depot.queues.values()):
            slot = first.slot
            if slot and slot.begun and now >= slot.start + depot.farthest:
                charge = slot.level - (slot.end - now) / depot.battery.charge_time
                if charge >= depot.low + self._ENOUGH:
                    charges[first] = charge
                    awaited += [first] if waiting else []
        return awaited or ([max(charges, key=charges.__getitem__)] if short and charges else [])


STRATEGIES: Mapping[str, Callable[[Depot], Strategy]] = {
    "full": Full,
    "partial": Partial,
    "adaptive": Adaptive,
}
