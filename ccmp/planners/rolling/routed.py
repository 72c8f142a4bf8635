"""Run a job under the router's rule, where one-way roads are too few to be optimistic on.

Each robot is given a pick and a drop as it comes free. Which of the offers they are is left to the search.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ccmp.engine.agendas import Outcome
from ccmp.engine.problem import DONE, Action
from ccmp.engine.router import Router, RouterParameters
from ccmp.engine.shunting import Shunting
from ccmp.engine.stages import CostModel, Goals
from ccmp.engine.stops import Stop, Visit
from ccmp.model import CcmpError, Kind, Location
from ccmp.planners.rolling.charging import ChargingSchedule
from ccmp.planners.rolling.job import Booked, Job
from ccmp.planners.rolling.listing import list_offers
from ccmp.planners.rolling.offers import Offers, refresh, reprice, take

_REPRICE_EVERY = 8
_ON_OFFER = Location("on offer", Kind.STATION)


@dataclass(eq=False, kw_only=True)
class _Handling(Stop):
    """A pick of any unit on offer or, after one, the drop of that unit. `offer` is the one that it took."""

    offers: Offers
    pick: "_Handling | None" = None
    offer: int = -1

    @property
    def may_start(self) -> bool:
        return self.pick is None or self.pick.visit is not None

    def goals(self, costs: CostModel) -> Goals:
        problem, leg = (
            self.offers.problem,
            1 + self.offers.offers["stream"][self.pick.offer] if self.pick else 0,
        )
        refresh(costs.floor.world, self.offers, False)
        self._goals = goals = problem.goals[
            (problem.goals["stage"] == leg) & (problem.goals["toll"] < np.inf)
        ]
        onward = np.where(goals["next"] == DONE, 0.0, problem.tables[goals["next"], goals["node"]])
        goals["toll"] += onward
        self.dwell = float(goals["dwell"].max())
        return Goals(goals["node"].astype(np.int64), goals["toll"].copy(), goals["cell"].astype(np.int64))

    def visit_at(self, costs: CostModel, node: int, cell: int, start: float, end: float) -> Visit:
        there = self._goals[(self._goals["node"] == node) & (self._goals["cell"] == cell)]
        return Visit(_ON_OFFER, node, start, end, int(there["item"][there["toll"].argmin()]))

    def book(self, visit: Visit) -> None:
        super().book(visit)
        self.offer = visit.choice
        take(self.offers, self.offer, 1)

    def give_up(self) -> None:
        super().give_up()
        take(self.offers, self.offer, -1)


def book_routed(job: Job, report: Callable[[int], None]) -> Booked | None:
    """Book a job, reporting the units left. None if the batteries are too small for the fleet."""
    assert job.holding is not None
    floor, holding, times = job.floor, job.holding, CostModel(job.floor)
    offers = list_offers(floor, job.prices, job.bins, job.units, job.parameters.accounts, exits=False)
    starts = [holding.point_of[home] for home in job.homes]
    parameters = RouterParameters(charges=bool(job.charging.owed))
    router = Router(times, holding, starts, [job.charging.start] * len(starts), parameters)
    router.steer(CostModel(floor, offers.problem.tolls, offers.problem.standing), job.prices.trip_time)
    try:
        _serve(job, router, offers, report)
    except CcmpError:
        return None
    if job.returns and not _bring_home(router, dict(zip(starts, job.homes, strict=True))):
        return None
    stops = [*router.agendas.made, *(stop for own in router.agendas.booked for stop in own)]
    handlings = [stop for stop in stops if isinstance(stop, _Handling)]
    by_number = np.zeros(max(stop.number for stop in handlings) + 1, offers.offers.dtype)
    by_number[[stop.number for stop in handlings]] = offers.offers[[stop.offer for stop in handlings]]
    return Booked(router.fleet, by_number, max(stop.visit.end for stop in handlings if stop.visit))


def _serve(job: Job, router: Router, offers: Offers, report: Callable[[int], None]) -> None:
    fleet, agendas, tally, left = router.fleet, router.agendas, offers.tally[0], int(job.units.sum())
    schedule = ChargingSchedule(job, fleet, router.times) if job.charging.owed else None
    working = set(range(len(fleet)))
    while working or router.due() < math.inf:
        free = ((router.free(robot)[1], robot) for robot in working if not agendas.open[robot])
        time, robot = min(free, default=(math.inf, -1))
        router.advance(now := min(time, router.due()))
        if tally["stale"] or tally["taken"] >= min(_REPRICE_EVERY, 1 + left // 8):
            reprice(fleet.world, offers, fleet.schedule.space.heap)
            report(left)
        if now < time:
            router.revise()
        elif schedule and (
            spell := schedule.spell_for(robot, fleet.cut_point(robot, keep_work=True), working=left > 0)
        ):
            router.add(
                robot, [stop := Stop(action=Action.CHARGE, locations=spell.chargers, dwell=spell.via.dwell)]
            )
            router.revise()
            if stop.visit:
                schedule.note_for_good(robot, stop.visit.location, stop.visit.start, stop.visit.end)
        elif left:
            pick, left = _Handling(action=Action.PICK, locations=(), offers=offers), left - 1
            router.add(robot, [pick, _Handling(action=Action.DROP, locations=(), offers=offers, pick=pick)])
            router.revise()
        else:
            working.remove(robot)


def _bring_home(router: Router, homes: dict[int, int]) -> bool:
    """Onto the points where the fleet began, and then into the very same poses."""
    fleet, holding = router.fleet, router.holding
    if not Shunting(router.agendas, router.rest).bring_to(homes):
        return False
    fleet.hold(range(len(fleet)))
    for robot, node in enumerate(fleet.ends["node"].tolist()):
        if node != (home := homes[holding.point_of[node]]):
            fleet.release([robot])
            if router.agendas.move(robot, router.agendas.rest_on([home]), least=0.0) != Outcome.BOOKED:
                return False
            fleet.hold([robot])
    return True
