"""The units that no robot has been given yet, and who should take which."""

from bisect import insort
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from ccmp.model.task import Task
from ccmp.planners.online.stock import Stock
from ccmp.planners.online.traffic.chores import End, Line
from ccmp.planners.online.traffic.tariff import Costs, Nodes, Tariff
from ccmp.planners.online.traffic.turns import Turns

_CHOICE = 4
"""Lines on offer for each robot. The others wait their turn."""
_AGEING = 0.05
"""The seconds of driving that a robot gives up for a unit that is a second more urgent."""
_PASSED = 16
"""The most orders that a later one may pass, on its way to a station that takes one at a time."""
_PATIENCE = 10
"""An order with no due time counts as due so many trips after its release."""


class Free(NamedTuple):
    """A robot that can set out from a node at some time."""

    robot: int
    node: int
    time: float


class Menu(NamedTuple):
    """Where some lines can be picked. The stops of line `k` are the `nodes` from `firsts[k]` on."""

    lines: Sequence[Line]
    firsts: Nodes
    nodes: Nodes
    costs: Costs
    """Of the rest of the trip, with an allowance for urgency."""

    def line_at(self, node: int) -> Line:
        """The line that is cheapest on this node."""
        stop = np.where(self.nodes == node, self.costs, np.inf).argmin()
        return self.lines[int(np.searchsorted(self.firsts, stop, side="right")) - 1]


class Backlog:
    """Orders wait by urgency, and the first are on offer. `in_turn` keeps stations to one order at a time."""

    def __init__(self, robots: int, *, in_turn: bool) -> None:
        self.units = 0
        self._most_offers, self._turns = _CHOICE * robots, Turns() if in_turn else None
        self._waiting: list[tuple[float, int, list[Line]]] = []
        self._offers: list[Line] = []
        self._numbers = count()

    def add(self, tasks: Sequence[Task], trip_time: float) -> None:
        order = tasks[0].order
        deadline = order.release + _PATIENCE * trip_time if order.due is None else order.due
        lines = [Line(t, End(t.origins), End(t.destinations), deadline, n) for t, n in Counter(tasks).items()]
        insort(self._waiting, (deadline, next(self._numbers), lines))
        self.units += len(tasks)

    def assign(
        self, free: Sequence[Free], tariff: Tariff, stock: Stock, now: float
    ) -> Iterator[tuple[int, Line]]:
        """Give robots a unit each, the cheapest pair first."""
        self._offer(tariff, now)
        if not (self._offers and free):
            return
        menu = _menu(self._offers[: self._most_offers], tariff, stock)
        ways = np.array([time + tariff.from_node(node)[menu.nodes] for _, node, time in free])
        costs = np.minimum.reduceat(ways + menu.costs, menu.firsts, axis=1)
        for _ in range(min(len(free), sum(line.units for line in menu.lines))):
            row, column = divmod(int(costs.argmin()), len(menu.lines))
            line, costs[row] = menu.lines[column], np.inf
            self._give(line, 1)
            if not line.units:
                costs[:, column] = np.inf
            yield free[row].robot, line

    def menu(self, own: Line, tariff: Tariff, stock: Stock, *, firm: bool) -> Menu:
        """A robot's line, and those that it may swap for it: from other shelves to the same stations."""
        offers = () if firm or self._turns else self._offers[: self._most_offers]
        alike = (
            line for line in offers if line.destination == own.destination and line.origin.places[0].at_shelf
        )
        return _menu([own, *alike], tariff, stock)

    def swap(self, own: Line, other: Line) -> None:
        if other is not own:
            self._give(other, 1)
            self._give(own, -1)

    def _offer(self, tariff: Tariff, now: float) -> None:
        """An order that waits for a station may be passed, unless it is due."""
        passed = 0
        while passed < min(len(self._waiting), _PASSED) and len(self._offers) < self._most_offers:
            deadline, _, lines = self._waiting[passed]
            due = deadline < now + 2 * tariff.trip_time
            if self._turns is None or self._turns.take(lines, tariff, now, choosy=not due):
                self._offers += self._waiting.pop(passed)[2]
            elif due:
                return
            else:
                passed += 1

    def _give(self, line: Line, units: int) -> None:
        if not line.units:
            self._offers.insert(0, line)
        line.units, self.units = line.units - units, self.units - units
        if not line.units:
            self._offers.remove(line)
        for turn in filter(None, (line.origin.turn, line.destination.turn)):
            turn.unassigned -= units


def _menu(lines: Sequence[Line], tariff: Tariff, stock: Stock) -> Menu:
    starts = [
        tariff.starts(stock.open(line.task, line.origin.places), line.destination.places) for line in lines
    ]
    nodes, costs = (np.concatenate(column) for column in zip(*starts, strict=True))
    counts = np.array([len(own) for own, _ in starts])
    slack = np.array([line.deadline for line in lines]) - lines[0].deadline
    return Menu(lines, np.cumsum(counts) - counts, nodes, costs + np.repeat(_AGEING * slack, counts))
