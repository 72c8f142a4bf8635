import math
import random
from itertools import pairwise

import numpy as np
import pytest
import shapely

from ccmp.model import Road, box
from ccmp.verify import Rule, verify
from ccmp.verify.open_space import blocked_parts
from tests.plans import EAST, NORTH, WEST, Pen, block, plan_of
from tests.sites import loop


def violations(*pens, site=None):
    return verify(plan_of(block(*pens), site=site)).violations


def site_of(junctions, roads, **changes):
    changes = {"floor": box(-20, -20, 20, 20), "shelves": {}} | changes
    return loop(junctions=junctions, roads=tuple(Road(*road) for road in roads), **changes)


def line(*roads, angle=0.0):
    """Junctions A to E, two metres apart."""
    return site_of(
        {n: (2 * k * math.cos(angle), 2 * k * math.sin(angle)) for k, n in enumerate("ABCDE")}, roads
    )


@pytest.mark.parametrize("angle", [0, 0.7, math.pi, -2.5])
def test_one_stretch_may_run_along_several_roads(angle):
    assert violations(Pen(0, 0, angle).drive(8), site=line("CD", "AB", "DE", "BC", angle=angle)) == ()


def test_a_missing_road_in_the_middle_of_a_stretch_is_found():
    (violation,) = violations(Pen(0, 0).drive(8), site=line("AB", "BC", "DE"))
    assert (violation.rule, violation.time, violation.point) == (Rule.OFF_ROAD, 4.5, (4, 0))


def test_a_reversed_road_in_the_middle_of_a_stretch_is_found():
    (violation,) = violations(Pen(0, 0).drive(8), site=line("AB", "BC", "DC", "DE"))
    assert (violation.rule, violation.time, violation.point) == (Rule.WRONG_WAY, 4.5, (4, 0))


@pytest.mark.parametrize(
    ("rule", "drawn"),
    [
        (Rule.OFF_ROAD, Pen(2, 2e-6).hold(1)),
        (Rule.OFF_ROAD, Pen(10.00001, 0).hold(1)),
        (Rule.OFF_ROAD, Pen(2, 0).drive(8.00001)),
        (Rule.OFF_ROAD, Pen(2, 0, NORTH).drive(0.00001)),
        (Rule.OFF_ROAD, Pen(2, 0, 1e-6).drive(7)),
        (Rule.WRONG_WAY, Pen(2, 0).turn(math.pi).drive(0.00001)),
        (Rule.WRONG_WAY, Pen(10, 0, WEST).drive(1)),
    ],
)
def test_leaving_the_road_by_a_hair_is_found(rule, drawn):
    assert [violation.rule for violation in violations(drawn)] == [rule]


def test_a_standing_robot_may_face_any_way():
    assert violations(Pen(2, 0, 2.0).hold(1).turn(1.0), Pen(10, 6, EAST).hold(1)) == ()


def test_random_drives_on_a_grid_are_judged_as_stepping_along_its_edges_does():
    rng, outcomes = random.Random(0), set()
    points = {f"{x},{y}": (x, y) for x in range(4) for y in range(4)}
    ways = [(dx, dy) for dx in (-1, 0, 1) for dy in (-1, 0, 1) if dx or dy]
    for _ in range(15):
        edges = {(p, q) for p, a in points.items() for q, b in points.items() if 0 < math.dist(a, b) < 1.5}
        edges = {edge for edge in sorted(edges) if rng.random() < 0.8}
        site = site_of(points, sorted(edges))
        for _ in range(25):
            (x, y), (dx, dy), steps = rng.choice(list(points.values())), rng.choice(ways), rng.randint(1, 3)
            path = [f"{x + k * dx},{y + k * dy}" for k in range(steps + 1)]
            lawful = all(edge in edges for edge in pairwise(path))
            drawn = Pen(x, y, math.atan2(dy, dx)).drive((steps - rng.choice([0, 0.4])) * math.hypot(dx, dy))
            assert (violations(drawn, site=site) == ()) == lawful
            outcomes.add((lawful, steps))
    assert len(outcomes) == 6


def pillar(gap):
    """A loop with a spike pointing at (5, 0) from this far south."""
    return loop(obstacles=(((5, -gap), (4, -1), (6, -1)),))


def test_a_disc_may_touch_an_obstacle_but_not_cut_it():
    assert violations(Pen(1, 0).drive(8), site=pillar(0.35)) == ()
    (violation,) = violations(Pen(1, 0).drive(8), site=pillar(0.34999))
    assert violation.rule == Rule.OPEN_SPACE
    assert (violation.time, *violation.point) == pytest.approx((4.4975, 4.9975, 0), abs=1e-4)


def test_only_the_parts_of_a_road_that_are_used_must_be_clear():
    assert violations(Pen(0, 0).drive(4), Pen(6, 0).drive(4), site=pillar(0.1)) == ()
    assert [v.rule for v in violations(Pen(5, 0).hold(1), site=pillar(0.1))] == [Rule.OPEN_SPACE]


@pytest.mark.parametrize(
    "site",
    [
        loop(floor=box(-0.3, -1, 11, 7)),
        loop(floor=box(5, 5, 20, 20)),
        loop(obstacles=(box(-50, -50, 50, 50),)),
        loop(floor=((-1, -1), (11, -1), (11, 7), (1, 7), (1, 1), (-1, 1))),
    ],
)
def test_a_disc_through_a_wall_or_far_beyond_it_is_not_in_open_space(site):
    assert [v.rule for v in violations(Pen(0, 3).hold(1), site=site)] == [Rule.OPEN_SPACE]


@pytest.mark.parametrize("seed", range(15))
def test_blocked_parts_agree_with_distances_measured_along_the_road(seed):
    rng = np.random.default_rng(seed)
    ends = rng.uniform(-6, 6, (2, 2))
    triangles = [rng.uniform(-4, 4, 2) + rng.uniform(-2, 2, (3, 2)) for _ in range(4)]
    obstacles = tuple(tuple(map(tuple, triangle)) for triangle in triangles)
    site = site_of(
        dict(zip("AB", map(tuple, ends), strict=True)), ["AB"], floor=box(-5, -5, 5, 5), obstacles=obstacles
    )
    free = shapely.box(-5, -5, 5, 5).difference(shapely.union_all(shapely.polygons(triangles)))
    along = np.linspace(0, math.dist(*ends), 1000)
    points = shapely.line_interpolate_point(shapely.LineString(ends), along)
    clear = shapely.contains(free, points) & (shapely.distance(free.boundary, points) > 0.35 - 1e-6)
    parts = blocked_parts(site).get(0, [])
    assert [not any(low <= s <= high + 1e-9 for low, high in parts) for s in along] == clear.tolist()
