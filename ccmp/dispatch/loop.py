"""The event loop: releases and a planner's decisions, in order of time."""

import math
import time

from ccmp.dispatch.planner import Planner
from ccmp.dispatch.tasks import Stock
from ccmp.model import InputError, Order, Plan, PlanningError, Progress, Site, silent
from ccmp.verify import verify

MOST_UNITS = 2_000_000
"""Every trip is planned and stored, at about 2 kB of memory a unit."""


class EventLoop:
    """Hands a planner its orders one by one. Orders released at one time come before that time's decision."""

    def __init__(self, site: Site, name: str, planner: Planner) -> None:
        self.planner, self._name = planner, name
        self.computing_time = 0.0
        """Seconds that the planner has spent on releases and decisions."""
        self._stock = Stock(site, planner.reachable)
        self._orders: dict[str, Order] = {}
        self._lines = self._units = 0
        self._now = 0.0

    def submit(self, order: Order) -> None:
        """Run up to the order's release, and hand it over. An order that is refused changes nothing."""
        if order.name in self._orders:
            raise InputError(f"order {order.name} was given before. Give each order a name of its own.")
        if order.release < self._now:
            raise InputError(
                f"order {order.name} is released at {order.release:g} s, but the clock is at "
                f"{self._now:g} s. Submit orders in order of release."
            )
        if self._units + order.units > MOST_UNITS:
            raise InputError(
                f"order {order.name} brings the units to {self._units + order.units:,}; dispatch takes "
                f"{MOST_UNITS:,}. Split the orders, or use `ccmp synth`, which has no such limit."
            )
        tasks = self._stock.admit(order, self._lines)
        self._orders[order.name] = order
        self._lines, self._units = self._lines + len(order.lines), self._units + order.units
        began = time.perf_counter()
        self._run(order.release)
        self._now = order.release
        self.planner.release(tasks, order.release)
        self.computing_time += time.perf_counter() - began

    def finish(self, progress: Progress = silent) -> Plan:
        """Serve what is left, and return the verified plan."""
        began = time.perf_counter()
        self._run(math.inf)
        self.computing_time += time.perf_counter() - began
        orders = list(self._orders.values())
        plan = self.planner.logbook().to_plan(self._name, orders, one_at_a_time=self.planner.one_at_a_time)
        if not (verdict := verify(plan, progress)).ok:
            raise PlanningError(
                f"The {self._name} plan failed verification, so nothing was written. This is a fault in "
                f"ccmp; try another --planner or --robots.\n  {verdict.violations[0]}"
            )
        return plan

    def _run(self, until: float) -> None:
        while (due := self.planner.next_decision()) < until:
            self._now = max(self._now, due)
            self.planner.decide(self._now, self._stock)
