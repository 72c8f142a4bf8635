"""The flow's dual prices, laid from links and junctions onto the motion graph's primitives and nodes."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely

from ccmp.engine.floor import Floor
from ccmp.engine.graph import EMPTY, LOADED, Floats
from ccmp.flow.network import FlowNetwork, Movement
from ccmp.flow.prices import Prices
from ccmp.model import Location

_STANDING = 0.7
"""Waiting in a junction's zone blocks some of its movements, not all."""
_RUNG = 1.15
"""Fleets within about this factor of each other share their prices."""
_SATURATED = 0.2
"""A fleet is large enough once x% more robots save less than this times x% of the time."""


class PrimitivePrices(NamedTuple):
    """By primitive. A spin that is the only way to make a movement has its uses a unit; others have NaN."""

    tolls: Floats
    shares: Floats


def primitive_prices(floor: Floor, prices: Prices) -> PrimitivePrices:
    """A drive pays for going straight on at the end of each link, and a spin there pays the difference."""
    network, graph = prices.network, floor.graph
    straight, per_second = np.zeros((2, len(network.links)))
    per_second[list(prices.lane_second)] = list(prices.lane_second.values())
    turning: dict[tuple[int, int], Movement] = {}
    for movement, quote in prices.movements.items():
        if not movement.angle:
            straight[movement.link] = quote.toll
        elif network.junction_after(movement.link) is not None:
            turning[network.links[movement.link].road, network.links[movement.onto].road] = movement

    tolls, shares = np.zeros(len(graph.primitives)), np.full(len(graph.primitives), math.nan)
    drives = np.flatnonzero(graph.primitives["line"] >= 0)
    tolls[drives] = _along_lines(floor, network, drives, straight, per_second)
    one_way = graph.nodes["one_way"] & ~graph.lines.edges["reverse"].any()
    spins = graph.primitives[numbers := np.flatnonzero(graph.primitives["line"] < 0)]
    sole = (spins["loads"] == EMPTY | LOADED) & one_way[spins["source"]] & one_way[spins["target"]]
    places, onto = graph.nodes[["road", "offset"]][spins["source"]], graph.nodes["onto"][spins["target"]]
    for k, (road, offset), following, seconds, is_sole in zip(
        *(column.tolist() for column in (numbers, places, onto, spins["duration"], sole)), strict=True
    ):
        link = network.link_at(road, offset)
        tolls[k] = per_second[link] * seconds
        if offset >= floor.layout.lanes[road].length - 1e-6 and (turn := turning.get((road, following))):
            tolls[k] += prices.movements[turn].toll - straight[link]
            if is_sole:
                shares[k] = prices.movements[turn].share
    return PrimitivePrices(tolls, shares)


def _along_lines(
    floor: Floor, network: FlowNetwork, drives: np.ndarray, straight: Floats, per_second: Floats
) -> Floats:
    lines, edges, own = floor.graph.lines, floor.graph.lines.edges, floor.graph.primitives[drives]
    runs = edges[(np.diff(edges["line"], prepend=-1) != 0) | (np.diff(edges["road"], prepend=-1) != 0)]
    parts = [
        (line, link, at - offset + network.links[link].start, at - offset + network.links[link].end)
        for line, road, at, offset in runs[["line", "road", "at", "offset"]].tolist()
        for link in network.on_road[road]
    ]
    line, link = np.array([part[:2] for part in parts], np.int64).T
    start, end = np.clip(np.array([part[2:] for part in parts]).T, 0.0, lines.length[line])
    ends, passed = lines.key(line, end), np.append(0.0, np.cumsum(straight[link] * (end > start)))
    metres = np.cumsum(per_second[link] * (end - start))
    corners = np.column_stack([lines.key(line, start), ends]).ravel()
    levels = np.column_stack([np.append(0.0, metres[:-1]), metres]).ravel()
    first, last = lines.key(own["line"], own["start"]), lines.key(own["line"], own["start"] + own["amount"])
    paid = passed[np.searchsorted(ends, last + 1e-7)] - passed[np.searchsorted(ends, first + 1e-7)]
    inside = np.interp(last, corners, levels) - np.interp(first, corners, levels)
    return np.asarray(paid + inside * own["duration"] / own["amount"])


def standing_prices(floor: Floor, prices: Prices) -> Floats:
    """By node: the toll on each second of waiting, for the junctions and lanes that it closes."""
    site, nodes, network = floor.site, floor.graph.nodes, prices.network
    junctions = shapely.STRtree(shapely.points(list(site.junctions.values())))
    node, junction = junctions.query(
        shapely.points(nodes["x"], nodes["y"]), "dwithin", 0.99 * site.robot.separation
    )
    price = np.array([prices.junction_second[name] for name in site.junctions])
    tolls = np.bincount(node, _STANDING * price[junction], len(nodes)).astype(np.float64)
    if prices.lane_second:
        links = (network.link_at(*place) for place in nodes[["road", "offset"]].tolist())
        tolls += [prices.lane_second.get(link, 0.0) for link in links]
    return tolls


def stop_links(floor: Floor, network: FlowNetwork, location: Location) -> tuple[int, ...]:
    """For each pose in which a location is served, the link that stands for it in the flow."""
    poses = floor.graph.poses[location]
    if len(links := network.access[location]) == 1:
        return links * len(poses)
    places = floor.graph.nodes[["road", "offset"]][list(poses)].tolist()
    return tuple(network.stop_link(location, road, offset) for road, offset in places)


def onward_cost(floor: Floor, prices: Prices, node: int, link: int, leg: int) -> float:
    """The flow's cost to go, on a leg, from a node that this link stands for."""
    (road, start, end), pose = prices.network.links[link], floor.graph.nodes[node]
    along = min(max(float(pose["offset"]), start), end) - start if pose["road"] == road else end - start
    return prices.onward[link, leg] - along / floor.graph.limits(LOADED if leg else EMPTY).max_speed


def up_to_the_knee(most: int, prices_for: Callable[[int], Prices], least: int = 2) -> int:
    """So many robots, or fewer if the flow says that the rest would only queue."""
    size = rung(most)
    while size > least and prices_for(size).waiting > _SATURATED:
        lower = rung(min(size - 1, round(size / _RUNG)))
        saved = math.log(prices_for(lower).makespan / prices_for(size).makespan)
        if saved >= _SATURATED * math.log(size / lower):
            break
        most, size = lower, lower
    return most


def rung(robots: int) -> int:
    """The nearest size on a ladder that does not depend on what was asked for."""
    return round(_RUNG ** round(math.log(robots, _RUNG)))
