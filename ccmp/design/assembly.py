"""Turn directed links into a site that is tidy enough to edit by hand."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count, pairwise
from string import ascii_uppercase

from ccmp.design.network import Arc, DraftNetwork, Way, follow, link_of, neighbours
from ccmp.model import Point, Road, Site


def name_by_grid(grid: Sequence[Point], nodes: Collection[int]) -> dict[int, str]:
    """Names as on a map: a letter for the row, from the south, and a number for the column, from the west."""
    column = {x: number for number, x in enumerate(sorted({grid[node][0] for node in nodes}), 1)}
    row = {y: _letters(number) for number, y in enumerate(sorted({grid[node][1] for node in nodes}))}
    in_order = sorted(nodes, key=lambda node: grid[node][::-1])
    return {node: f"{row[grid[node][1]]}{column[grid[node][0]]}" for node in in_order}


def _letters(number: int) -> str:
    rest, last = divmod(number, len(ascii_uppercase))
    return (_letters(rest - 1) if rest else "") + ascii_uppercase[last]


def keep_names(given: Mapping[int, str], nodes: Collection[int], taken: Collection[str]) -> dict[int, str]:
    """The user's names, and X1, X2 and so on for junctions that are new."""
    fresh = (name for number in count(1) if (name := f"X{number}") not in taken)
    return {node: given[node] if node in given else next(fresh) for node in sorted(nodes)}


def straight_roads(network: DraftNetwork, arcs: Collection[Arc]) -> list[Way]:
    """The roads, lane by lane in driving order, with no junction where a lane only runs straight on."""
    around = neighbours(arcs)
    roads: list[Way] = []
    for lane in sorted(_driven_lanes(network, arcs), key=lambda way: _reading_order(network, way)):
        branches = (index for index in range(1, len(lane) - 1) if len(around[lane[index]]) > 2)
        roads += (lane[first : last + 1] for first, last in pairwise([0, *branches, len(lane) - 1]))
    return roads


def _driven_lanes(network: DraftNetwork, arcs: Collection[Arc]) -> Iterator[Way]:
    driven, around = set(arcs), neighbours(arcs)
    onward: dict[Arc, int] = {}
    for tail, head in arcs:
        for after in around[head]:
            if (head, after) in driven and not network.turn(tail, head, after):
                onward[tail, head], onward[after, head] = after, tail
    for way in follow([link_of(arc) for arc in arcs], onward):
        yield way if (way[0], way[1]) in driven else way[::-1]


def _reading_order(network: DraftNetwork, way: Way) -> tuple[int, float, Point]:
    """By slope, then across the floor."""
    degrees = round(math.degrees(network.heading((way[0], way[-1])))) % 180
    (x, y), slope = network.points[way[0]], math.radians(degrees)
    across = (y * math.cos(slope) - x * math.sin(slope)) * (1 if degrees < 45 else -1)
    return degrees, round(across, 2), (x, y)


def assemble(network: DraftNetwork, arcs: Collection[Arc], grid: Sequence[Point] | None = None) -> Site:
    """The site with these roads. Stations that they miss are left out, and such shelves become obstacles."""
    ground, site = network.ground, network.ground.site
    roads = [(way[0], way[-1]) for way in straight_roads(network, arcs)]
    nodes = {node for road in roads for node in road}
    names = name_by_grid(grid, nodes) if grid else keep_names(network.names, nodes, site.junctions)
    served = {(ground.places[place].kind, ground.places[place].name) for place in network.served(arcs)}
    walled = (shelf.area for name, shelf in site.shelves.items() if ("shelf", name) not in served)
    return replace(
        site,
        junctions={name: network.points[node] for node, name in names.items()},
        roads=tuple(Road(names[inlet], names[outlet]) for inlet, outlet in roads),
        stations={name: station for name, station in site.stations.items() if ("station", name) in served},
        shelves={name: shelf for name, shelf in site.shelves.items() if ("shelf", name) in served},
        obstacles=(*site.obstacles, *walled),
    )
