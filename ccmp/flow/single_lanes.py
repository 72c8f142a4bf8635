"""Two-way roads, on which robots cannot pass each other: single lanes, and docks at dead ends."""

from collections.abc import Iterator
from typing import NamedTuple

from ccmp.flow.streams import StreamGraph
from ccmp.model.location import Location

_CONVOY = 3
"""A two-way road that has a way round holds up to this many robots, which then mostly go the same way."""
_ROOM_A_ROBOT = 2
"""Each of them takes this many separations."""


class SingleLane(NamedTuple):
    """Two-way roads with no turning off between them, and the robots that they hold at once."""

    name: str
    links: tuple[int, ...]
    holds: int


class Dock(NamedTuple):
    """A station alone at the end of a spur, so that one robot must leave before the next can come in."""

    station: Location
    road: int
    """The way in."""
    depth: float
    """Metres from the spur's mouth to the station."""

    @property
    def name(self) -> str:
        return f"dock {self.station.name}"


def find_docks(graph: StreamGraph, closest: float) -> list[Dock]:
    """The docks, for robots whose centres are never under `closest` apart."""
    docks = []
    for road, back in graph.reverse.items():
        places = {place for place, _ in graph.beside[road]}
        if len(places) == 1 and graph.ends_blind(road) and not (station := places.pop()).at_shelf:
            depth = min(span.start for _, span in graph.beside[road])
            only_here = all(graph.links[link].road in (road, back) for link in graph.access[station])
            if only_here and depth > 0 and graph.layout.lanes[road].length - depth < closest:
                docks.append(Dock(station, road, depth))
    return docks


def find_single_lanes(graph: StreamGraph, docks: list[Dock]) -> list[SingleLane]:
    """Every two-way road is in one lane. A lane that is the only way to somewhere holds one robot."""
    if not graph.reverse:
        return []
    import networkx

    site = graph.layout.site
    lanes: list[SingleLane] = []
    bridges = {frozenset(ends) for ends in networkx.bridges(networkx.Graph(site.roads))}
    names = {way: dock.name for dock in docks for way in (dock.road, graph.reverse[dock.road])}
    for chain in _chains(graph):
        first, last = site.roads[chain[0]], site.roads[chain[-1]]
        name = names.get(chain[0]) or names.get(chain[-1]) or f"lane {first.inlet}–{last.outlet}"
        if any(lane.name == name for lane in lanes):
            name += f" by {first.outlet}"
        room = sum(graph.layout.lanes[road].length for road in chain) / site.robot.separation / _ROOM_A_ROBOT
        holds = 1 if frozenset(first) in bridges else min(max(int(room), 1), _CONVOY)
        links = (link for road in chain for way in (road, graph.reverse[road]) for link in graph.on_road[way])
        lanes.append(SingleLane(name, tuple(links), holds))
    return lanes


def _chains(graph: StreamGraph) -> Iterator[list[int]]:
    """Each longest run of two-way roads through junctions that no other road meets, in one direction."""
    layout, reverse = graph.layout, graph.reverse

    def following(road: int) -> int | None:
        outlet = layout.site.roads[road].outlet
        others = [way for way in layout.out_of[outlet] if way != reverse[road]]
        plain = len(others) == 1 and others[0] in reverse and len(layout.into[outlet]) == 2
        return others[0] if plain else None

    seen: set[int] = set()
    for road in sorted(reverse, key=lambda road: following(reverse[road]) is not None):
        chain = []
        onward: int | None = road
        while onward is not None and onward not in seen:
            chain.append(onward)
            seen |= {onward, reverse[onward]}
            onward = following(onward)
        if len(chain) > 1 and following(chain[-1]) == road:
            yield from ([way] for way in chain)  # a ring has no ends to be named by
        elif chain:
            yield chain
