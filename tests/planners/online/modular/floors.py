"""Small floors with batteries, and orders between their places."""

import random
from dataclasses import replace
from functools import cache
from itertools import pairwise

from ccmp.design.scenarios.parts import ROBOT, free_floor, numbered
from ccmp.engine.floor import build_floor
from ccmp.engine.stages import CostModel
from ccmp.model import Battery, Order, OrderLine, Road, Site, Station, Traffic, box
from ccmp.planners.online.loop import EventLoop
from ccmp.planners.online.modular import planner_on
from ccmp.planners.online.presets import Options


def shop(**robot):
    """Two rooms joined by a door, with six stations and two chargers. A charge lasts about fifteen jobs."""
    stations = numbered("work", [(1, 1), (1, 10), (7, 6), (14, 1), (20, 5), (14, 10)])
    site = free_floor("shop", (22, 12), stations, [(5, 0), (18, 11)], obstacles=[box(10, 2, 11, 12)])
    return replace(site, robot=replace(ROBOT, **{"battery": Battery(300, 60), **robot}))


def floor_of(site):
    """Driving times, which planners may share."""
    return CostModel(build_floor(site))


@cache
def shop_floor():
    return floor_of(shop())


def road_site(lines, stops, two_way=True, **changes):
    """Roads along lines of points, and a station on each of the stops."""
    pairs = [pair for line in lines for pair in pairwise(line)]
    pairs += [pair[::-1] for pair in pairs] if two_way else []
    site = Site(
        name="roads",
        floor=box(-5, -5, 40, 40),
        junctions={str(point): point for line in lines for point in line},
        roads=tuple(Road(str(a), str(b)) for a, b in pairs),
        stations={f"work{k}": Station(around(stop)) for k, stop in enumerate(stops, 1)},
        shelves={},
        traffic=Traffic.TWO_WAY,
    )
    return replace(site, **changes)


def around(point):
    x, y = point
    return box(x - 0.1, y - 0.1, x + 0.1, y + 0.1)


def transfers(site, count, gap=6.0, seed=0, allowed=60.0):
    rng, names = random.Random(seed), list(site.stations)
    return [
        Order(f"task{k}", k * gap, (OrderLine("load", 1, *rng.sample(names, 2)),), k * gap + allowed)
        for k in range(count)
    ]


def run(times, orders, **options):
    """The verified plan, and the planner's figures."""
    loop = EventLoop(times.floor.site, "modular", planner_on(times, Options(**options)))
    for order in orders:
        loop.submit(order)
    return loop.finish(), loop.planner.details()
