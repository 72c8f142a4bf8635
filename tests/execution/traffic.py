"""Plans whose order of passage is hard to keep."""

import math
import random
from functools import cache

from ccmp.execution.order import sections
from ccmp.formats.excerpts import Excerpts
from ccmp.model import Drive, Lot, Road, Robot, Station, Traffic, Workload, box
from ccmp.solvers import choose_solver
from ccmp.synthesis.pipeline import compile_traffic
from tests.plans import EAST, NORTH, SOUTH, WEST, Pen, block, half_lap, plan_of
from tests.random_sites import random_site
from tests.sites import loop

SEPARATION = Robot().separation


def sections_of(plan):
    excerpts = Excerpts(plan)
    return list(sections(plan, excerpts.cut, 0.0, excerpts.duration))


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
