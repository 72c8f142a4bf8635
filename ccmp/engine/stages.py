"""A list of places to be, as a problem for the search, with the costs to go that guide it."""

import math
from collections import OrderedDict
from collections.abc import Hashable, Sequence
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ccmp.engine.floor import Floor, World
from ccmp.engine.graph import EMPTY, LOADED, Floats, Indices
from ccmp.engine.heuristic import heap_for, spread, turned_round
from ccmp.engine.problem import DONE, GOAL, STAGE, Action, Problem, link_goals
from ccmp.model import Location

_KEPT_NUMBERS = 40_000_000
"""The tables of costs to go hold about this many numbers in all."""
_FEWEST_TABLES, _MOST_TABLES = 24, 4096
_MANY_NODES = 20_000
"""On a larger graph a location's table is shared, whatever comes after it."""
_LOADS = {Action.PICK: 1, Action.DROP: -1}
_ARC = np.dtype([("duration", "f8"), ("source", "i4"), ("loads", "i1")], align=True)


class Goals(NamedTuple):
    """Nodes, the toll on being served at each, and the cell that this needs or -1."""

    nodes: Indices
    tolls: Floats
    cells: Indices


class Via(NamedTuple):
    """Something to do at any one of some goals. `item` numbers it in the itinerary."""

    goals: Goals
    action: Action
    dwell: float
    opens: float = 0.0
    item: int = -1
    units: int = 1


class Rest(NamedTuple):
    """The cost of coming to rest on each node. Those with one `key` are taken to be much alike."""

    costs: Floats
    key: Hashable
    for_good: bool = True
    """Whether it must be where nobody is booked to come."""


