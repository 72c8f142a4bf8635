"""A site with a grid or a roadmap for its roads."""

from collections.abc import Iterator
from dataclasses import replace

import networkx as nx

from ccmp.design.graphs.bridges import bridge, graph_of
from ccmp.design.graphs.roadmap import Optimiser
from ccmp.design.graphs.space import Key, Link, Space
from ccmp.design.omissions import NO_ACCESS, NO_ROOM, WALLED_IN, left_out, unserved_extras
from ccmp.design.outcome import Change
from ccmp.model import Progress, Road, Site, UnservableError
from ccmp.model.location import Kind, Location, locations


def lay_graph(site: Site, kind: str, progress: Progress) -> tuple[Site, tuple[Change, ...]]:
    """The site with the part of the graph that serves the most, and without the places that this misses."""
    space = Space(site)
    arcs = _main_part(space, _grid(space) if kind == "grid" else _roadmap(space, progress))
    served = space.served(arcs)
    missed = [place for place in locations(site) if place not in served]
    stations = {
        name: station for name, station in site.stations.items() if Location(name, Kind.STATION) in served
    }
    shelves = {name: shelf for name, shelf in site.shelves.items() if Location(name, Kind.SHELF) in served}
    changes = [*_left_out(space, missed)]
    if not stations and len(shelves) < 2:
        causes = "".join(f"\n  {change.kind} {change.name}: {change.reason}." for change in changes[:5])
        raise UnservableError(
            f"{site.source.locate('key', 'stations')}the {kind} can serve no station.{causes}\n"
            "Move a station into open space, and check that the floor and the robot are in metres."
        )
    nodes = sorted({point for arc in arcs for point in arc}, key=lambda point: point[::-1])
    rank = {point: number for number, point in enumerate(nodes, 1)}
    laid = replace(
        site,
        junctions={f"N{number}": point for point, number in rank.items()},
        roads=tuple(
            Road(f"N{i}", f"N{j}") for i, j in sorted((rank[one], rank[other]) for one, other in arcs)
        ),
        stations=stations,
        shelves=shelves,
        obstacles=(*site.obstacles, *(site.shelves[place.name].area for place in missed if place.at_shelf)),
    )
    return laid, (*changes, *unserved_extras(laid))


def _grid(space: Space) -> list[Link]:
    """The position of the grid that serves the most, and ways to whatever it misses."""
    best: tuple[set[Key], list[Link]] = (set(), [])
    for links in space.grids():
        best = max(best, (space.served(links), links), key=lambda grid: (len(grid[0]), bool(grid[1])))
        if len(best[0]) == len(space.areas):
            break
    links, served = best[1], space.served(_main_part(space, [*best[1], *(link[::-1] for link in best[1])]))
    stops = space.stops(list(space.site.parking.values()), [key for key in space.areas if key not in served])
    graph = graph_of(stops, links)
    bridge(space, graph)
    return list(graph.to_directed(as_view=True).edges)


def _roadmap(space: Space, progress: Progress) -> list[Link]:
    optimiser = Optimiser(space)
    optimiser.descend(progress)
    return list(optimiser.arcs())


def _main_part(space: Space, arcs: list[Link]) -> list[Link]:
    graph = nx.DiGraph(arcs)
    parts = [sorted(graph.edges(nodes)) for nodes in nx.strongly_connected_components(graph)]
    return max(parts, key=lambda part: (len(space.served(part)), len(part))) if len(parts) > 1 else arcs


def _left_out(space: Space, places: list[Location]) -> Iterator[Change]:
    for place in places:
        reason = WALLED_IN if space.stops([], [place]) else NO_ROOM if space.areas[place] else NO_ACCESS
        yield left_out(space.site, "shelf" if place.at_shelf else "station", place.name, reason)
