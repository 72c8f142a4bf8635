"""Draw sound plants at random, with any mix of roads, robots and work.

Roads are one-way, two-way or both, with dead ends. Robots may have footprints, a differential drive, lower
limits when loaded, and batteries. Work is stock, transports or both.
"""

import math
import random
from dataclasses import replace

import networkx as nx
import shapely

from ccmp.layout import check_site
from ccmp.model import (
    UNLIMITED,
    Battery,
    Charger,
    Drive,
    Mode,
    Order,
    OrderLine,
    Road,
    Route,
    Shelf,
    Site,
    Station,
    Traffic,
    Transport,
    Workload,
    box,
)
from tests.random_sites import random_roads, random_robot


def random_plant(seed, most_units=60):
    """Return a site with no layout error, and a workload that can be served on it."""
    rng = random.Random(seed)
    while True:
        site = _draw(rng)
        if site and not any(finding.severity == "error" for finding in check_site(site)):
            return _give_work(rng, site, most_units)


def as_orders(workload, seed=0, gap=0.0):
    """An order for each unit or two, `gap` seconds apart on average."""
    rng = random.Random(seed)
    lines = [OrderLine(product, 1) for product, units in workload.demand.items() for _ in range(units)]
    lines += [
        OrderLine(each.product, 1, *each.route) for each in workload.transports for _ in range(each.units)
    ]
    rng.shuffle(lines)
    orders, clock = [], 0.0
    while lines:
        size = rng.randint(1, 2)
        orders.append(Order(f"order{len(orders) + 1}", clock, tuple(lines[:size])))
        lines, clock = lines[size:], clock + gap * rng.expovariate(1)
    return orders


def _robot(rng):
    robot = random_robot(rng)
    if rng.random() < 0.4:
        r = robot.radius
        shapes = [box(-0.8 * r, -0.55 * r, 0.8 * r, 0.55 * r), box(-0.4 * r, -0.4 * r, 0.9 * r, 0.4 * r)]
        shapes.append(((r, 0.0), (-0.6 * r, 0.7 * r), (-0.6 * r, -0.7 * r)))
        robot = replace(robot, footprint=rng.choice(shapes))
    if rng.random() < 0.3:
        robot = replace(robot, drive=Drive.DIFFERENTIAL)
    if rng.random() < 0.3:
        slower = rng.choice([None, robot.max_accel / 2])
        robot = replace(robot, loaded_speed=robot.max_speed * rng.uniform(0.3, 1), loaded_accel=slower)
    return replace(robot, capacity=rng.choice([1, 1, 1, 3]))


def _roads(rng, robot):
    """A one-way network in which some roads, or all, are made two-way; or a two-way tree."""
    points, roads = random_roads(rng, robot, short_roads=rng.random() < 0.15)
    kind = rng.choice(["one-way", "docks", "docks", "mixed", "mixed", "two-way", "tree"])
    if kind == "tree":
        roads = [Road(*edge) for edge in nx.bfs_edges(nx.Graph(roads), roads[0].inlet)]
    share = {"mixed": 0.3, "two-way": 1.0, "tree": 1.0}.get(kind, 0.0)
    roads += [Road(road.outlet, road.inlet) for road in roads if rng.random() < share]
    used = {name for road in roads for name in road}
    return {name: point for name, point in points.items() if name in used}, list(dict.fromkeys(roads)), kind


def _add_spurs(rng, robot, points, roads, count):
    """Two-way dead ends off junctions, clear of the other roads. Returns their ends and outward headings."""
    spurs = []
    for _ in range(4 * count):
        base, angle = (
            rng.choice(list(points)),
            rng.choice([rng.uniform(0, math.tau), rng.randrange(4) * math.pi / 2]),
        )
        (x, y), length = points[base], robot.separation * rng.uniform(1.5, 5)
        end = (x + length * math.cos(angle), y + length * math.sin(angle))
        network = shapely.MultiLineString([(points[a], points[b]) for a, b in roads])
        far_part = shapely.LineString([((x + 2 * end[0]) / 3, (y + 2 * end[1]) / 3), end])
        if (
            len(spurs) < count
            and not base.startswith("end")
            and network.distance(far_part) > robot.separation
        ):
            points[name := f"end{len(spurs)}"] = end
            roads += [Road(base, name), Road(name, base)]
            spurs.append((end, angle))
    return spurs