class CostModel:
    """Seconds, plus `tolls` on primitives and on each second of `standing`. It caches its tables."""

    def __init__(self, floor: Floor, tolls: Floats | None = None, standing: Floats | None = None) -> None:
        self.floor, world = floor, floor.world
        self.plain = tolls is None
        self.tolls = np.zeros(len(world.primitives)) if tolls is None else tolls
        self.standing = np.zeros(len(world.nodes)) if standing is None else standing
        rows = min(max(_KEPT_NUMBERS // len(world.nodes), _FEWEST_TABLES), _MOST_TABLES)
        self._tables, self._heap = np.empty((rows + 1, len(world.nodes))), heap_for(world)
        self._rows: OrderedDict[Hashable, int] = OrderedDict()
        self._resting: Floats | None = None
        self._first_goal, self._linked = np.full(len(world.nodes), -1, np.int32), np.zeros(0, np.int64)
        self._slowed = bool((world.primitives["loads"] != EMPTY | LOADED).any())
        self._waypoints = world.nodes["waypoint"]
        self.goals = lru_cache(100_000)(self._goals)

    def to(self, locations: tuple[Location, ...], *, loaded: bool = False) -> Floats:
        """From each node, the cost of getting to the nearest of these. Copy what is to be kept."""
        goals = self.goals(locations)
        return self.to_nodes(goals.nodes, goals.tolls, loaded=loaded)

    def to_nodes(self, nodes: Indices, costs: Floats, *, loaded: bool = False) -> Floats:
        """Likewise for any of some nodes, each of which adds its cost."""
        row, least = self._table(nodes, costs, loaded)
        return self._tables[row] + least if least else self._tables[row]

    def from_node(self, node: int, *, loaded: bool = False) -> Floats:
        """The cost of getting to each node from this one. Copy what is to be kept."""
        row, fresh = self._row(("from", node, loaded and self._slowed))
        if fresh:
            self._tables[row], self._tables[row, node] = math.inf, 0.0
            spread(self._backward, self.tolls, int(loaded), self._tables[row], self._heap)
        table: Floats = self._tables[row]
        return table

    def problem(
        self, vias: Sequence[Via], load: int, rest: Rest | None, *, lazily: bool = False, penalty: float = 0.0
    ) -> Problem:
        """Through the vias in order, with so many units aboard at first, and then to rest.

        `lazily`, a trip that ends on a one-way road needs no rest. `penalty` is added to a path's rank for
        each via ahead of it, which drives the search deep. The problem holds until the next is asked for.
        """
        loads = list(accumulate((_LOADS.get(via.action, 0) * via.units for via in vias), initial=load))
        stages = np.zeros(len(vias) + (rest is not None), STAGE)
        stages["rest"], stages["floor"], stages["load"] = -1, -math.inf, loads[: len(stages)]
        if rest is not None:
            stages[-1]["table"], stages[-1]["rest"] = (
                self._to_rest(rest, loads[-1] > 0),
                len(self._tables) - 1,
            )
            stages[-1]["for_good"] = rest.for_good
        ends = list(accumulate((len(via.goals.nodes) for via in vias), initial=0))
        goals = np.zeros(ends[-1], GOAL)
        for k, via in reversed(list(enumerate(vias))):
            own, (nodes, tolls, cells) = goals[ends[k] : ends[k + 1]], via.goals
            own[:] = (
                0.0,
                via.dwell,
                via.opens,
                0,
                k,
                k + 1,
                loads[k + 1],
                -1,
                via.item,
                -1,
                via.action,
                True,
            )
            own["node"], own["toll"], own["cell"] = nodes, tolls, cells
            onward = np.zeros(len(nodes))
            if k + 1 < len(stages):
                onward = self._tables[stages[k + 1]["table"], nodes] + stages[k + 1]["beyond"]
            if k + 1 == len(vias) and (lazily or rest is None):
                done = self.floor.graph.nodes["one_way"][nodes] | (rest is None)
                own["next"][done], onward[done] = DONE, 0.0
            if len(self._first_goal) > _MANY_NODES and len(set(self._waypoints[nodes].tolist())) == 1:
                onward[:] = onward.min()
            stages[k]["table"], least = self._table(nodes, tolls + onward, loads[k] > 0)
            stages[k]["beyond"] = least + via.dwell + penalty
            stages[k]["penalty"] = penalty * (len(vias) - k)
        self._first_goal[self._linked], self._linked = -1, goals["node"]
        link_goals(goals, self._first_goal)
        return Problem(stages, goals, self._first_goal, self._tables, self.tolls, self.standing)

    def _goals(self, locations: tuple[Location, ...]) -> Goals:
        poses, attention = self.floor.graph.poses, self.floor.attention
        listed = {(node, attention.get(place, -1)): None for place in locations for node in poses[place]}
        nodes, cells = np.array(list(listed), np.int64).T
        return Goals(nodes, np.zeros(len(nodes)), cells)

    def _to_rest(self, rest: Rest, loaded: bool) -> int:
        if self._resting is not rest.costs:
            self._tables[-1] = self._resting = rest.costs
        row, fresh = self._row(("rest", rest.key, loaded and self._slowed))
        if fresh:
            self._tables[row] = rest.costs
            spread(self._forward, self.tolls, int(loaded), self._tables[row], self._heap)
        return row

    def _table(self, nodes: Indices, costs: Floats, loaded: bool) -> tuple[int, float]:
        """The row for getting to these nodes, and what must be added to it."""
        least = float(costs.min())
        above = (costs - least).round(6)
        row, fresh = self._row((nodes.tobytes(), above.tobytes(), loaded and self._slowed))
        if fresh:
            self._tables[row] = math.inf
            np.minimum.at(self._tables[row], nodes, above)
            spread(self._forward, self.tolls, int(loaded), self._tables[row], self._heap)
        return row, least

    def _row(self, key: Hashable) -> tuple[int, bool]:
        """The row with this key, and whether it has yet to be filled. The least recently used gives way."""
        if key in self._rows:
            self._rows.move_to_end(key)
            return self._rows[key], False
        full = len(self._rows) == len(self._tables) - 1
        self._rows[key] = self._rows.popitem(last=False)[1] if full else len(self._rows)
        return self._rows[key], True

    @cached_property
    def _forward(self) -> World:
        """The world as `spread` reads it. On a large graph, a copy in that order spares most cache misses."""
        world = self.floor.world
        if not self.plain or len(world.nodes) <= _MANY_NODES:
            return world
        arcs = np.empty(len(world.arrivals), _ARC)
        for name in _ARC.names or ():
            arcs[name] = world.primitives[name][world.arrivals]
        return world._replace(primitives=arcs, arrivals=np.arange(len(arcs)))

    @cached_property
    def _backward(self) -> World:
        return turned_round(self.floor.world)
