"""Open floors of square cells, and plans in steps on them."""

import random

from ccmp.execution.steps import follow_paths
from ccmp.model import Robot, Site, Traffic, box
from ccmp.verify import verify


class Cells(dict):
    """The centre of each cell, which is a node named `(column, row)`."""

    def __missing__(self, cell):
        return cell[0] + 0.5, cell[1] + 0.5


def open_floor(width, height, robot=None, **changes):
    parts = {"junctions": {}, "roads": (), "stations": {}, "shelves": {}, "traffic": Traffic.FREE} | changes
    return Site(name="floor", floor=box(0, 0, width, height), robot=robot or Robot(), **parts)


def driven(site, paths, handlings=(), orders=(), *, lock_step):
    """The verified plan."""
    builder = follow_paths(site, Cells(), paths, handlings, lock_step=lock_step)
    plan = builder.to_plan("steps", orders, one_at_a_time=False)
    assert verify(plan).violations == ()
    return plan


def wander(width, height, robots, steps, seed):
    """Random paths that follow closely and rotate, but never share a cell or swap."""
    rng = random.Random(seed)
    cells = [(x, y) for x in range(width) for y in range(height)]
    paths, ways = [[cell] for cell in rng.sample(cells, robots)], [(1, 0)] * robots
    for _ in range(steps):
        ways = [rng.choice([way, way, (1, 0), (0, 1), (-1, 0), (0, -1), (0, 0)]) for way in ways]
        now = [path[-1] for path in paths]
        then = [(x + dx, y + dy) for (x, y), (dx, dy) in zip(now, ways, strict=True)]
        while clashing := [
            robot
            for robot, (at, to) in enumerate(zip(now, then, strict=True))
            if at != to and (to not in cells or then.count(to) > 1 or (to, at) in zip(now, then, strict=True))
        ]:
            then[clashing[0]] = now[clashing[0]]
        for path, cell in zip(paths, then, strict=True):
            path.append(cell)
    return paths


def rotation(ring, steps=1):
    """A robot on every cell of the ring, each moving on to the next."""
    return [[ring[(k + step) % len(ring)] for step in range(steps + 1)] for k in range(len(ring))]


def rim(width, height, west=0, south=0):
    """The cells round the edge of a block, anticlockwise."""
    xs, ys = range(west, west + width), range(south, south + height)
    return [
        *((x, ys[0]) for x in xs[:-1]),
        *((xs[-1], y) for y in ys[:-1]),
        *((x, ys[-1]) for x in xs[:0:-1]),
        *((xs[0], y) for y in ys[:0:-1]),
    ]
