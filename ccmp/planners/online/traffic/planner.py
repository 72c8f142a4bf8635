"""When to revise the timetable, and what to do if a revision fails."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from ccmp.engine.plan_builder import PlanBuilder
from ccmp.flow.old.timing import measure
from ccmp.model import PlanningError, Site, UnservableError
from ccmp.model.location import Kind, Location
from ccmp.model.task import Task
from ccmp.planners.online.presets import Options, require_no_battery
from ccmp.planners.online.stock import Stock
from ccmp.planners.online.traffic.agendas import Agendas
from ccmp.planners.online.traffic.backlog import Backlog, Free
from ccmp.planners.online.traffic.chores import chores_of
from ccmp.planners.online.traffic.forecast import Forecast
from ccmp.planners.online.traffic.revision import Revision
from ccmp.planners.online.traffic.shunting import Shunting
from ccmp.planners.online.traffic.timetable import Timetable
from ccmp.planners.online.traffic.yard import Yard
from ccmp.planners.rolling.blocks import stretches_of
from ccmp.planners.rolling.job import Floor
from ccmp.planners.rolling.network import build_network
from ccmp.planners.rolling.roadmap import build_roadmap
from ccmp.planners.scope import traffic_layout

_INTERVAL, _HORIZON = 0.1, 0.2
"""As shares of a trip's time: the least between revisions, and how soon a robot must be free to get work."""
_MOST_STALLS = 10


class TrafficPlanner:
    """Keeps a timetable that is safe for ever, and replaces it only with another that is."""

    def __init__(self, site: Site, options: Options) -> None:
        floor = _floor(site)
        self.one_at_a_time = bool(options.one_order_at_a_time)
        self.reachable = [Location(name, Kind.STATION) for name in site.stations]
        self.reachable += [
            Location(name, Kind.SHELF) for name, stops in floor.roadmap.shelf_stops.items() if stops
        ]
        self._yard = Yard(floor)
        self._forecast = Forecast(floor, self._yard, options.robots)
        homes = self._forecast.homes
        self._timetable = Timetable(floor, self._forecast.tariff.market, homes)
        self._backlog = Backlog(len(homes), in_turn=self.one_at_a_time)
        self._agendas = Agendas(self._timetable, self._backlog)
        self._builder = PlanBuilder(site, len(homes))
        self._due, self._not_before = math.inf, 0.0
        self._counts = Counter(revisions=0, failed_revisions=0, call_backs=0, shuntings=0)
        self._stalls = 0

    def release(self, tasks: Sequence[Task], now: float) -> None:
        self._forecast.note(tasks, self._backlog.units)
        self._backlog.add(tasks, self._forecast.tariff.trip_time)
        self._due = min(self._due, max(now, self._not_before))

    def next_decision(self) -> float:
        return self._due

    def decide(self, now: float, stock: Stock) -> None:
        agendas = self._agendas
        agendas.stock = stock
        self._timetable.advance(now)
        agendas.settle(self._builder, now)
        self._forecast.update(self._backlog.units + sum(map(bool, agendas.booked)))
        self._not_before = now + _INTERVAL * self._forecast.tariff.trip_time
        if self._revise(now, afresh=True) or self._revise(now, afresh=False) or self._shunt():
            self._stalls = 0
        else:
            self._stall()
        self._due = self._not_before if self._backlog.units or any(agendas.open) else math.inf

    def plan_builder(self) -> PlanBuilder:
        self._agendas.settle(self._builder, math.inf)
        for robot in range(len(self._timetable.steps)):
            steps = self._timetable.history(robot)
            self._builder.set_motion(
                robot, stretches_of(self._timetable.floor.roadmap, steps, robot, math.inf)
            )
        return self._builder

    def details(self) -> Mapping[str, float]:
        return {**self._counts, "flows_solved": self._forecast.solved}

    def _revise(self, now: float, *, afresh: bool) -> bool:
        """`afresh`, the ways by which robots would get aside are given up, so that work goes first."""
        agendas, before = self._agendas, self._agendas.copy()
        for robot in range(len(agendas.open)) if afresh else ():
            agendas.cut(robot, agendas.steps_for_work(robot))
        revision = Revision(self._yard, agendas, self._forecast.tariff, partial(self._assign, now))
        if not (succeeded := revision.run()):
            agendas.restore(*before)
        self._counts.update(
            revisions=1, failed_revisions=not succeeded, call_backs=revision.call_backs.total()
        )
        return succeeded

    def _shunt(self) -> bool:
        self._counts.update(shuntings=1)
        return Shunting(self._yard, self._agendas, self._forecast.tariff).run()

    def _stall(self) -> None:
        """Try again when the fleet has come to rest."""
        self._stalls += 1
        self._not_before = max(self._not_before, float(self._timetable.robots["time"].max()))
        if self._stalls > _MOST_STALLS:
            raise PlanningError(
                f"The {len(self._timetable.steps)} robots shut each other in at "
                f"{self._timetable.now:,.0f} s. Allow fewer --robots, or lengthen the shortest roads."
            )

    def _assign(self, now: float) -> bool:
        """Give a unit to robots that have no open chore and will soon be free."""
        agendas, tariff, free = self._agendas, self._forecast.tariff, []
        for robot, steps in enumerate(self._timetable.steps if self._backlog.units else ()):
            booked = agendas.booked[robot]
            if not agendas.open[robot] and not (
                booked and booked[-1].step.end > now + _HORIZON * tariff.trip_time
            ):
                last = steps[agendas.steps_for_work(robot) - 1]
                free.append(Free(robot, last.node, max(last.end, now)))
        pairs = list(self._backlog.assign(free, tariff, agendas.stock, now))
        for robot, line in pairs:
            agendas.open[robot] += chores_of(line)
        return bool(pairs)


def _floor(site: Site) -> Floor:
    """Stations may be used both ways, so each visit is allowed the longer of the two handling times."""
    require_no_battery(site, "traffic")
    layout = traffic_layout(site)
    if not any(layout.shelf_spans.values()):
        raise UnservableError("The traffic planner needs a shelf that a road reaches. Try another --planner.")
    roadmap, robot = build_roadmap(layout), layout.site.robot
    longer = max(robot.pick_time, robot.drop_time)
    slowest = replace(layout.site, robot=replace(robot, pick_time=longer, drop_time=longer))
    return Floor(
        roadmap, build_network(replace(roadmap, layout=replace(layout, site=slowest))), measure(layout)
    )
