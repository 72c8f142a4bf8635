"""Waiting without parking places: robots stay on the roads, and are moved on when they are in the way."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ccmp.model import UnservableError, robot_name
from ccmp.model.task import Task
from ccmp.planners.online.ipp.estimates import Via
from ccmp.planners.online.ipp.fleet import Agent, Fleet, handlings
from ccmp.planners.online.ipp.reservations import Resource
from ccmp.planners.online.ipp.routes import Routes
from ccmp.planners.online.ipp.search import Run, Step
from ccmp.planners.online.ipp.shunting import Shunting


class _Milestone(NamedTuple):
    """A pose at a spot on a route, with how many via points and how many spots come before it."""

    pose: int
    vias: int
    spots: int


class Roadside:
    """Any robot may wait at any vacant spot. `spots.py` says why each can always get on."""

    def __init__(self, routes: Routes, spots: Sequence[int]) -> None:
        self._routes, self._spots = routes, dict.fromkeys(spots)
        self._poses = frozenset(pose for node in spots for pose in routes.poses_at[node])
        self._closing: dict[Resource, list[int]] = defaultdict(list)
        for pose in sorted(self._poses):
            for cell in routes.cells.near(routes.stand[pose]):
                self._closing[cell].append(routes.node[pose])

    def starts(self, robots: int) -> list[int]:
        """Poses at what parking places there are, and then evenly spread over the other spots."""
        parking = dict.fromkeys(self._routes.graph.parking.values())
        parked = [node for node in parking if node in self._spots][:robots]
        others, wanted = [node for node in self._spots if node not in parking], robots - len(parked)
        spread = [others[k * len(others) // wanted] for k in range(wanted)]
        return [self._routes.poses_at[node][0] for node in parked + spread]

    def serve(self, fleet: Fleet, agent: Agent, task: Task, vias: Sequence[Via], now: float) -> list[Step]:
        """Plan a task, in as many legs as it takes. Returns the pick and the drop."""
        handled: list[Step] = []
        while left := vias[len(handled) :]:
            goal = self._make_way(fleet, agent, left, now)
            ending = self._poses if goal.vias == len(left) else frozenset([goal.pose])
            steps = fleet.find(agent, now, ending, left[: goal.vias])
            fleet.adopt(agent, steps, task)
            handled += handlings(steps)
        return handled

    def _make_way(self, fleet: Fleet, agent: Agent, vias: Sequence[Via], now: float) -> _Milestone:
        """Clear the robot's best route or, if the floor is too full, half of it, or a quarter, and so on."""
        route = fleet.alone(agent, [via._replace(opens=0.0) for via in vias], self._poses)
        spots: dict[int, None] = {}
        milestones = list(self._milestones(route, spots))
        while milestones:
            wanted = list(spots)[: milestones[-1].spots]
            if (shifts := Shunting(fleet, self._spots, agent, now).vacate(wanted)) is not None:
                for other, pose, _ in shifts:
                    fleet.adopt(other, fleet.find(other, now, frozenset([pose])))
                return milestones[-1]
            del milestones[len(milestones) // 2 :]
        x, y = self._routes.point(agent.waits_in)
        raise UnservableError(
            f"ipp cannot move the waiting robots out of the way of {robot_name(agent.number)} at "
            f"({x:g}, {y:g}), as they have too little room to turn. Use fewer robots, or give each a parking "
            "place off the through roads."
        )

    def _milestones(self, route: Sequence[Step], spots: dict[int, None]) -> Iterator[_Milestone]:
        """Also lists in `spots` those that must be vacant, in the order that the route comes to them."""
        vias = 0
        for deed, _, _, pose, holds in route:
            vias += isinstance(deed, Via)
            passed = [(pose, holds)]
            if isinstance(deed, Run):
                poses = deed.lane.poses[deed.first + 1 : deed.last + 1]
                passed = [(reached, [hold]) for reached, hold in zip(poses, holds, strict=True)]
            for reached, held in passed:
                spots.update((spot, None) for hold in held for spot in self._closing.get(hold.resource, ()))
                if reached in self._poses:
                    yield _Milestone(reached, vias, len(spots))
