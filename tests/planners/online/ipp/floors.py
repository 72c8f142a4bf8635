"""Small floors for the interleaved planner."""

import math
import random
from dataclasses import replace
from itertools import pairwise

from ccmp.model import Drive, Order, OrderLine, Road, Robot, Shelf, Site, Station, Traffic, box
from ccmp.planners.online.ipp.planner import InterleavedPlanner
from ccmp.planners.online.loop import EventLoop

NORTH = math.pi / 2
CART = Robot(
    drive=Drive.DIFFERENTIAL,
    footprint=box(-0.6, -0.4, 0.6, 0.4),
    radius=0.73,
    max_speed=0.5,
    max_accel=0.5,
    loaded_speed=0.4,
    loaded_accel=0.25,
    wheelbase=1.0,
)


def aisles(**changes):
    """Aisles A, B and C, too narrow to turn in, with stations to their south and parking to their north."""
    junctions, chains, shelves = {}, [["A0", "B0", "C0"], ["A1", "B1", "C1"]], {}
    for name, x in zip("ABC", (0.0, 2.5, 5.0), strict=True):
        junctions |= {f"{name}0": (x, 0.0), f"{name}1": (x, 6.0), f"P{name}": (x, 8.5)}
        chains.append([f"{name}0", f"{name}1", f"P{name}"])
        for y in (2, 3, 4):
            access = (box(x - 0.1, y - 0.1, x + 0.1, y + 0.1),)
            shelves[f"{name}-{y}"] = Shelf(
                box(x + 0.55, y - 0.5, x + 1.95, y + 0.5), access, {}, heading=NORTH
            )
    junctions |= {"W1": (0.0, -2.5), "W2": (5.0, -2.5)}
    pairs = [pair for chain in [*chains, ["A0", "W1"], ["C0", "W2"]] for pair in pairwise(chain)]
    site = Site(
        name="aisles",
        floor=box(-1, -3.5, 7, 9.5),
        junctions=junctions,
        roads=tuple(Road(*ends) for pair in pairs for ends in (pair, pair[::-1])),
        stations={
            name: Station(box(x - 0.2, -2.7, x + 0.2, -2.3), heading=-NORTH)
            for name, x in (("W1", 0), ("W2", 5))
        },
        shelves=shelves,
        robot=CART,
        traffic=Traffic.TWO_WAY,
        parking={name: junctions[name] for name in ("PA", "PB", "PC")},
    )
    return replace(site, **changes)


def open_floor(**robot):
    """No roads, a wall down the middle, and a station that is off the grid."""
    return Site(
        name="open",
        floor=box(0, 0, 8, 6),
        obstacles=(box(3.9, 1, 4.1, 5),),
        junctions={},
        roads=(),
        stations={"pack": Station(box(6.9, 1.4, 7.1, 1.6)), "ship": Station(box(6, 4, 7, 5), heading=1.0)},
        shelves={f"S{y}": Shelf(box(0, y, 1, y + 1), (box(1, y, 2, y + 1),), {"bolt": 3}) for y in (1, 3, 4)},
        robot=Robot(**robot),
        traffic=Traffic.FREE,
    )


def named_orders(site, count, seed=0, gap=0.0):
    """Orders of one to three units, each all from named shelves or all to them."""
    rng, orders = random.Random(seed), []
    for number in range(count):
        end = rng.choice(["origin", "destination"])
        shelves = rng.choices(list(site.shelves), k=rng.randint(1, 3))
        lines = tuple(OrderLine("load", 1, **{end: shelf}) for shelf in shelves)
        orders.append(Order(f"order{number}", number * gap, lines))
    return orders


def planned(site, orders, robots, parameters=None):
    """The verified plan, and the planner's own figures."""
    planner = InterleavedPlanner(site, robots, parameters=parameters)
    loop = EventLoop(site, "ipp", planner)
    for order in orders:
        loop.submit(order)
    return loop.finish(), planner.details()
