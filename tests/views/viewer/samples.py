"""Plans that use what the plain loop lacks: batteries, bays, orders, open floor and awkward names."""

from dataclasses import replace

import numpy as np

from ccmp.model import (
    CHARGING,
    Battery,
    Charger,
    Lot,
    Order,
    OrderLine,
    Robot,
    Service,
    Traffic,
    box,
)
from tests.plans import NORTH, Pen, at_shelf, block, half_lap, plan_of, relay
from tests.sites import loop

MARKUP, FORMULA = "</script><b>x", "=1+1"


def with_chargings(played, *chargings):
    return replace(played, chargings=np.array(list(chargings), CHARGING))


def depot(capacity=1):
    """R1 serves orders `first` (a bolt, from 0 s) and `second` (a nut, from 1 s), together if it can.

    It is busy throughout. R2 charges for 20 s, drives 2 m over open floor in 3 s, and is then parked.
    """
    robot = Robot(footprint=box(-0.25, -0.2, 0.25, 0.2), battery=Battery(1000, 100), capacity=capacity)
    site = loop(
        robot=robot,
        traffic=Traffic.FREE,
        chargers={"plug": Charger(box(1.5, 1.5, 2.5, 2.5))},
        parking={"P": (2, 4)},
    )
    if capacity > 1:
        worker, lines = half_lap(at_shelf().pick().pick()).drop().drop(), [0, 1, 1, 0]
    else:
        worker, lines = half_lap(half_lap(half_lap(at_shelf().pick()).drop()).pick()).drop(), [0, 0, 1, 1]
    played = with_chargings(block(worker, Pen(2.0, 2.0, NORTH).hold(20).drive(2)), (1, 0, 0.0, 20.0))
    orders = Order("first", 0.0, (OrderLine("bolt", 1),)), Order("second", 1.0, (OrderLine("nut", 1),))
    plan = plan_of(played, manifests=[[Lot("S1", "bolt", 1), Lot("S1", "nut", 1)]], site=site)
    return replace(plan, service=Service(orders, np.array(lines, np.int32)), charges=(0.9, 0.5))


def renamed(name):
    """The relay, with this as the name of the site, the planner, a junction, and every place and product."""
    plan, ring = relay(), loop()
    site = loop(
        name=name,
        junctions={name if old == "A" else old: point for old, point in ring.junctions.items()},
        roads=tuple(type(road)(*(name if end == "A" else end for end in road)) for road in ring.roads),
        stations={name: ring.stations["pack"]},
        shelves={name: ring.shelves["S1"]},
    )
    return replace(plan, site=site, planner=name, manifests=((Lot(name, name, 5),),))
