"""Where the fleet starts, and how it gets back there under the optimistic rule, so that a block repeats."""

import math
from collections import defaultdict
from collections.abc import Sequence, Set
from itertools import pairwise

import numpy as np

from ccmp.engine.fleet import Fleet
from ccmp.engine.floor import Floor
from ccmp.engine.graph import Floats, Indices
from ccmp.engine.heuristic import heap_for, spread
from ccmp.engine.parking import parking_nodes
from ccmp.engine.problem import Problem
from ccmp.engine.sipp import NO_PATH
from ccmp.flow.prices import Prices
from ccmp.planners.pricing import primitive_prices
from ccmp.planners.rolling.offers import PARKING, PARKING_COSTS, aim
from ccmp.planners.rolling.state import Booking
from ccmp.planners.rolling.trips import extend
from ccmp.planners.rolling.work import Bin


def rank_nodes(floor: Floor, bins: Sequence[Bin], units: Indices, prices: Prices) -> list[int]:
    """The nodes, the best to start on first: parking, then those clear of junctions and near the picks."""
    graph, streams = floor.graph, prices.network.streams
    wanted: dict[int, float] = defaultdict(float)
    sorting: set[int] = set()
    for (zone, nodes, links, _), count in zip(bins, units.tolist(), strict=True):
        if count and streams[zone.stream].sorts:
            sorting.add(zone.stream)
        elif count and (visits := sum(prices.visits[link] for link in links)):
            for node, link in zip(nodes, links, strict=True):
                wanted[node] += count * prices.visits[link] / visits
    stations = {node for place in floor.attention for node in graph.poses.get(place, ())}
    on_road: dict[int, list[int]] = defaultdict(list)
    for node in sorted(wanted, key=lambda node: (-wanted[node], node not in stations)):
        on_road[int(graph.nodes["road"][node])].append(node)
    # Roads take turns in proportion to their work, as parties do for seats.
    claim = {
        node: sum(wanted[other] for other in nodes) / (rank + 0.5)
        for nodes in on_road.values()
        for rank, node in enumerate(nodes)
    }
    distance = np.full(len(graph.nodes), math.inf)
    distance[
        [*wanted, *(n for k in sorting for end in streams[k].ends for n in graph.poses.get(end, ()))]
    ] = 0.0
    spread(floor.world, primitive_prices(floor, prices).tolls, 0, distance, heap_for(floor.world))
    clear, parking = graph.nodes["clear"].tolist(), set(parking_nodes(floor))
    return sorted(
        range(graph.rest_nodes), key=lambda n: (n not in parking, not clear[n], -claim.get(n, 0), distance[n])
    )


def one_way_homes(floor: Floor, ranked: Sequence[int]) -> list[int]:
    """Of these nodes, those on one-way roads and parking places on which robots can all stand at once."""
    stand, one_way = floor.world.conflicts.stand.tolist(), floor.graph.nodes["one_way"].tolist()
    homes: list[int] = []
    covered: set[int] = set()
    parking = set(parking_nodes(floor))
    for node in ranked:
        if (one_way[node] or node in parking) and stand[node] not in covered:
            homes.append(node)
            covered.update(_stands_met(floor, np.array([stand[node]])))
    return homes


def bring_home(fleet: Fleet, booking: Booking, homes: Sequence[int]) -> bool:
    """Move parked robots until every home is taken. Robots are alike, so any may take any.

    Take a stray robot with only homed ones between it and a free home. Each of those moves up to the place of
    the one in front, and the stray takes the last. False if the strays shut each other in.
    """
    floor, problem, is_home = fleet.floor, booking.offers.problem, set(homes)
    stand, one_way = floor.world.conflicts.stand, floor.graph.nodes["one_way"]
    problem.tolls[:] = 0.0
    for _ in range(10 * len(homes) + 10):
        standing = {node: robot for robot, node in enumerate(fleet.ends["node"].tolist())}
        if not (free := [home for home in homes if home not in standing]):
            return True
        cost = _aim(fleet, problem, free)
        strays = sorted(standing.keys() - is_home, key=lambda node: (cost[node], node))
        ways = (_places_on_the_way(floor, cost, stray, standing.keys()) for stray in strays)
        if (places := next((way for way in ways if is_home.issuperset(way[1:])), None)) is None:
            return False
        orders = [(standing[place], [target]) for target, place in pairwise(reversed(places))]
        if len(orders) > 1 and floor.in_the_way(stand[places[-1:]].astype(np.int64))[places[0]]:
            # The stray is just past the free home, and must first make room there.
            elsewhere = one_way & ~floor.in_the_way(stand[free].astype(np.int64))
            orders = [(standing[places[0]], np.flatnonzero(elsewhere).tolist())]
        if not all(_send(fleet, booking, robot, targets) for robot, targets in orders):
            return False
    return False


def _places_on_the_way(floor: Floor, cost: Floats, node: int, standing: Set[int]) -> list[int]:
    """The node, then those of the robots in its way in the order met, then the nearest free home."""
    graph, places = floor.graph, [node]
    occupant = {int(floor.world.conflicts.stand[other]): other for other in standing}
    while cost[node] > 0:
        own = np.arange(graph.nodes["first"][node], graph.nodes["end"][node])
        best = own[[np.argmin(graph.primitives["duration"][own] + cost[graph.primitives["target"][own]])]]
        met = (occupant[cell] for cell in _stands_met(floor, floor.cells_used(best)) if cell in occupant)
        places += [other for other in dict.fromkeys(met) if other not in places]
        node = int(graph.primitives["target"][best[0]])
    return [*places, node]


def _stands_met(floor: Floor, cells: Indices) -> list[int]:
    """The cells in which a standing robot would be in the way of these, in the order that they are met."""
    met: list[int] = []
    for cell in cells:
        clashes = floor.clashes(cell[None])
        others = clashes["cell"][np.lexsort((clashes["latest"], clashes["earliest"]))]
        met += others[others < floor.stands].tolist()
    return met


def _aim(fleet: Fleet, problem: Problem, targets: list[int]) -> Floats:
    problem.tables[PARKING_COSTS] = math.inf
    problem.tables[PARKING_COSTS, targets] = 0.0
    aim(fleet.world, problem, len(problem.stages) + PARKING, fleet.schedule.space.heap)
    cost: Floats = problem.tables[problem.stages["table"][PARKING]]
    return cost


def _send(fleet: Fleet, booking: Booking, robot: int, targets: list[int]) -> bool:
    """Let a parked robot drive on, and park on the nearest of some other nodes."""
    fleet.release([robot])
    _aim(fleet, booking.offers.problem, targets)
    while (outcome := extend(fleet.world, booking._replace(schedule=fleet.schedule), robot, False)) < 0:
        if outcome == NO_PATH:
            return False
        fleet.make_room()
    return True
