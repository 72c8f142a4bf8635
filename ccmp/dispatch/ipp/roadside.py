"""Waiting without parking places: robots stay on the roads, and are moved on when they are in the way."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from ccmp.dispatch.ipp.estimates import Via
from ccmp.dispatch.ipp.fleet import Agent, Fleet
from ccmp.dispatch.ipp.parking import Leg
from ccmp.dispatch.ipp.routes import Routes
from ccmp.dispatch.ipp.search import Run, Step
from ccmp.model import UnservableError, robot_name

_DISTURBANCE = 5.0
"""Moving one more robot is thought as bad as driving this many metres."""


class _Milestone(NamedTuple):
    """A pose at a spot along a route, with how many via points and how many spots come before it."""

    pose: int
    vias: int
    spots: int


class _Shift(NamedTuple):
    agent: Agent
    pose: int


class Roadside:
    """Any robot may wait at any vacant spot. `spots.py` says why each can always get on."""

    def __init__(self, routes: Routes, spots: Sequence[int], robots: int) -> None:
        self._routes, self._spots = routes, set(spots)
        parked = [node for node in dict.fromkeys(routes.graph.parking.values()) if node in self._spots][:robots]
        others, wanted = [node for node in spots if node not in parked], robots - len(parked)
        spread = [others[k * len(others) // wanted] for k in range(wanted)]
        self.starts = [routes.poses_at[node][0] for node in parked + spread]
        self._poses = frozenset(pose for node in spots for pose in routes.poses_at[node])
        self._closing: dict[object, list[int]] = defaultdict(list)
        for pose in sorted(self._poses):
            for cell in routes.cells.near(routes.stand[pose]):
                self._closing[cell].append(routes.node[pose])
        self._hops = {
            pose: [(other, math.dist(routes.point(pose), routes.point(other))) for other in onward]
            for pose, onward in routes.hops.adjacency()
        }

    def ending(self, agent: Agent) -> frozenset[int]:
        return self._poses

    def make_way(self, fleet: Fleet, agent: Agent, vias: Sequence[Via], now: float) -> Leg:
        """Clear the robot's best route. If the floor is too full, clear half of it, or a quarter, and so on."""
        route = fleet.alone(agent, agent.rests(now)[-1], [via._replace(opens=0.0) for via in vias], self._poses)
        spots: dict[int, None] = {}
        milestones = list(self._milestones(route, spots))
        waiting = {self._routes.node[other.waits_in]: _Shift(other, other.waits_in) for other in fleet.agents}
        own = self._routes.node[agent.waits_in]
        reach = len(milestones)
        while reach:
            goal = milestones[reach - 1]
            shifts = self._clear(list(spots)[: goal.spots], own, dict(waiting))
            if shifts is not None:
                for other, pose in shifts:
                    fleet.send(other, now, frozenset([pose]))
                return Leg(goal.vias, self._poses if goal.vias == len(vias) else frozenset([goal.pose]))
            reach //= 2
        x, y = self._routes.point(agent.waits_in)
        raise UnservableError(
            f"ipp cannot move the waiting robots out of the way of {robot_name(agent.number)} at ({x:g}, {y:g}), "
            "as they have too little room to turn. Use fewer robots, or give each a parking place off the "
            "through roads."
        )

    def _milestones(self, route: Sequence[Step], spots: dict[int, None]) -> Iterator[_Milestone]:
        """Also lists in `spots` those that must be vacant, in the order that the route comes to them."""
        vias = 0
        for deed, _, _, pose, holds in route:
            vias += isinstance(deed, Via)
            if isinstance(deed, Run):
                passed = [(p, [hold]) for p, hold in zip(deed.lane.poses[deed.first + 1 :], holds, strict=False)]
            else:
                passed = [(pose, holds)]
            for reached, held in passed:
                spots.update((spot, None) for hold in held for spot in self._closing.get(hold.resource, ()))
                if reached in self._poses:
                    yield _Milestone(reached, vias, len(spots))

    def _clear(self, spots: list[int], own: int, waiting: dict[int, _Shift]) -> list[_Shift] | None:
        """Moves that leave these spots vacant, each possible once those before it are made."""
        shifts, wanted = [], set(spots)
        for spot in reversed(spots):
            if spot != own and spot in waiting:
                if (chain := self._chain(waiting[spot], own, wanted, waiting)) is None:
                    return None
                del waiting[spot]
                waiting.update((self._routes.node[shift.pose], shift) for shift in chain)
                shifts += chain
        return shifts

    def _chain(
        self, first: _Shift, own: int, wanted: set[int], waiting: dict[int, _Shift]
    ) -> list[_Shift] | None:
        """The way to the nearest vacant spot that is not `wanted`, where each robot met takes over.

        Each goes to the spot of the next, and the foremost goes first.
        """
        node_of = self._routes.node
        queue: list[tuple[float, int, int, Agent, list[_Shift]]] = [(0.0, 0, first.pose, first.agent, [])]
        seen: set[int] = set()
        met, pushed = {first.agent}, 0
        while queue:
            metres, _, pose, mover, behind = heappop(queue)
            node = node_of[pose]
            if pose in seen or node == own:
                continue
            there = waiting.get(node)
            if there is None and node in self._spots and node not in wanted:
                return [_Shift(mover, pose), *behind]
            if there is None or there.agent is mover:
                seen.add(pose)
                onward = [(metres + length, other, mover, behind) for other, length in self._hops[pose]]
            elif there.agent not in met:
                met.add(there.agent)
                onward = [(metres + _DISTURBANCE, there.pose, there.agent, [_Shift(mover, pose), *behind])]
            else:
                continue
            for cost, *rest in onward:
                pushed += 1
                heappush(queue, (cost, pushed, *rest))
        return None
