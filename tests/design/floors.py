"""Floors for the designer's tests."""

import math
import random
from dataclasses import replace
from itertools import combinations

import shapely

from ccmp.layout import check_site
from ccmp.model import Road, Robot, Shelf, Site, Station, box
from tests.layout.builders import mapped


def errors(site):
    return [str(finding) for finding in check_site(site) if finding.severity == "error"]


def drawn(picture):
    """A bare floor of 1 m cells: `#` is a wall, `@` a shelf served from beside it, `E` a station."""
    rows = picture.split()[::-1]
    cells = {(x, y): mark for y, row in enumerate(rows) for x, mark in enumerate(row)}

    def cell(x, y):
        return box(x, y, x + 1, y + 1)

    def access(x, y):
        beside = ((x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1))
        return tuple(cell(*spot) for spot in beside if cells.get(spot) in (".", "E"))

    return Site(
        name="drawn",
        floor=box(0, 0, len(rows[0]), len(rows)),
        junctions={},
        roads=(),
        obstacles=tuple(cell(*spot) for spot, mark in cells.items() if mark == "#"),
        stations={f"E{x}_{y}": Station(cell(x, y)) for (x, y), mark in cells.items() if mark == "E"},
        shelves={
            f"S{x}_{y}": Shelf(cell(x, y), access(x, y)) for (x, y), mark in cells.items() if mark == "@"
        },
    )


RACKS = """
    .............
    ...@@@@.@@@@.
    E..@@@@.@@@@.
    .............
    ...@@@@.@@@@.
    ...@@@@.@@@@.
    .............
    E..@@@@.@@@@.
    ...@@@@.@@@@.
    .............
"""


def moved(site, angle=0.0, scale=1.0, shift=(0.0, 0.0)):
    """The same site, turned, scaled and shifted."""
    cos, sin = scale * math.cos(angle), scale * math.sin(angle)

    def point(spot):
        return spot[0] * cos - spot[1] * sin + shift[0], spot[0] * sin + spot[1] * cos + shift[1]

    return mapped(site, point)


def graph(junctions, roads, stations, obstacles=()):
    """`roads` reads like "A-B B>C", where `-` is two-way. Each station is a square round a point."""
    listed = []
    for road in roads.split():
        one, other = road.replace(">", "-").split("-")
        listed += [Road(one, other)] + [Road(other, one)] * ("-" in road)
    return Site(
        name="graph",
        floor=box(-5, -5, 25, 25),
        junctions=junctions,
        roads=tuple(listed),
        stations={
            name: Station(box(x - 0.5, y - 0.5, x + 0.5, y + 0.5)) for name, (x, y) in stations.items()
        },
        shelves={},
        obstacles=tuple(obstacles),
    )


def random_grid(seed):
    """Cells blocked at random, so with dead ends and closed rooms, inside an open rim with a station."""
    chance = random.Random(seed)
    width, height, blocked = chance.randint(4, 14), chance.randint(4, 10), chance.uniform(0.1, 0.45)
    weights = (1 - blocked, blocked / 2, blocked / 2, 0.03)
    rows = ["." + "".join(chance.choices(".#@E", weights, k=width)) + "." for _ in range(height)]
    site = drawn(" ".join(["." * (width + 2), *rows, ".E" + "." * width]))
    angle = chance.choice([0, 0, chance.uniform(-3, 3)])
    return moved(
        site, angle, chance.choice([1, 0.9, 1.37]), (chance.uniform(-50, 50), chance.uniform(-50, 50))
    )


def random_hall(seed):
    """An irregular hall with shelves and pillars at any angle, for a robot of any size."""
    chance = random.Random(seed)
    sides = chance.randint(5, 9)
    spokes = [
        (math.tau * (k + chance.uniform(-0.3, 0.3)) / sides, chance.uniform(7, 14)) for k in range(sides)
    ]
    floor = tuple((length * math.cos(angle), length * math.sin(angle)) for angle, length in spokes)
    taken, shelves, obstacles = [shapely.box(-2.5, -2.5, 2.5, 2.5)], {}, []
    for number in range(chance.randint(15, 60)):
        length, spot = chance.uniform(0.4, 4), (chance.uniform(-11, 11), chance.uniform(-11, 11))
        shelf = Shelf(box(0, 0, length, 0.8), (box(0, 0.8, length, 2),))
        alone = replace(drawn("."), shelves={"S": shelf})
        shelf = moved(alone, chance.choice([0, math.pi / 2, chance.uniform(0, 6)]), 1, spot).shelves["S"]
        area = shapely.Polygon(shelf.area)
        if shapely.Polygon(floor).contains(area) and not shapely.intersects(area, taken).any():
            taken.append(area)
            if chance.random() < 0.7:
                shelves[f"S{number}"] = shelf
            else:
                obstacles.append(shelf.area)
    return Site(
        name="hall",
        robot=Robot(radius=chance.uniform(0.2, 0.5), clearance=chance.uniform(0, 0.2)),
        floor=floor,
        junctions={},
        roads=(),
        stations={"pack": Station(box(-0.6, -0.6, 0.6, 0.6))},
        shelves=shelves,
        obstacles=tuple(obstacles),
    )


def random_graph(seed):
    """A hall with a careless graph: its roads cross, crowd each other and hit things. One loop is sound."""
    site, chance = random_hall(seed), random.Random(seed)
    junctions = {"A": (-1.5, 0), "B": (1.5, 0), "C": (1.5, 1.7), "D": (-1.5, 1.7)}
    roads = [Road("A", "B"), Road("B", "C"), Road("C", "D"), Road("D", "A")]
    for number in range(chance.randint(8, 30)):
        junctions[f"N{number}"] = (round(chance.uniform(-7, 7), 1), round(chance.uniform(-7, 7), 1))
    for one, other in combinations(junctions, 2):
        if (
            other.startswith("N")
            and math.dist(junctions[one], junctions[other]) < 4.5
            and chance.random() < 0.5
        ):
            roads += chance.choice([[Road(one, other)], [Road(one, other), Road(other, one)]])
    return replace(site, junctions=junctions, roads=tuple(roads))
