"""The units that no robot has been given yet, and who should take which."""

from bisect import insort
from collections import Counter
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from ccmp.engine.graph import Floats, Indices
from ccmp.model.task import Task
from ccmp.planners.online.stock import Stock
from ccmp.planners.online.traffic.costs import PricedCosts
from ccmp.planners.online.traffic.lines import LineEnd, OpenLine
from ccmp.planners.online.traffic.matching import cheapest_pairs
from ccmp.planners.online.traffic.parameters import TRAFFIC
from ccmp.planners.online.traffic.turns import Turns


class Free(NamedTuple):
    """A robot that can set out from a node at some time."""

    robot: int
    node: int
    time: float


class Menu(NamedTuple):
    """Where some lines can be picked. The stops of line `k` are the `nodes` from `firsts[k]` on."""

    lines: Sequence[OpenLine]
    firsts: Indices
    nodes: Indices
    costs: Floats
    """Of the rest of the trip, with an allowance for urgency."""

    def line_at(self, node: int) -> OpenLine:
        """The line that is cheapest on this node."""
        stop = np.where(self.nodes == node, self.costs, np.inf).argmin()
        return self.lines[int(np.searchsorted(self.firsts, stop, side="right")) - 1]


class Backlog:
    """Orders wait by urgency, and the first are on offer. `in_turn` keeps stations to one order at a time."""

    def __init__(self, robots: int, *, in_turn: bool) -> None:
        self.units = 0
        self._most_offers, self._turns = TRAFFIC.choice * robots, Turns() if in_turn else None
        self._waiting: list[tuple[float, int, list[OpenLine]]] = []
        self._offers: list[OpenLine] = []
        self._numbers = count()

    def add(self, tasks: Sequence[Task], trip_time: float) -> None:
        order = tasks[0].order
        deadline = order.release + TRAFFIC.patience * trip_time if order.due is None else order.due
        lines = [
            OpenLine(t, LineEnd(t.origins), LineEnd(t.destinations), deadline, n)
            for t, n in Counter(tasks).items()
        ]
        insort(self._waiting, (deadline, next(self._numbers), lines))
        self.units += len(tasks)

    def assign(
        self, free: Sequence[Free], later: Sequence[Free], costs: PricedCosts, stock: Stock, now: float
    ) -> list[tuple[int, OpenLine]]:
        """Give free robots a unit each, at the least cost in all. Those best left to `later` robots wait."""
        self._offer(costs, now)
        if not (self._offers and free):
            return []
        menu, robots = _menu(self._offers[: self._most_offers], costs, stock), (*free, *later)
        ways = np.array([time - now + costs.from_node(node)[menu.nodes] for _, node, time in robots])
        by_line = np.minimum.reduceat(ways + menu.costs, menu.firsts, axis=1)
        units = np.repeat(np.arange(len(menu.lines)), [min(line.units, len(robots)) for line in menu.lines])
        pairs = cheapest_pairs(by_line[:, units])
        given = [(free[row].robot, menu.lines[units[unit]]) for row, unit in pairs if row < len(free)]
        for _, line in given:
            self.give(line)
        return given

    def menu(self, own: OpenLine, costs: PricedCosts, stock: Stock) -> Menu:
        """A robot's line, and those that it may swap for it: from other shelves to the same stations."""
        offers = () if self._turns else self._offers[: self._most_offers]
        alike = (
            line for line in offers if line.destination == own.destination and line.origin.places[0].at_shelf
        )
        return _menu([own, *alike], costs, stock)

    def swap(self, own: OpenLine, other: OpenLine) -> None:
        if other is not own:
            self.give(other)
            self.give(own, -1)

    def _offer(self, costs: PricedCosts, now: float) -> None:
        """An order that waits for a station may be passed, unless it is due."""
        passed = 0
        while passed < min(len(self._waiting), TRAFFIC.passed) and len(self._offers) < self._most_offers:
            deadline, _, lines = self._waiting[passed]
            due = deadline < now + 2 * costs.trip_time
            if self._turns is None or self._turns.take(lines, costs, now, choosy=not due):
                self._offers += self._waiting.pop(passed)[2]
            elif due:
                return
            else:
                passed += 1

    def companions(self, own: OpenLine) -> list[OpenLine]:
        """The lines on offer that may share a robot with this: if stations take turns, its order's."""
        offers = self._offers[: self._most_offers]
        return [line for line in offers if not self._turns or line.task.order is own.task.order]

    def give(self, line: OpenLine, units: int = 1) -> None:
        """Take units of a line off offer, or put them back."""
        if not line.units:
            self._offers.insert(0, line)
        line.units, self.units = line.units - units, self.units - units
        if not line.units:
            self._offers.remove(line)
        for turn in filter(None, (line.origin.turn, line.destination.turn)):
            turn.unassigned -= units


def _menu(lines: Sequence[OpenLine], costs: PricedCosts, stock: Stock) -> Menu:
    starts = [
        costs.starts(stock.open(line.task, line.origin.places), line.destination.places) for line in lines
    ]
    nodes, rest = (np.concatenate(column) for column in zip(*starts, strict=True))
    counts = np.array([len(own) for own, _ in starts])
    slack = np.array([line.deadline for line in lines]) - lines[0].deadline
    return Menu(lines, np.cumsum(counts) - counts, nodes, rest + np.repeat(TRAFFIC.ageing * slack, counts))
