"""What the periodic schedule needs of a site and a fleet, and what to tell the designer who lacks it."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from ccmp.flow.shortage import holdings, require_stock
from ccmp.layout import Lane, Span
from ccmp.layout.wording import at_least, listing, metres
from ccmp.model import UnservableError, Workload
from ccmp.planners.periodic.flow.network import PostNetwork
from ccmp.planners.periodic.flow.traffic import PeriodSolver

_ROLLING = "Or use --schedule rolling, which has no such limit."
_SHOWN = 10


class _Need(NamedTuple):
    """The fewest robots that reach enough of a product, and the shelf that takes that many."""

    robots: float
    product: str
    shelf: str


class Needs:
    """The robots that each bay takes: one for every road of the shortest cycle through it and a station.

    Raises `UnservableError` if no fleet at all can serve the workload.
    """

    def __init__(self, planner: PeriodSolver, workload: Workload) -> None:
        self.network = network = planner.timing.network
        held = holdings(network.site)
        require_stock(network.site, workload, held, {s for s, at in network.layout.shelf_spans.items() if at})
        wanted = {shelf for product in workload.demand for shelf, units in held[product].items() if units}
        bays = sorted({bay for shelf in wanted for bay in network.bays_of_shelf.get(shelf, ())})
        self._walks = _shortest_walks(network)
        self.of_bay = {bay: self._robots_for(bay, planner) for bay in bays}
        self._of_shelf = {
            shelf: min((self.of_bay[bay] for bay in network.bays_of_shelf.get(shelf, ())), default=math.inf)
            for shelf in wanted
            if network.layout.shelf_spans[shelf]
        }
        needs = (self._need(product, units, held[product]) for product, units in workload.demand.items())
        self._most = max(needs, key=lambda need: need.robots)
        if self._most.robots == math.inf:
            raise UnservableError(self._why_unreachable(self._most))
        self.robots = int(self._most.robots)

    def bays_of_shelf(self, robots: int | None) -> dict[str, list[int]]:
        """The bays that a fleet of this size can serve. Raises `UnservableError` if they are not enough."""
        if robots is not None and robots < self.robots:
            raise UnservableError(
                f"Too few robots: the periodic schedule needs {self.robots}, and {robots} "
                f"{'is' if robots == 1 else 'are'} allowed. A cycle has a robot on each road, and the "
                f"shortest through a station and shelf {self._most.shelf}, for product {self._most.product}, "
                f"has {self.robots}. Allow --robots {self.robots}. {_ROLLING}"
            )
        limit = math.inf if robots is None else robots + 1
        return {
            shelf: [bay for bay in bays if self.of_bay.get(bay, math.inf) < limit]
            for shelf, bays in self.network.bays_of_shelf.items()
        }

    def _robots_for(self, bay: int, planner: PeriodSolver) -> float:
        walk = self._walks[self.network.posts[bay].road]
        if not _overused(self.network, walk):
            return len(walk)
        smallest = planner.smallest(bay)
        return smallest.robots if smallest else math.inf

    def _need(self, product: str, units: float, stock: dict[str, float]) -> _Need:
        for shelf in sorted((s for s in stock if s in self._of_shelf), key=self._of_shelf.__getitem__):
            units -= stock[shelf]
            if units <= 0:
                break
        return _Need(self._of_shelf[shelf], product, shelf)

    def _why_unreachable(self, need: _Need) -> str:
        network = self.network
        where = network.site.source.locate("shelf", need.shelf)
        start = f"{where}product {need.product} needs shelf {need.shelf}"
        if need.shelf not in network.bays_of_shelf:
            return (
                f"{start}, which {_in_zone(network, network.layout.shelf_spans[need.shelf], 'access area')}"
            )
        walk = self._walks[network.posts[network.bays_of_shelf[need.shelf][0]].road]
        lanes = [network.lanes[road] for road in _overused(network, walk)]
        fixes = [f"{lane.road} to {_length_for(network, lane, 4)}" for lane in lanes]
        return (
            f"{start}, but no cycle through it and a station meets the contract of "
            f"{listing([f'road {lane.road}' for lane in lanes])}. The ways there and back overlap, and two "
            f"robots a period take a capacity of 4. Lengthen {listing(fixes, len(fixes))}, "
            f"or add a way round. {_ROLLING}"
        )


def require_room(network: PostNetwork) -> None:
    """Raise `UnservableError` unless every road can queue robots, and some station can be stopped at."""
    _require_capacity(network)
    _require_a_station(network)


def _require_capacity(network: PostNetwork) -> None:
    lines = [
        f"{network.site.source.locate('road', str(lane.road))}road {lane.road} has a capacity of "
        f"{lane.capacity}, and the periodic schedule needs 2: one robot arriving and one leaving. "
        f"Lengthen it from {metres(lane.length)} to {_length_for(network, lane, 2)}."
        for lane in network.lanes
        if lane.capacity < 2
    ]
    if len(lines) > _SHOWN:
        lines[_SHOWN:] = [f"... and {len(lines) - _SHOWN:,} more roads that are too short."]
    if lines:
        raise UnservableError("\n".join([*lines, _ROLLING]))


def _require_a_station(network: PostNetwork) -> None:
    if network.posts_of_station:
        return
    for name, spans in network.layout.station_spans.items():
        if spans:
            where = network.site.source.locate("station", name)
            raise UnservableError(f"{where}no station can be used: {name} {_in_zone(network, spans, 'area')}")
    raise UnservableError(
        f"No road of {network.site.name} reaches a station. Put a station's area over a road."
    )


def _length_for(network: PostNetwork, lane: Lane, capacity: int) -> str:
    zones = lane.length - (lane.stop_line - lane.entry)
    return at_least(zones + (capacity - 1) * network.site.robot.separation)


def _in_zone(network: PostNetwork, spans: tuple[Span, ...], area: str) -> str:
    def shortfall(span: Span) -> float:
        lane = network.lanes[span.road]
        return max(lane.entry - span.end, span.start - lane.stop_line)

    span = min(spans, key=shortfall)
    lane = network.lanes[span.road]
    junction = lane.road.inlet if span.start < lane.entry else lane.road.outlet
    return (
        f"is reached only inside the zone of junction {junction}, where the periodic schedule cannot stop. "
        f"Extend its {area} {at_least(shortfall(span) + 0.01)} further from {junction} "
        f"along road {lane.road}. {_ROLLING}"
    )


def _overused(network: PostNetwork, walk: list[int]) -> list[int]:
    return [road for road, times in Counter(walk).items() if times > network.admits(road)]


def _shortest_walks(network: PostNetwork) -> dict[int, list[int]]:
    """For each road, a shortest closed walk through it and a station, within the roads' limits if one is."""
    best: dict[int, list[int]] = {}
    for road, walk in _round_trips(network):
        known = best.setdefault(road, walk)
        if len(walk) < len(known) or (len(walk) == len(known) and _overused(network, known)):
            best[road] = walk
    return best


def _round_trips(network: PostNetwork) -> Iterator[tuple[int, list[int]]]:
    import networkx as nx

    graph = nx.DiGraph(network.movements)
    for home in dict.fromkeys(post.road for post in network.posts if post.station is not None):
        out, back = nx.shortest_path(graph, source=home), nx.shortest_path(graph, target=home)
        yield from ((home, back[onto]) for onto in graph[home] if onto in back)
        yield from ((road, out[road][1:] + back[road][1:]) for road in out if road in back and road != home)
