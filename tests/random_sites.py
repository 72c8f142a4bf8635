"""Draw sound sites at random: oblique junctions, assorted robots, both modes, tight stock."""

import math
import random
from itertools import pairwise

import networkx as nx
import shapely

from ccmp.layout import check_site
from ccmp.model import UNLIMITED, Mode, Road, Robot, Shelf, Site, Station, Workload, box


def random_site(seed, short_roads=False, most_units=300):
    """Return a site with no layout error, and a workload that its stock covers.

    Without `short_roads` it has no warning either. With them it has roads of half a metre, cut corners and
    stops inside junctions' zones.
    """
    rng = random.Random(seed)
    while True:
        robot = random_robot(rng)
        junctions, roads = random_roads(rng, robot, short_roads)
        site, workload = furnish(rng, robot, junctions, roads, short_roads, most_units)
        if site and not any(f.severity == "error" or not short_roads for f in check_site(site)):
            return site, workload


def random_robot(rng):
    if rng.random() < 0.25:
        return Robot()
    return Robot(
        radius=rng.uniform(0.2, 0.5),
        clearance=rng.choice([0.0, 0.05, 0.1, 0.3]),
        max_speed=rng.uniform(0.5, 2.5),
        max_accel=rng.uniform(0.4, 2.0),
        wheelbase=rng.uniform(0.15, 0.6),
        steer_rate=rng.choice([0.2, 1.0, 3.0, 3.0, 6.0]),
        pick_time=rng.choice([0.0, 0.7, 2.0, 2.0, 6.0]),
        drop_time=rng.choice([0.0, 1.0, 2.0, 2.0, 30.0]),
    )


def random_roads(rng, robot, short_roads):
    """A ring, or a sheared and shaken grid with some roads left out and some diagonals put in."""
    pitch = robot.separation * (rng.uniform(2.0, 7.0) if short_roads else rng.uniform(6.0, 12.0))
    if rng.random() < 0.15:
        corners = rng.randint(3, 7)
        angles = [math.tau * (k + rng.uniform(-0.2, 0.2)) / corners for k in range(corners)]
        points = {
            f"J{k}": (pitch * 1.3 * math.cos(a), pitch * 1.3 * math.sin(a)) for k, a in enumerate(angles)
        }
        roads = list(pairwise([*points, "J0"]))
    else:
        points, roads = random_grid(rng, pitch)
    if short_roads:
        roads = [part for road in roads for part in chop(rng, road, points)]
    turn = rng.choice([0.0, rng.uniform(0, math.tau)])
    cos, sin = math.cos(turn), math.sin(turn)
    points = {name: (x * cos - y * sin, x * sin + y * cos) for name, (x, y) in points.items()}
    return points, [Road(*road) for road in roads]


def random_grid(rng, pitch):
    while True:
        grid = nx.grid_2d_graph(rng.randint(2, 4), rng.randint(2, 4))
        way = {(axis, line): rng.random() < 0.5 for axis in (0, 1) for line in range(4)}
        graph = nx.DiGraph()
        for a, b in grid.edges:
            axis = int(a[0] != b[0])
            if rng.random() < 0.92:
                graph.add_edge(*((a, b) if way[axis, a[axis]] else (b, a)))
        for i, j in grid:
            if (i + 1, j + 1) in grid and rng.random() < 0.12:
                graph.add_edge(*rng.sample([(i, j), (i + 1, j + 1)], 2))
        if len(graph) > 2 and nx.is_strongly_connected(graph):
            break
    shear, shake = rng.choice([0.0, rng.uniform(-0.5, 0.5)]), rng.choice([0.0, 0.15])
    points = {
        f"J{i}_{j}": (
            pitch * (i + shear * j + rng.uniform(-shake, shake)),
            pitch * (j + rng.uniform(-shake, shake)),
        )
        for i, j in graph
    }
    return points, [(f"J{a[0]}_{a[1]}", f"J{b[0]}_{b[1]}") for a, b in graph.edges]


