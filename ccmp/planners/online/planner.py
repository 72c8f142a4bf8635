"""What a planner must do to run on the event loop."""

from collections.abc import Collection, Mapping, Sequence
from typing import Protocol

from ccmp.engine.plan_builder import PlanBuilder
from ccmp.model.location import Location
from ccmp.model.task import Task
from ccmp.planners.online.stock import Stock

MOMENT = 1e-3
"""Seconds. A robot is given more work this long before it is done, lest rounding have it set off to rest."""


class Planner(Protocol):
    """It is told of each order at its release, and never whether or when another will come.

    What it decides at some time may change motion only from that time on. So later orders cannot change
    earlier motion, and it must bring the fleet to rest whenever it runs out of work.
    """

    reachable: Collection[Location]
    """The places that its robots can serve."""
    one_at_a_time: bool
    """Whether each order uses one station, which finishes it before it starts another."""

    def release(self, tasks: Sequence[Task], now: float) -> None:
        """Take one order's tasks."""

    def next_decision(self) -> float:
        """When it wants `decide` called. Infinity means that all work is planned, and the fleet stops."""

    def decide(self, now: float, stock: Stock) -> None:
        """Plan onward. Every order released up to and including `now` has been handed over."""

    def plan_builder(self) -> PlanBuilder:
        """All that the robots have done. It is asked for once, when there is nothing left to decide."""

    def details(self) -> Mapping[str, float]:
        """Figures peculiar to the planner."""
