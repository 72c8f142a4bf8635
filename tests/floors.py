"""An open floor, and plans on it that serve orders."""

from collections import Counter
from dataclasses import replace

import numpy as np

from ccmp.model import UNLIMITED, Lot, Robot, Service, Shelf, Site, Station, Traffic, box, workload_of
from ccmp.verify import verify
from tests.plans import Pen, block, plan_of

STOPS = {"S1": 0.0, "S2": 2.0, "in": 4.0, "out": 6.0}
"""Where each shelf and station is served, on the line y = 0."""


def hall(**robot):
    """A free floor 40 m square, with nothing on it."""
    nothing = {"junctions": {}, "roads": (), "stations": {}, "shelves": {}}
    return Site(
        name="hall", floor=box(-20, -20, 20, 20), traffic=Traffic.FREE, robot=Robot(**robot), **nothing
    )


def depot(**robot):
    """The hall with the `STOPS`, for a differential robot. Each shelf has two bolts, and endless nuts."""
    areas = {name: box(x - 0.5, -0.5, x + 0.5, 0.5) for name, x in STOPS.items()}
    stock = {"bolt": 2, "nut": UNLIMITED}
    return replace(
        hall(drive="differential", **robot),
        shelves={
            n: Shelf(box(STOPS[n] - 0.5, 1, STOPS[n] + 0.5, 2), (areas[n],), stock) for n in ("S1", "S2")
        },
        stations={name: Station(areas[name]) for name in ("in", "out")},
    )


def reverse(pen, distance):
    """Roll the wheel backward, from rest to rest."""
    accel = pen.robot.max_accel
    seconds = min(pen.robot.max_speed / accel, (distance / accel) ** 0.5)
    pen.hold(seconds, -accel).hold(max(distance / (accel * seconds) - seconds, 0.0)).hold(seconds, accel)
    pen.speed = 0.0
    return pen


def errands(orders, *deeds, site=None, one_at_a_time=False):
    """One robot shuttles along the depot. A deed is "pick" or "drop", a place and a line's number."""
    site = site or depot()
    products = [line.product for order in orders for line in order.lines]
    lots = Counter((place, products[line]) for _, place, line in deeds if place in site.shelves)
    pen = Pen(STOPS[deeds[0][1]], 0.0, robot=site.robot)
    for verb, place, line in deeds:
        if (ahead := round(STOPS[place] - pen.x)) != 0:
            pen = pen.drive(ahead) if ahead > 0 else reverse(pen, -ahead)
        at_shelf = place in site.shelves
        index = list(lots).index((place, products[line])) if at_shelf else list(site.stations).index(place)
        pen.handle(pick=verb == "pick", at_shelf=at_shelf, place=index)
    manifests = [[Lot(*lot, units)] for lot, units in lots.items()]
    plan = plan_of(block(pen), manifests=manifests, site=site, demand=workload_of(orders).demand)
    lines = np.array([line for _, _, line in deeds], np.int32)
    return replace(plan, service=Service(tuple(orders), lines, one_at_a_time))


def broken(plan):
    """The rules that the plan breaks, in order of time."""
    return [violation.rule for violation in verify(plan).violations]