def chop(rng, road, points):
    """Sometimes cut a road into pieces of 0.5 to 2 m, and sometimes kink it where it is cut."""
    if rng.random() < 0.5:
        return [road]
    (x0, y0), (x1, y1) = points[road[0]], points[road[1]]
    length, kink = math.hypot(x1 - x0, y1 - y0), rng.choice([0.0, 0.0, 0.2])
    ux, uy = (x1 - x0) / length, (y1 - y0) / length
    names, at = [road[0]], rng.uniform(0.5, 2.0)
    while at < length - 0.5:
        aside = rng.uniform(-kink, kink)
        names.append(f"{road[0]}-{road[1]}-{len(names)}")
        points[names[-1]] = (x0 + at * ux - aside * uy, y0 + at * uy + aside * ux)
        at += rng.uniform(0.5, 2.0)
    return list(pairwise([*names, road[1]]))


def furnish(rng, robot, junctions, roads, anywhere, most_units):
    lines = [shapely.LineString([junctions[a], junctions[b]]) for a, b in roads]
    network = shapely.MultiLineString(lines)

    def spot():
        line = rng.choice(lines)
        share = rng.choice([0.0, rng.random(), rng.random()]) if anywhere else rng.uniform(0.25, 0.75)
        (x0, y0), (x1, y1) = line.coords
        return x0 + share * (x1 - x0), y0 + share * (y1 - y0), math.atan2(y1 - y0, x1 - x0)

    def square(x, y, half):
        return box(x - half, y - half, x + half, y + half)

    def is_clear(shape, others):
        return not any(shapely.Polygon(shape).intersects(shapely.Polygon(other)) for other in others)

    stations, shelves = [], []
    for _ in range(rng.randint(1, 4)):
        x, y, _ = spot()
        area = square(x, y, rng.choice([0.1, 0.4, 0.4, 1.0]) * robot.separation)
        if is_clear(area, stations):
            stations.append(area)
    for _ in range(rng.randint(1, 16)):
        x, y, heading = spot()
        aside = rng.choice([-1, 1]) * (robot.radius + 0.4)
        area = square(x - aside * math.sin(heading), y + aside * math.cos(heading), 0.2)
        access = [square(x, y, rng.uniform(0.05, 0.8))]
        if rng.random() < 0.2:
            access.append(square(*spot()[:2], 0.3))
        if network.distance(shapely.Polygon(area)) > robot.radius and is_clear(
            area, stations + [shelf.area for shelf in shelves]
        ):
            shelves.append(Shelf(area, tuple(access), {}))
    if not shelves:
        return None, None
    x0, y0, x1, y1 = network.bounds
    site = Site(
        name="random",
        floor=box(x0 - 3, y0 - 3, x1 + 3, y1 + 3),
        junctions=junctions,
        roads=tuple(roads),
        stations={f"B{k + 1}": Station(area) for k, area in enumerate(stations)},
        shelves={f"S{k + 1}": shelf for k, shelf in enumerate(shelves)},
        mode=rng.choice([Mode.PICK, Mode.PICK, Mode.SORT]),
        robot=robot,
    )
    return site, stock_up(rng, shelves, most_units)


def stock_up(rng, shelves, most_units):
    units = round(most_units ** rng.random())
    products = [f"P{k}" for k in range(rng.randint(1, 25))]
    demand = {}
    for product in rng.choices(products, k=units):
        demand[product] = demand.get(product, 0) + 1
    for product, wanted in demand.items():
        homes = rng.sample(shelves, rng.randint(1, min(3, len(shelves))))
        spare = rng.choice([0, 0, 2, UNLIMITED])
        for shelf in homes:
            shelf.stock[product] = spare
        for shelf in rng.choices(homes, k=wanted):
            shelf.stock[product] += 1
    return Workload(demand)
