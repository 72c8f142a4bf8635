"""Plans whose order of passage is hard to keep."""

import math
import random
from dataclasses import replace
from functools import cache
from unittest.mock import patch

import numpy as np

from ccmp.execution import recording
from ccmp.execution.excerpts import Excerpts
from ccmp.execution.lateness import Lateness, best_efforts
from ccmp.execution.order import sections
from ccmp.execution.runs import LateRun
from ccmp.model import (
    CHARGING,
    Battery,
    Charger,
    Drive,
    Lot,
    Order,
    OrderLine,
    Road,
    Robot,
    Service,
    Station,
    Traffic,
    Workload,
    box,
)
from ccmp.planners.pipeline import compile_traffic
from ccmp.planners.rolling import parameters
from ccmp.solvers import choose_solver
from tests.floors import depot, hall
from tests.planners.online.ipp import floors as ipp
from tests.plans import EAST, NORTH, SOUTH, WEST, Pen, block, half_lap, plan_of
from tests.plant_runs import SMALL_BLOCKS
from tests.random_sites import random_site
from tests.sites import loop, with_charging_lane

SEPARATION = Robot().separation
PUNCTUAL, WILD = Lateness(0, 0, 0), Lateness(5, 5, 20)
PLANK = {"footprint": box(-0.6, -0.2, 0.6, 0.2), "radius": 0.64}


def sections_of(plan):
    excerpts = Excerpts(plan)
    return list(sections(plan, excerpts.cut, 0.0, excerpts.duration))


def play(plan, lateness, seed=0, parts=None, recorded=True):
    run = LateRun(plan, lateness, seed, plan.duration, recorded)
    for section in parts or sections_of(plan):
        run.play(section, best_efforts(section, plan.site.robot))
    return run


def as_plan(plan, run):
    return recording.as_plan(plan, run.blocks)


def planned(site, workload, robots, schedule="rolling"):
    return compile_traffic(site, workload, schedule=schedule, solver=choose_solver("highs"), robots=robots)[
        0
    ].plan


@cache
def crowded_loop(schedule="rolling"):
    return planned(loop(), Workload({"bolt": 20, "nut": 10}), 8, schedule)


@cache
def oblique(seed):
    """A rolling plan on a random site with short roads."""
    return planned(*random_site(seed, short_roads=True, most_units=40), 6)


def convoy(robots=4):
    """Robots set off together along a road, exactly the separation apart."""
    return plan_of(block(*(Pen(SEPARATION * place, 0.0).drive(6) for place in range(robots))))


def carousel(slack):
    """Four robots each drive one side of a square, all at once, and pass `slack` beyond the separation."""
    side = (SEPARATION + slack) * math.sqrt(2)
    corners = {"A": (0, 0), "B": (side, 0), "C": (side, side), "D": (0, side)}
    site = loop(junctions=corners, roads=tuple(map(Road, "ABCD", "BCDA")))
    pens = [
        Pen(*corner, way) for corner, way in zip(corners.values(), (EAST, NORTH, WEST, SOUTH), strict=True)
    ]
    return plan_of(
        block(*(pen.drive(side).turn() for pen in pens), successor=[1, 2, 3, 0]), runs=[(0, 2)], site=site
    )


def wide_station():
    """Two robots stand in one station, three metres apart, and drop in turn: first the one that came last."""
    first = half_lap(Pen(5.0, 0.0).pick()).drive(2)
    second = Pen(1.0, 0.0).hold(3).drive(4).pick().drive(5).turn().drive(6).turn().drive(4).drop()
    first.hold(second.clock - first.clock).drop()
    site = loop(stations={"pack": Station(box(2, 5.5, 7, 6.5))})
    return plan_of(block(first, second), manifests=[[Lot("S1", "bolt", 2)]], site=site)


@cache
def charging_loop():
    """A rolling plan in which three robots share one charger, block after block."""
    site = with_charging_lane(loop(), "B", "A", 1, Battery(run_time=700, charge_time=150))
    with patch.object(parameters, "ROLLING", SMALL_BLOCKS):
        return planned(site, Workload({"nut": 60}), 3)


