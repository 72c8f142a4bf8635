"""Sites with two-way roads and transports, small enough to check by hand."""

import math
from dataclasses import replace

from ccmp.model import UNLIMITED, Road, Shelf, Site, Station, Traffic, Workload, box
from ccmp.model.workload import Route, Transport
from tests.sites import loop


def both_ways(*pairs):
    return tuple(Road(*ends) for a, b in pairs for ends in ((a, b), (b, a)))


def spot(x, y, half=0.05):
    return box(x - half, y - half, x + half, y + half)


def moves(**units):
    """`moves(a_b=5)` is five units from a to b."""
    return Workload({}, tuple(Transport("part", Route(*name.split("_")), n) for name, n in units.items()))


def docks(**changes):
    """The 10 m by 6 m ring, with station `a` on a 3 m spur south of B and `b` on one north of D."""
    ring = loop()
    site = replace(
        ring,
        traffic=Traffic.TWO_WAY,
        floor=box(-1, -4, 11, 10),
        junctions={**ring.junctions, "a": (10, -3), "b": (0, 9)},
        roads=ring.roads + both_ways("Ba", "Db"),
        stations={"a": Station(spot(10, -3)), "b": Station(spot(0, 9))},
        shelves={},
    )
    return replace(site, **changes)


def corridor(**changes):
    """One two-way road of 20 m, with station `pack` 2 m along it and shelves 8 m and 16 m along."""
    site = Site(
        name="corridor",
        traffic=Traffic.TWO_WAY,
        floor=box(-1, -1, 21, 3),
        junctions={"A": (0, 0), "B": (20, 0)},
        roads=both_ways("AB"),
        stations={"pack": Station(spot(2, 0))},
        shelves={
            name: Shelf(box(x - 0.5, 1, x + 0.5, 2), (spot(x, 0),), {product: UNLIMITED})
            for name, x, product in (("near", 8, "nut"), ("far", 16, "bolt"))
        },
    )
    return replace(site, **changes)


QUARTER, HALF = math.pi / 2, math.pi
