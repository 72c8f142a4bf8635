"""Choose, from a packed floor, the few lanes that make a good traffic system.

Aisles serve the shelves. Streets close the aisles' ends and cross them once a block. Each station gets a
loop, so that passing traffic need not wait behind it, and a row of stations gets a street in front.
"""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import shapely

from ccmp.design.loops import LoopFinder
from ccmp.design.network import Link, Way, arcs_of, links_of
from ccmp.design.packing import Packing
from ccmp.model import Point

_LINKS_TRIED = 6
"""Of the links that serve a place, this many are tried for its loop."""
_WORTHWHILE = 0.125
"""A lane is an aisle if this share of its shelves need it. For fewer, short loops do."""
_SHARING = 2
"""A loop's cost is shared among up to this many places, so that neighbours pair up."""
_SET_BACK = 3
"""Pitches between a row of stations and the street that serves their loops."""
_ROW_OF_STATIONS = 4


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


class _Box(NamedTuple):
    low: Point
    high: Point

    @classmethod
    def round(cls, points: Sequence[Point]) -> "_Box":
        xs, ys = zip(*points, strict=True)
        return cls((min(xs), min(ys)), (max(xs), max(ys)))

    def holds(self, point: Point) -> bool:
        return all(self.low[axis] <= point[axis] <= self.high[axis] for axis in (0, 1))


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
    work = _Box.round([grid[node] for link in network.links if network.serves[link] for node in link])
    inside = [work.holds(spot) for spot in grid]
    return [link for link in network.links if inside[link[0]] and inside[link[1]]]


def _measure(packing: Packing, way: Way) -> _Lane:
    first, last = sorted((packing.grid[way[0]], packing.grid[way[-1]]))
    axis, links = int(first[0] == last[0]), tuple(sorted(links_of(way)))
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
        elif gain >= _WORTHWHILE * len(lanes[index].shelves):
            heapq.heappush(queue, (-gain, length, index))
    return chosen


def _streets(packing: Packing, lanes: list[_Lane], aisles: list[_Lane], block: float) -> list[_Lane]:
    """First the lanes that close aisles or front stations, then one a block among the shelves."""
    ends = Counter[tuple[int, int]]()
    for aisle in aisles:
        serving = [link for link in aisle.links if packing.network.serves[link]]
        ends.update([(1 - aisle.axis, serving[0][0]), (1 - aisle.axis, serving[-1][1])])
    pitch, spots = packing.frame.pitch, _station_spots(packing)
    racks = _Box.round([packing.grid[node] for _, node in ends] or packing.grid)

    def closes(lane: _Lane) -> int:
        return sum(ends[lane.axis, node] for node in {node for link in lane.links for node in link})

    kept = list(aisles)
    ranked = sorted(
        (-closes(lane), -_fronts(lane, spots, pitch), -round(math.log2(lane.length)), lane) for lane in lanes
    )
    for closed, fronted, _, lane in ranked:
        needed = closed <= -2 or fronted
        apart = 2 * pitch if needed else block
        among = racks.low[1 - lane.axis] <= lane.offset <= racks.high[1 - lane.axis]
        if (needed or among) and lane.length >= apart and not any(_abreast(lane, k, apart) for k in kept):
            kept.append(lane)
    return kept[len(aisles) :]


def _fronts(lane: _Lane, stations: list[list[float]], pitch: float) -> int:
    """The number of stations in the row that this lane runs in front of, if it does."""
    facing = {
        round(spot[lane.axis] / pitch)
        for spot in stations
        if abs(abs(spot[1 - lane.axis] - lane.offset) / pitch - _SET_BACK) <= 0.5
        and lane.start <= spot[lane.axis] <= lane.end
    }
    return len(facing) if len(facing) >= _ROW_OF_STATIONS and lane.length > 2 * _SET_BACK * pitch else 0


def _station_spots(packing: Packing) -> list[list[float]]:
    ground = packing.network.ground
    centres = shapely.get_coordinates(shapely.centroid(ground.areas[: len(ground.stations)]))
    return list(packing.frame.inward(centres, 0).tolist())


def _abreast(lane: _Lane, other: _Lane, within: float) -> bool:
    if lane.axis != other.axis or abs(lane.offset - other.offset) >= within - 1e-6:
        return False
    return min(lane.end, other.end) - max(lane.start, other.start) > lane.length / 2


def _add_loops(finder: LoopFinder, places: Sequence[int]) -> None:
    network = finder.network
    serving: dict[int, list[Link]] = defaultdict(list)
    for link in network.links:
        for place in network.serves[link]:
            serving[place].append(link)
    wanted = set(places) - network.served(finder.used)
    for place in places:
        if place not in wanted:
            continue
        links = serving[place][:: math.ceil(len(serving[place]) / _LINKS_TRIED)]
        loops = list(finder.through(links, wanted))
        shared = [min(len(network.served(arcs_of(loop.way)) & wanted), _SHARING) for loop in loops]
        if loops:
            _, way = min((loop.cost / count, loop.way) for loop, count in zip(loops, shared, strict=True))
            finder.add(way)
            wanted -= network.served(arcs_of(way))
