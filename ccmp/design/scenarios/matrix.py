"""Matrix production: workstations on a wide grid, and tasks between any two of them."""

import math
from itertools import product
from random import Random

from ccmp.design.scenarios.parts import Cell, free_floor, numbered, tasks
from ccmp.model import Orders, Site

_PITCH = 25


def matrix(hours: float, seed: int, *, per_minute: float = 4.2) -> tuple[Site, Orders]:
    site = _floor("matrix", side=185, workstations=41, chargers=3)
    return site, _tasks(site, hours, seed, per_minute, minutes_allowed=5)


def small_matrix(hours: float, seed: int, *, per_minute: float = 5.0) -> tuple[Site, Orders]:
    site = _floor("small-matrix", side=105, workstations=16, chargers=2)
    return site, _tasks(site, hours, seed, per_minute, minutes_allowed=2)


def _floor(name: str, side: int, workstations: int, chargers: int) -> Site:
    """Chargers stand in a ring round the middle. Which points stay bare is the same for every seed."""
    lines = range(side % _PITCH // 2, side, _PITCH)
    points: list[Cell] = list(product(lines, lines))
    plugs = []
    for k in range(chargers):
        angle = math.tau * (k / chargers + 1 / 16)
        wanted = (side / 2 + side / 4 * math.cos(angle), side / 2 + side / 4 * math.sin(angle))
        plugs.append(min((math.dist(point, wanted), point) for point in points)[1])
    others = [point for point in points if point not in plugs]
    stations = numbered("work", sorted(Random(0).sample(others, workstations)))
    return free_floor(name, (side, side), stations, plugs)


def _tasks(site: Site, hours: float, seed: int, per_minute: float, minutes_allowed: float) -> Orders:
    names = list(site.stations)
    return tasks(
        hours, seed, lambda rng: rng.sample(names, 2), per_minute=per_minute, minutes_allowed=minutes_allowed
    )