def _draw(rng):
    robot = _robot(rng)
    points, roads, kind = _roads(rng, robot)
    spurs = _add_spurs(rng, robot, points, roads, rng.randint(1, 9)) if kind != "one-way" else []
    network = shapely.MultiLineString([(points[a], points[b]) for a, b in roads])
    taken = []

    def spot(on_a_spur):
        """A point and the road's heading there, apart from all taken before."""
        for _ in range(20):
            if spurs and rng.random() < on_a_spur:
                point, angle = spurs.pop()
            else:
                (x0, y0), (x1, y1) = (points[name] for name in rng.choice(roads))
                share = rng.uniform(0.1, 0.9)
                point, angle = (x0 + share * (x1 - x0), y0 + share * (y1 - y0)), math.atan2(y1 - y0, x1 - x0)
            if all(math.dist(point, other) > 1.5 * robot.separation for other in taken):
                taken.append(point)
                return [(point, angle)]
        return []

    def square(point, half):
        return box(point[0] - half, point[1] - half, point[0] + half, point[1] + half)

    stations, shelves = {}, {}
    for point, angle in (found for _ in range(rng.randint(1, 5)) for found in spot(0.7)):
        heading = rng.choice([None, None, angle, angle + math.pi, angle + math.pi / 2])
        stations[f"B{len(stations) + 1}"] = Station(square(point, 0.3 * robot.separation), heading=heading)
    for (x, y), angle in (found for _ in range(rng.choice([0, 0, 3, 10])) for found in spot(0.1)):
        aside = rng.choice([-1, 1]) * (robot.radius + 0.25)
        area = square((x - aside * math.sin(angle), y + aside * math.cos(angle)), 0.1)
        if network.distance(shapely.Polygon(area)) > robot.radius + 0.01:
            shelves[f"S{len(shelves) + 1}"] = Shelf(area, (square((x, y), rng.uniform(0.05, 0.5)),), {})
    chargers = {}
    if rng.random() < 0.3:
        lap = (
            network.length / robot.laden.max_speed
            + 10 * len(points) / robot.steer_rate
            + robot.drop_time
            + 10
        )
        run_time = lap * rng.choice([8, 20, 100])
        robot = replace(
            robot,
            battery=Battery(
                run_time, run_time * rng.choice([0.1, 0.3, 1.0]), reserve=0.2 * (len(points) % 2)
            ),
        )
        places = [found for _ in range(rng.randint(1, 3)) for found in spot(0.9)]
        chargers = {f"C{k}": Charger(square(point, 0.1)) for k, (point, _) in enumerate(places, 1)}
    parking = [found[0] for _ in range(rng.choice([0, 0, 2, 6])) for found in spot(0.9)]
    if not stations or len(stations) + len(shelves) < 2 or (robot.battery and not chargers):
        return None
    x0, y0, x1, y1 = network.bounds
    return Site(
        name="plant",
        floor=box(x0 - 3, y0 - 3, x1 + 3, y1 + 3),
        junctions=points,
        roads=tuple(roads),
        stations=stations,
        shelves=shelves,
        mode=rng.choice([Mode.PICK, Mode.PICK, Mode.SORT]),
        robot=robot,
        traffic=Traffic.ONE_WAY if kind == "one-way" else Traffic.TWO_WAY,
        parking={f"P{k}": point for k, point in enumerate(parking, 1)},
        chargers=chargers,
    )


def _give_work(rng, site, most_units):
    units, demand, routes = round(most_units ** rng.uniform(0.4, 1)), {}, {}
    stocked = rng.choice([0.0, 0.5, 1.0]) if site.shelves else 0.0
    pairs = [Route(*rng.sample([*site.stations, *site.shelves], 2)) for _ in range(rng.randint(1, 6))]
    for _ in range(units):
        if rng.random() < stocked:
            demand[product] = demand.get(product := f"P{rng.randrange(8)}", 0) + 1
        else:
            routes[route] = routes.get(route := rng.choice(pairs), 0) + 1
    for product, wanted in demand.items():
        for shelf in rng.sample(list(site.shelves.values()), min(rng.randint(1, 2), len(site.shelves))):
            shelf.stock[product] = rng.choice([wanted, UNLIMITED])
    transports = tuple(Transport(f"T{k}", route, count) for k, (route, count) in enumerate(routes.items()))
    return site, Workload(demand, transports)
