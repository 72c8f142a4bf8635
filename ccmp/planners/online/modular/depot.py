"""The chargers, the slots reserved on them, and what the batteries must keep in hand."""

from collections.abc import Sequence
from dataclasses import dataclass

from ccmp.model import Battery, UnservableError
from ccmp.planners.online.modular.jobs import Job, Tour
from ccmp.planners.online.modular.routing.fleet import Reserve
from ccmp.planners.online.modular.routing.floor import Floor
from ccmp.planners.online.modular.routing.gait import FOREVER

BUFFER = 20.0
"""Seconds of driving that a slot allows for detours."""
MOST_TOP_UPS = 3
"""Robots on their way to charge may drain those that they move on. Without work, that must come to an end."""
_DETOURS = 1.5
_USABLE = 0.9
"""The reserve and the longest job must fit in this share of a battery."""


@dataclass(slots=True, eq=False)
class Slot:
    """A turn on a charger, to reach `level`. It has `begun` once the robot is sent there."""

    charger: str
    level: float
    seconds: float
    begun: bool = False
    start: float = 0.0
    end: float = 0.0


@dataclass(slots=True, eq=False, kw_only=True)
class Worker(Tour):
    """A robot. It was `at` a node, with `charge`, when it was last between errands."""

    number: int
    at: int
    charge: float
    job: Job | None = None
    loaded: bool = False
    slot: Slot | None = None
    sent: bool = False
    wakes: int = FOREVER
    """The tick at which its errand ends, or at which it tries to go on one."""
    began: float = 0.0
    """When it took its job."""
    held_since: float | None = None
    """When the router first refused the errand that it wants."""
    top_ups: int = 0
    """The slots that it has reserved since the work ran out."""

    @property
    def may_charge(self) -> bool:
        return not (self.job or self.slot) and self.top_ups < MOST_TOP_UPS


class Depot:
    """Each charger serves its slots in the order that they were reserved."""

    def __init__(self, floor: Floor, battery: Battery, robots: int, *, aside: bool) -> None:
        site = floor.site
        if not floor.chargers:
            raise UnservableError(
                f"the robots of {site.name} have a battery, but can reach no charger. Add `chargers` to the "
                "site, or take `battery` out."
            )
        self.battery = battery
        self.approach = {name: floor.approach(node, loaded=True) for name, node in floor.chargers.items()}
        self.nodes = floor.chargers
        self.queues: dict[str, list[Worker]] = {name: [] for name in floor.chargers}
        self.farthest = max(approach.longest for approach in self.approach.values())
        """Seconds to a charger, at worst."""
        trips = 0.5 if aside else 1 + robots / 2
        least = _DETOURS * self.farthest / battery.run_time
        self.reserve = Reserve(least + trips * self.farthest / battery.run_time, least)
        self.low = 0.0
        """A robot with less takes no job."""
        self._raise_low(self.farthest, "drive to a charger")

    def expect(self, job: Job) -> None:
        self._raise_low(job.longest, f"serve order {job.task.order.name}")

    def vacant(self) -> int:
        return sum(not queue for queue in self.queues.values())

    def best(self, node: int, now: float, onward: Job | None = None) -> tuple[float, str]:
        """The charger with the least wait and detour on the way to a job, after those seconds."""

        def cost(name: str) -> float:
            there = max(self.approach[name].seconds[node], self._free(self.queues[name], now) - now)
            return there + (onward.approach[self.nodes[name]] - onward.approach[node] if onward else 0.0)

        return min((cost(name), name) for name in self.queues)

    def reserve_slot(self, worker: Worker, level: float, now: float) -> None:
        charger = self.best(worker.at, now, worker.queue[0] if worker.queue else None)[1]
        worker.slot = slot = Slot(charger, min(max(level, self.low + (1 - _USABLE)), 1.0), 0.0)
        slot.seconds = self.seconds_for(worker, slot)
        self.queues[charger].append(worker)

    def seconds_for(self, worker: Worker, slot: Slot) -> float:
        way = self.approach[slot.charger].seconds[worker.at] + BUFFER
        return max(slot.level - worker.charge + way / self.battery.run_time, 0.0) * self.battery.charge_time

    def leaves_at(self, worker: Worker, slot: Slot) -> float | None:
        """When to set off, so as to arrive as the slot opens. None while that is not known."""
        queue = self.queues[slot.charger]
        if not (place := queue.index(worker)):
            return 0.0
        before = queue[place - 1].slot
        return (
            before.end - self.approach[slot.charger].seconds[worker.at] if before and before.begun else None
        )

    def give_up(self, worker: Worker, slot: Slot) -> None:
        self.queues[slot.charger].remove(worker)
        worker.slot = None

    def _free(self, queue: Sequence[Worker], now: float) -> float:
        for worker in queue:
            if slot := worker.slot:
                now = max(now, slot.end) if slot.begun else now + slot.seconds
        return now

    def _raise_low(self, seconds: float, deed: str) -> None:
        self.low = max(self.low, self.reserve.working + _DETOURS * seconds / self.battery.run_time)
        if self.low > _USABLE:
            raise UnservableError(
                f"a battery's run_time of {self.battery.run_time:g} s is too short to {deed} and keep a "
                f"reserve: that takes {self.low * self.battery.run_time / _USABLE:,.0f} s with this fleet. "
                "Give the robot a larger battery, or check that run_time is in seconds."
            )