def wide_charger(charge=0.5):
    """R2 charges for 30 s and then R1, which was there first and two metres away, for 20 s.

    R1 then works for 8.5 s, and so uses 8.5% of a charge.
    """
    site = depot(battery=Battery(run_time=100, charge_time=1000))
    site = replace(site, chargers={"C1": Charger(box(-1, -3, 1, 1))})
    first, second = Pen(0, 0).hold(55).pick().drive(3.5).drop(), Pen(0, -6, NORTH).drive(4)
    spells = np.array([(1, 0, 5, 35), (0, 0, 35, 55)], CHARGING)
    only = replace(block(first, second), chargings=spells)
    return replace(plan_of(only, manifests=[[Lot("S1", "bolt", 1)]], site=site), charges=(charge, 1.0))


def two_orders():
    """Two robots pick from one manifest, far apart. The first to pick has the later release."""
    site = depot()
    shelf = replace(site.shelves["S1"], access=(box(-1, -4, 1, 0.5),))
    site = replace(site, shelves={"S1": shelf}, stations={"pack": Station(box(3, -4, 5, 0.5))})
    first = Pen(0, 0).hold(100).pick().drive(4).drop()
    second = Pen(0, -3).hold(110).pick().drive(4).drop()
    lots = [Lot("S1", "bolt", 1), Lot("S1", "nut", 1)]
    orders = Order("early", 0.0, (OrderLine("nut", 1),)), Order("late", 90.0, (OrderLine("bolt", 1),))
    service = Service(orders, np.array([1, 1, 0, 0], np.int32), one_at_a_time=True)
    return replace(plan_of(block(first, second), manifests=[lots], site=site), service=service)


@cache
def narrow_aisles(drive=Drive.DIFFERENTIAL):
    """Carts whose discs would hit the shelves serve orders that are released over time."""
    site = ipp.aisles(robot=replace(ipp.CART, drive=drive))
    return ipp.planned(site, ipp.named_orders(site, 3, seed=1, gap=15.0), 3)[0]


def swinging(angle=math.pi):
    """A plank spins while another, alongside, is still driving away. A third then takes that place."""
    site = hall(**PLANK)
    leaver, spinner = Pen(0, 0.6).drive(5), Pen(0, 0).hold(1.0).turn(angle)
    return plan_of(block(leaver, spinner, Pen(-3, 0.6).hold(3.5).drive(3)), site=site)


def planks(gap, clearance=0.1):
    """Two planks set off together, nose to tail, with so much more than the clearance between them."""
    pens = Pen(0, 0).drive(3), Pen(1.2 + clearance + gap, 0).drive(3)
    return plan_of(block(*pens), site=hall(**PLANK, clearance=clearance))


def roaming(seed, robots=6, drives=60):
    """Robots cross a small open floor at any angle, some in reverse, one at a time."""
    rng = random.Random(seed)
    pens = [Pen(1.0 * place, rng.uniform(0, 5), rng.uniform(-3, 3)) for place in range(robots)]
    while drives:
        pen, angle, metres = (
            rng.choice(pens),
            rng.uniform(-3, 3),
            rng.uniform(0.05, 4) * rng.choice([1, 1, -1]),
        )
        start, way = (
            complex(pen.x, pen.y),
            metres * complex(math.cos(pen.heading + angle), math.sin(pen.heading + angle)),
        )
        others = (complex(other.x, other.y) for other in pens if other is not pen)
        if abs(start + way - (2.5 + 2.5j)) < 4 and all(
            nearest(start - other, way) > SEPARATION for other in others
        ):
            pen.hold(max(other.clock for other in pens) - pen.clock + 0.1).turn(angle)
            seconds, accel = math.sqrt(abs(metres) / 0.25), math.copysign(0.25, metres)
            pen.hold(seconds, accel).hold(seconds, -accel).speed = 0.0
            drives -= 1
    site = loop(
        floor=box(-3, -3, 8, 8), shelves={}, traffic=Traffic.FREE, robot=Robot(drive=Drive.DIFFERENTIAL)
    )
    return plan_of(block(*pens), site=site)


def nearest(gap, change):
    """The least length of a gap, as a complex number, while it changes evenly by so much."""
    return abs(gap + change * min(max(-(gap / change).real, 0), 1)) if change else abs(gap)
