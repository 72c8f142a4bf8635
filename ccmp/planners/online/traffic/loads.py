"""The stops by which a robot carries one unit, or several."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ccmp.engine.problem import Action
from ccmp.engine.stages import CostModel, Goals
from ccmp.engine.stops import Visit
from ccmp.planners.online.stock import Stock
from ccmp.planners.online.task_stops import TaskStop
from ccmp.planners.online.traffic.backlog import Backlog, Menu
from ccmp.planners.online.traffic.costs import PricedCosts
from ccmp.planners.online.traffic.lines import OpenLine
from ccmp.planners.online.traffic.parameters import TRAFFIC


@dataclass(eq=False, kw_only=True)
class LineStop(TaskStop):
    """A pick or a drop at the flow's prices.

    A pick that has a `drop` may, when it is first booked, swap its unit for any other on offer that is bound
    the same way. So it picks where the traffic has a gap.
    """

    line: OpenLine
    backlog: Backlog
    drop: "LineStop | None" = None
    menu: Menu | None = None

    def goals(self, costs: CostModel) -> Goals:
        assert isinstance(costs, PricedCosts)
        if self.action == Action.DROP:
            return costs.drops(self.choices())
        if not self.drop:
            return costs.picks(self.choices())
        self.menu, drops = self.backlog.menu(self.line, costs, self.stock), costs.drops(self.drop.locations)
        onward = costs.to_nodes(drops.nodes, drops.tolls, loaded=True)
        tolls = np.full(len(onward), np.inf)
        np.minimum.at(tolls, self.menu.nodes, self.menu.costs - onward[self.menu.nodes])
        nodes = np.flatnonzero(tolls < np.inf)
        return Goals(nodes, tolls[nodes], np.full(len(nodes), -1))

    def visit_at(self, costs: CostModel, node: int, cell: int, start: float, end: float) -> Visit:
        if self.drop and self.menu:
            self.backlog.swap(self.line, line := self.menu.line_at(node))
            self.line = self.drop.line = line
            self.task = self.drop.task = line.task
            self.locations, self.drop, self.menu = line.origin.places, None, None
        return super().visit_at(costs, node, cell, start, end)


def stops_for(
    lines: Sequence[OpenLine], node: int, times: CostModel, backlog: Backlog, stock: Stock
) -> list[LineStop]:
    """For a robot that sets out from a node with a unit of each line to carry."""
    stops = []
    for line, pick in _tour(lines, node, times, stock)[1]:
        places, turn = line.origin if pick else line.destination
        action, dwell = (
            Action.PICK if pick else Action.DROP,
            places[0].handling_time(times.floor.site, pick=pick),
        )
        stops.append(
            LineStop(
                action=action,
                locations=places,
                dwell=dwell,
                turn=turn,
                task=line.task,
                stock=stock,
                line=line,
                backlog=backlog,
            )
        )
    if (
        len(lines) == 1
        and stops[0].locations[0].at_shelf
        and not (stops[1].locations[0].at_shelf or stops[1].turn)
    ):
        stops[0].drop = stops[1]
    return stops


def fill_up(lines: list[OpenLine], node: int, times: CostModel, backlog: Backlog, stock: Stock) -> None:
    """Add units to a robot's load, while it has room and one is cheaper than a trip of its own."""
    while len(lines) < times.floor.site.robot.capacity and (offers := backlog.companions(lines[0])):
        seconds, best = _tour(lines, node, times, stock)[0], None
        on_the_way = sorted(
            offers, key=lambda line: times.to(stock.open(line.task, line.origin.places))[node]
        )
        for line in dict.fromkeys(
            [*offers[: TRAFFIC.companions // 2], *on_the_way[: TRAFFIC.companions // 2]]
        ):
            added = _tour([*lines, line], node, times, stock)[0] - seconds
            share = added / max(_tour([line], node, times, stock)[0], 1e-9)
            if share < (best[0] if best else TRAFFIC.saving):
                best = share, line
        if best is None:
            return
        backlog.give(best[1])
        lines.append(best[1])


def _tour(
    lines: Sequence[OpenLine], node: int, times: CostModel, stock: Stock
) -> tuple[float, list[tuple[OpenLine, bool]]]:
    """The seconds of driving, and the stops in order: all the picks first, always the nearest next."""
    if len(lines) == 1 and times.floor.site.robot.capacity == 1:
        return 0.0, [(lines[0], True), (lines[0], False)]
    seconds = 0.0
    order: list[tuple[OpenLine, bool]] = []
    for pick in (True, False):
        left = [
            (
                line,
                times.goals(stock.open(line.task, (line.origin if pick else line.destination).places)).nodes,
            )
            for line in lines
        ]
        while left:
            away = times.from_node(node, loaded=bool(order))
            line, nodes = left.pop(int(np.argmin([away[nodes].min() for _, nodes in left])))
            node = int(nodes[away[nodes].argmin()])
            seconds += float(away[node])
            order.append((line, pick))
    return seconds, order
