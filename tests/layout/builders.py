"""Variations on the loop, for testing the layout."""

import math
from dataclasses import replace
from itertools import pairwise

from ccmp.layout import check_site
from ccmp.model import Road, Shelf, Station, box
from tests.sites import loop

GEOMETRY_CODES = {"roads-too-close", "roads-cross", "roads-overlap", "junction-on-road", "head-on"}


def roads(*walks):
    """The roads along walks such as "A B C A"."""
    return tuple(Road(*ends) for walk in walks for ends in pairwise(walk.split()))


def rerouted(*walks, **junctions):
    """The loop with these roads instead of its own, and with more junctions."""
    return loop(roads=roads(*walks), junctions={**loop().junctions, **junctions})


def path(*points):
    """Roads through these points, on an empty floor. The junctions are J0, J1 and so on."""
    junctions = {f"J{k}": point for k, point in enumerate(points)}
    return sketch(" ".join(junctions), **junctions)


def sketch(*walks, **junctions):
    return loop(
        roads=roads(*walks), junctions=junctions, floor=box(-99, -99, 99, 99), shelves={}, stations={}
    )


def with_shelf(area, *access, name="S2"):
    return loop(shelves={**loop().shelves, name: Shelf(area, access)})


def with_station(area, name="dock"):
    return loop(stations={**loop().stations, name: Station(area)})


def polar(length, degrees, origin=(0, 0)):
    angle = math.radians(degrees)
    return origin[0] + length * math.cos(angle), origin[1] + length * math.sin(angle)


def moved(site, degrees, shift=(0, 0)):
    """The whole site, turned about the origin and then shifted."""
    cos, sin = polar(1, degrees)

    def point(p):
        return p[0] * cos - p[1] * sin + shift[0], p[0] * sin + p[1] * cos + shift[1]

    return mapped(site, point)


def mapped(site, point):
    def shape(corners):
        return tuple(map(point, corners))

    return replace(
        site,
        floor=shape(site.floor),
        obstacles=tuple(map(shape, site.obstacles)),
        junctions={name: point(p) for name, p in site.junctions.items()},
        stations={name: Station(shape(s.area)) for name, s in site.stations.items()},
        shelves={
            n: Shelf(shape(s.area), tuple(map(shape, s.access)), s.stock) for n, s in site.shelves.items()
        },
    )


def codes(site):
    return [finding.code for finding in check_site(site)]


def conflicts(site):
    """The codes of the findings about pairs of roads."""
    return [code for code in codes(site) if code in GEOMETRY_CODES]


def only(site):
    (finding,) = check_site(site)
    return finding
