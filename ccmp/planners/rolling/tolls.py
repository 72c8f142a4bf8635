"""The flow model's prices and shares, laid from roads and junctions onto the roadmap's moves and nodes."""

import math

import numpy as np
import shapely
from numpy.typing import NDArray

from ccmp.flow.old.prices import Prices
from ccmp.planners.rolling.roadmap import Roadmap

Floats = NDArray[np.float64]

_STANDING = 0.7
"""Waiting in a junction's zone blocks some of its movements, not all."""


def move_tolls(roadmap: Roadmap, prices: Prices) -> tuple[Floats, Floats]:
    """Each move's toll, and each turn's uses a trip.

    A drive pays for going straight on at each junction that it reaches, and a turn there pays the difference.
    """
    straight = np.zeros(len(roadmap.layout.lanes))
    turning = {}
    for movement, quote in prices.movements.items():
        if movement.angle:
            turning[movement.road, movement.onto] = quote
        else:
            straight[movement.road] = quote.toll
    nodes, moves = roadmap.nodes, roadmap.moves
    paid = np.zeros(len(nodes))
    for index, line in enumerate(roadmap.lines):
        on_line = nodes["line"] == index
        passed = np.cumsum([0.0, *(straight[lane.index] for lane in line.lanes)])
        paid[on_line] = passed[np.searchsorted(line.marks, nodes["at"][on_line], side="right") - 1]
    tolls, shares = paid[moves["target"]] - paid[moves["source"]], np.zeros(len(moves))
    for k in np.flatnonzero(moves["turns"]):
        source, target = nodes[moves["source"][k]], nodes[moves["target"][k]]
        line = roadmap.lines[target["line"]]
        quote = turning[source["road"], line.lanes[line.lane_after(target["at"])].index]
        tolls[k], shares[k] = quote.toll - straight[source["road"]], quote.share
    return tolls, shares


def station_tolls(roadmap: Roadmap, prices: Prices) -> tuple[Floats, Floats]:
    """By node: the cost of ending a trip there, going on from it included, and its uses a trip."""
    nodes, layout = roadmap.nodes, roadmap.layout
    names = list(layout.site.stations)
    costs, shares = np.full(len(nodes), math.inf), np.zeros(len(nodes))
    stops = [(node, (names[nodes["station"][node]], road)) for node, road in roadmap.station_stops]
    for node, key in stops:
        along = math.dist(layout.lanes[key[1]].origin, (nodes["x"][node], nodes["y"][node]))
        onward = prices.onward[key[1]] - along / layout.site.robot.max_speed
        costs[node] = min(costs[node], prices.stations[key].toll + onward)
        shares[node] += prices.stations[key].share / sum(other == key for _, other in stops)
    return costs, shares


def standing_tolls(roadmap: Roadmap, prices: Prices) -> Floats:
    """By node: the toll on each second of waiting, for the junctions that it keeps others out of."""
    site, nodes = roadmap.layout.site, roadmap.nodes
    junctions = shapely.STRtree(shapely.points(list(site.junctions.values())))
    node, junction = junctions.query(
        shapely.points(nodes["x"], nodes["y"]), "dwithin", 0.99 * site.robot.separation
    )
    price = np.array([prices.junction_second[name] for name in site.junctions])
    return np.bincount(node, _STANDING * price[junction], len(nodes)).astype(np.float64)
