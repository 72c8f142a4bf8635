"""Where the fleet starts, and how it gets back there so that a block can repeat."""

import math
from collections import defaultdict
from collections.abc import Sequence, Set
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ccmp.flow.old.prices import Prices
from ccmp.model import Mode
from ccmp.planners.rolling.job import Floor, enlarged
from ccmp.planners.rolling.market import Bin, Market, aim_at_berths, open_market
from ccmp.planners.rolling.network import TO_BERTH, Network
from ccmp.planners.rolling.search import NO_PATH, make_scratch
from ccmp.planners.rolling.state import Traffic
from ccmp.planners.rolling.trips import call_back, extend


def rank_homes(floor: Floor, bins: Sequence[Bin], units: NDArray[np.int64], prices: Prices) -> list[int]:
    """Nodes on which robots can all stand at once, the best first: clear of junctions, near the work."""
    network, roadmap = floor.network, floor.roadmap
    sorts = roadmap.layout.site.mode == Mode.SORT
    wanted: dict[int, float] = defaultdict(float)
    on_road: dict[int, list[int]] = defaultdict(list)
    for stops, count in zip(bins, units.tolist(), strict=True):
        visits = sum(prices.visits[road] for road, _ in stops) if count and not sorts else 0
        for road, node in stops if visits else ():
            wanted[node] += count * prices.visits[road] / visits
    for node in sorted(wanted, key=lambda node: (-wanted[node], network.nodes["station"][node] < 0)):
        on_road[int(network.nodes["road"][node])].append(node)
    # Roads take turns in proportion to their work, as parties do for seats.
    claim = {
        node: sum(wanted[other] for other in nodes) / (rank + 0.5)
        for nodes in on_road.values()
        for rank, node in enumerate(nodes)
    }
    market = open_market(roadmap, prices, bins, units)
    market.berth_cost[[node for node, _ in roadmap.station_stops] if sorts else list(wanted)] = 0.0
    aim_at_berths(network, market, make_scratch(network, 0).heap)
    distance = market.cost_to_go[TO_BERTH]
    clear = network.nodes["clear"].tolist()
    homes: list[int] = []
    covered: set[int] = set()
    for node in sorted(
        range(roadmap.rest_nodes), key=lambda n: (not clear[n], -claim.get(n, 0), distance[n])
    ):
        if node not in covered:
            homes.append(node)
            covered.update(nodes_in_conflict(network, node))
    return homes


def bring_home(floor: Floor, traffic: Traffic, homes: Sequence[int]) -> Traffic | None:
    """Move parked robots until every home is taken. Robots are alike, so any may take any.

    Take a stray robot with only homed ones between it and a free home. Each of those moves up to the place of
    the one in front, and the stray takes the last. `None` if the strays shut each other in.
    """
    network, is_home = floor.network, set(homes)
    traffic.market.moves["price"] = 0.0
    while True:
        standing = {node: robot for robot, node in enumerate(traffic.robots["node"].tolist())}
        free = [home for home in homes if home not in standing]
        if not free:
            return traffic
        _aim(network, traffic, free)
        strays = sorted(standing.keys() - is_home, key=lambda n: (traffic.market.cost_to_go[TO_BERTH, n], n))
        ways = (_places_on_the_way(network, traffic.market, stray, standing.keys()) for stray in strays)
        places = next((way for way in ways if is_home.issuperset(way[1:])), None)
        if places is None:
            return None
        orders = [(standing[place], [berth]) for berth, place in pairwise(reversed(places))]
        if len(orders) > 1 and places[0] in nodes_in_conflict(network, places[-1]):
            # The stray is just past the free home, and must first make room there.
            covering = {node for home in free for node in nodes_in_conflict(network, home)}
            orders = [(standing[places[0]], sorted(set(range(floor.roadmap.rest_nodes)) - covering))]
        for robot, berths in orders:
            moved = _send(network, traffic, robot, berths)
            if moved is None:
                return None
            traffic = moved


def _places_on_the_way(network: Network, market: Market, node: int, standing: Set[int]) -> list[int]:
    """The node, then those of the robots in its way in the order met, then the nearest berth."""
    cost, places = market.cost_to_go[TO_BERTH], [node]
    while market.berth_cost[node] > 0:
        moves = np.arange(network.nodes["first_move"][node], network.nodes["end_move"][node])
        onward = network.moves["duration"][moves] + cost[network.moves["target"][moves]]
        move = int(moves[np.argmin(onward)])
        met = nodes_in_conflict(network, network.first_move_resource + move)
        places += [other for other in dict.fromkeys(met) if other in standing and other not in places]
        node = int(network.moves["target"][move])
    return [*places, node]


def nodes_in_conflict(network: Network, resource: int) -> list[int]:
    """The nodes on which a robot would be in the way, in the order that they are met."""
    first, rows = network.conflicts
    own = rows[first[resource] : first[resource + 1]]
    others = own["resource"][np.lexsort((own["latest"], own["earliest"]))]
    return list(others[others < network.first_station_resource].tolist())


def _aim(network: Network, traffic: Traffic, berths: list[int]) -> None:
    traffic.market.berth_cost[:] = math.inf
    traffic.market.berth_cost[berths] = 0.0
    aim_at_berths(network, traffic.market, traffic.scratch.heap)


def _send(network: Network, traffic: Traffic, index: int, berths: list[int]) -> Traffic | None:
    """Let a parked robot drive on, and park on the nearest of some other nodes."""
    call_back(network, traffic, index, math.inf)
    _aim(network, traffic, berths)
    while (outcome := extend(network, traffic, index, False)) < 0:
        if outcome == NO_PATH:
            return None
        traffic = enlarged(network, traffic)
    return traffic
