"""Choose, from a packed floor, the few lanes that make a good traffic system.

Aisles serve the shelves. Streets close the aisles' ends and cross them once a block. Each station gets a
loop, so that passing traffic need not wait behind it.
"""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from ccmp.design.loops import LoopFinder
from ccmp.design.network import Link, Way, arcs_of, link_of
from ccmp.design.packing import Packing

_LINKS_TRIED = 6
"""Of the links that serve a place, this many are tried for its loop."""


class _Lane(NamedTuple):
    axis: int
    offset: float
    start: float
    end: float
    links: tuple[Link, ...]
    shelves: frozenset[int]

    @property
    def length(self) -> float:
        return self.end - self.start


def select_links(packing: Packing, block: float) -> set[Link]:
    """Links that serve all that the packing serves, with streets at least `block` metres apart."""
    network, stations = packing.network, packing.network.ground.stations
    passing = [link for link in _near_work(packing) if network.serves[link].isdisjoint(stations)]
    lanes = [_measure(packing, way) for way in network.lanes(passing)]
    aisles = _aisles(lanes)
    planned = {link for lane in aisles + _streets(packing, lanes, aisles, block) for link in lane.links}
    finder = LoopFinder(network, network.core(planned), planned)
    _add_loops(finder, sorted(packing.served, key=lambda place: (place in stations, place)))
    return network.core(planned | finder.used)


def _near_work(packing: Packing) -> list[Link]:
    """The links in the rectangle round all that is served; every link, while there are no shelves."""
    network, grid = packing.network, packing.grid
    if packing.served <= network.ground.stations:
        return network.links
    xs, ys = zip(*(grid[n] for link in network.links if network.serves[link] for n in link), strict=True)
    west, east, south, north = min(xs), max(xs), min(ys), max(ys)
    inside = [west <= x <= east and south <= y <= north for x, y in grid]
    return [link for link in network.links if inside[link[0]] and inside[link[1]]]


def _measure(packing: Packing, way: Way) -> _Lane:
    first, last = sorted((packing.grid[way[0]], packing.grid[way[-1]]))
    axis, links = int(first[0] == last[0]), tuple(sorted(map(link_of, arcs_of(way))))
    return _Lane(axis, first[1 - axis], first[axis], last[axis], links, packing.network.served(links))


def _aisles(lanes: list[_Lane]) -> list[_Lane]:
    """Cover the shelves greedily: always the lane that serves most of those that are left."""
    chosen, covered = [], set[int]()
    queue = [(-len(lane.shelves), -lane.length, index) for index, lane in enumerate(lanes) if lane.shelves]
    heapq.heapify(queue)
    while queue:
        promised, length, index = heapq.heappop(queue)
        gain = len(lanes[index].shelves - covered)
        if gain == -promised:
            chosen.append(lanes[index])
            covered |= lanes[index].shelves
        elif gain:
            heapq.heappush(queue, (-gain, length, index))
    return chosen


def _streets(packing: Packing, lanes: list[_Lane], aisles: list[_Lane], block: float) -> list[_Lane]:
    ends = Counter[tuple[int, int]]()
    for aisle in aisles:
        serving = [link for link in aisle.links if packing.network.serves[link]]
        ends.update([(1 - aisle.axis, serving[0][0]), (1 - aisle.axis, serving[-1][1])])

    def closes(lane: _Lane) -> int:
        return sum(ends[lane.axis, node] for node in {node for link in lane.links for node in link})

    kept, pitch = list(aisles), packing.frame.pitch
    ranked = sorted((-closes(lane), -round(math.log2(lane.length)), lane) for lane in lanes)
    for closed, _, lane in ranked:
        apart = 2 * pitch if closed <= -2 else block
        if lane.length >= apart and not any(_abreast(lane, other, apart) for other in kept):
            kept.append(lane)
    return kept[len(aisles) :]


def _abreast(lane: _Lane, other: _Lane, within: float) -> bool:
    if lane.axis != other.axis or abs(lane.offset - other.offset) >= within - 1e-6:
        return False
    return min(lane.end, other.end) - max(lane.start, other.start) > lane.length / 2


def _add_loops(finder: LoopFinder, places: Iterable[int]) -> None:
    network = finder.network
    serving: dict[int, list[Link]] = defaultdict(list)
    for link in network.links:
        for place in network.serves[link]:
            serving[place].append(link)
    served = set(network.served(finder.used))
    for place in places:
        if place in served:
            continue
        links = serving[place][:: math.ceil(len(serving[place]) / _LINKS_TRIED)]
        if loops := [loop for link in links if (loop := finder.along(list(link)))]:
            _, way = min(loops)
            finder.add(way)
            served |= network.served(arcs_of(way))
