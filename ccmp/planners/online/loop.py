"""The event loop: releases and a planner's decisions, in order of time."""

import math
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from importlib import import_module

from ccmp import limits
from ccmp.model import CcmpError, InputError, Order, Orders, Plan, PlanningError, Progress, Site, silent
from ccmp.model.location import Location
from ccmp.planners.online.planner import Planner
from ccmp.planners.online.presets import Options, entry_of, make_planner
from ccmp.planners.online.stock import Stock
from ccmp.planners.online.stopwatch import Stopwatch
from ccmp.verify import verify


class EventLoop:
    """Hands a planner its orders one by one. Orders released at one time come before that time's decision."""

    def __init__(self, site: Site, name: str, planner: Planner, stopwatch: Stopwatch | None = None) -> None:
        self.planner, self._site, self._name = planner, site, name
        self._stopwatch = stopwatch or Stopwatch()
        self._stock = Stock(site, planner.reachable)
        self._orders: dict[str, Order] = {}
        self._lines = self._units = 0
        self._now = 0.0
        self._plan: Plan | None = None
        self._closed: str | None = None
        """Why no more orders can be taken."""

    @property
    def computing_time(self) -> float:
        """Seconds that the planner has spent, without compiling or loading its kernels."""
        return self._stopwatch.seconds

    def submit(self, order: Order) -> None:
        """Run up to the order's release, and hand it over. An order that is refused changes nothing."""
        self._require_open()
        if order.name in self._orders:
            raise InputError(f"order {order.name} was given before. Give each order a name of its own.")
        if order.release < self._now:
            raise InputError(
                f"order {order.name} is released at {order.release:g} s, but the clock is at "
                f"{self._now:g} s. Submit orders in order of release."
            )
        _require_room(order, self._units)
        tasks = self._stock.admit(order, self._lines)
        self._orders[order.name] = order
        self._lines, self._units = self._lines + len(order.lines), self._units + order.units
        with self._planning():
            self._run(order.release)
            self._now = order.release
            with self._stopwatch.running():
                self.planner.release(tasks, order.release)

    def submit_all(self, table: Orders, progress: Progress = silent) -> None:
        """Submit a table's orders, having first refused, by its line, any that could not be served."""
        units = require_servable(self._site, table, self.planner.reachable)
        for order in table.orders:
            progress("Dispatching", self._units / units)
            self.submit(order)

    def finish(self, progress: Progress = silent) -> Plan:
        """Serve what is left, and return the verified plan."""
        if self._plan is not None:
            return self._plan
        self._require_open()
        if not self._orders:
            raise InputError("There is no order to serve. Submit one first.")
        with self._planning():
            self._run(math.inf, progress)
        self._closed = "the plan is finished"
        orders = list(self._orders.values())
        plan = self.planner.plan_builder().to_plan(
            self._name, orders, one_at_a_time=self.planner.one_at_a_time
        )
        if not (verdict := verify(plan, progress)).ok:
            raise PlanningError(
                f"The {self._name} plan failed verification, so nothing was written. This is a fault in "
                f"ccmp; try another --planner or --robots.\n  {verdict.violations[0]}"
            )
        self._plan = plan
        return plan

    def _require_open(self) -> None:
        if self._closed:
            raise InputError(f"This dispatcher cannot go on: {self._closed}. Start another.")

    @contextmanager
    def _planning(self) -> Iterator[None]:
        """A planner that fails or is interrupted is left half way through a decision."""
        self._closed = "its planner failed or was interrupted"
        yield
        self._closed = None

    def _run(self, until: float, progress: Progress = silent) -> None:
        while (due := self.planner.next_decision()) < until:
            progress("Serving the backlog", None)
            self._now = max(self._now, due)
            with self._stopwatch.running():
                self.planner.decide(self._now, self._stock)


def start_loop(site: Site, name: str, options: Options, give_up: float | None = None) -> EventLoop:
    """A loop for the planner of this name. Setting it up counts as computing, but importing it does not."""
    import_module(entry_of(name).package)
    stopwatch = Stopwatch(give_up)
    with stopwatch.running():
        planner = make_planner(name, site, options)
    return EventLoop(site, name, planner, stopwatch)


def require_servable(site: Site, table: Orders, reachable: Collection[Location]) -> int:
    """Refuse, by its line, the first order that cannot be served from these places. Returns the units."""
    stock, units = Stock(site, reachable), 0
    for order in table.orders:
        try:
            _require_room(order, units)
            units += len(stock.admit(order, 0))
        except CcmpError as error:
            raise type(error)(f"{table.source.locate('order', order.name)}{error}") from None
    return units


def _require_room(order: Order, units: int) -> None:
    if units + order.units > limits.DISPATCHED_UNITS:
        raise InputError(
            f"order {order.name} brings the units to {units + order.units:,}; dispatch takes "
            f"{limits.DISPATCHED_UNITS:,}. Split the orders, or use `ccmp synth`, which repeats its motion."
        )
