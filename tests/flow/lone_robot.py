"""The best that one robot can do on a site, the slow and obvious way, and awkward sites to try it on.

It shares nothing with the flow network. A state is a point, a heading, a steering angle and a load.
"""

import cmath
import math
import random
from collections import defaultdict
from itertools import combinations, combinations_with_replacement, pairwise

import networkx as nx
import shapely

from ccmp.contracts import Contract, Var, compile_model, total
from ccmp.kinematics.profile import drive_time
from ccmp.model import (
    UNLIMITED,
    Drive,
    Mode,
    Road,
    Robot,
    Route,
    Shelf,
    Site,
    Station,
    Traffic,
    Transport,
    Workload,
    box,
)
from ccmp.model.location import Kind, handling_location, locations


def awkward_site(seed, units):
    """Roads on a coarse grid, so that they cross and overlap, and areas that touch them and each other."""
    rng = random.Random(seed)
    scale = rng.choice([0.5, 1, 3])
    spots = rng.sample(
        [(scale * x, scale * y) for x in range(0, 8, 2) for y in range(0, 6, 2)], rng.randint(3, 6)
    )
    junctions = {f"J{k}": spot for k, spot in enumerate(spots)}
    names, ring = list(junctions), rng.randint(2, len(spots))
    roads = [Road(*ends) for ends in pairwise([*names[:ring], names[0]])]
    roads += [Road(*road[::-1]) for road in roads if rng.random() < 0.25]
    for k in range(ring, len(names)):
        roads += [Road(mouth := rng.choice(names[:k]), names[k]), Road(names[k], mouth)]

    def area():
        (x0, y0), (x1, y1) = (junctions[name] for name in rng.choice(roads))
        share = rng.choice([0, 0.25, 0.5, 1])
        x, y = x0 + share * (x1 - x0), y0 + share * (y1 - y0)
        west, south = (rng.choice([0, 0.05, 0.5]) for _ in range(2))
        return box(x - west, y - south, x + rng.choice([0.05, 0.5, 1]), y + rng.choice([0.05, 0.5]))

    speed, accel = rng.choice([0.5, 1, 3]), rng.choice([0.3, 1])
    robot = Robot(
        max_speed=speed,
        max_accel=accel,
        loaded_speed=rng.choice([None, None, speed / 3]),
        loaded_accel=rng.choice([None, None, accel / 3]),
        steer_rate=rng.choice([0.5, 3]),
        wheelbase=rng.choice([0.3, 1]),
        pick_time=rng.choice([0, 2, 5]),
        drop_time=rng.choice([0, 2]),
        drive=rng.choice([Drive.TRICYCLE, Drive.TRICYCLE, Drive.DIFFERENTIAL]),
        capacity=rng.choice([1, 1, 1, 2]),
    )
    shelves = {f"S{k}": Shelf(box(-3, k, -2, k + 1), (area(),), {f"P{k}": UNLIMITED}) for k in range(2)}
    stations = {f"B{k}": Station(area()) for k in range(rng.randint(1, 2))}
    site = Site(
        name="awkward",
        traffic=Traffic.TWO_WAY,
        floor=box(-4, -2, 20, 14),
        junctions=junctions,
        roads=tuple(dict.fromkeys(roads)),
        stations=stations,
        shelves=shelves,
        mode=rng.choice(list(Mode)),
        robot=robot,
    )
    demand = dict.fromkeys(["P0", "P1"][: rng.randint(0, 2)], units)
    routes = {Route(*rng.sample([*shelves, *stations], 2)) for _ in range(rng.randint(not demand, 2))}
    return site, Workload(demand, tuple(Transport("part", route, units) for route in sorted(routes)))


def least_time(site, workload, solver):
    """Seconds that the workload takes at the best steady rate."""
    jobs = list(_jobs(site, workload))
    balance, done, seconds = defaultdict(list), defaultdict(list), []
    for k, (before, after, cost, job) in enumerate(_steps(site, jobs)):
        times = Var(f"step {k}", integer=False)
        balance[before].append(-times)
        balance[after].append(times)
        done[job].append(times)
        seconds.append(cost * times)
    rules = [total(terms) == 0 for terms in balance.values()]
    rules += [total(done[job]) == 1 for job in range(len(jobs))]
    best = solver.solve(compile_model(Contract("lone robot", guarantees=rules), minimize=total(seconds)))
    return best.objective * workload.units / len(jobs)


def least_time_for_one_each(site, workload):
    """Seconds to deliver one unit of each kind, from the best start."""
    jobs = list(_jobs(site, workload))
    graph, every = nx.DiGraph(), 2 ** len(jobs) - 1
    for before, after, cost, job in _steps(site, jobs):
        for done in range(every):
            graph.add_edge((before, done), (after, done if job is None else done | 1 << job), weight=cost)
    starts = [(state, done) for state, done in graph if not done and not state[-1]]
    seconds = nx.multi_source_dijkstra_path_length(graph, starts)
    return min(seconds[node] for node in seconds if node[1] == every)


def _jobs(site, workload):
    """Where each kind of unit may be picked, and where dropped."""

    def ground(places):
        return shapely.union_all([shapely.Polygon(area) for place in places for area in place.areas(site)])

    stations = ground(locations(site, Kind.STATION))
    for product in workload.demand:
        shelves = ground(p for p in locations(site, Kind.SHELF) if product in site.shelves[p.name].stock)
        yield (shelves, stations) if site.mode == Mode.PICK else (stations, shelves)
    for route in workload.routes:
        yield tuple(ground([handling_location(site, name)]) for name in route)


def _hops(site):
    """The stretches of road between every two neighbouring points at which anything changes."""
    lines = [shapely.LineString([site.junctions[name] for name in road]) for road in site.roads]
    edges = [shapely.LinearRing(area) for place in locations(site) for area in place.areas(site)]
    meetings = [a & b for a, b in combinations(lines, 2)] + [a & b for a in lines for b in edges]
    points = {(round(x, 9), round(y, 9)) for x, y in shapely.get_coordinates(meetings + lines).tolist()}
    hops = nx.DiGraph()
    for line in lines:
        on_it = [point for point in points if line.distance(shapely.Point(point)) < 1e-8]
        heading = _heading(cmath.phase(complex(*line.coords[1]) - complex(*line.coords[0])))
        nx.add_path(
            hops, sorted(on_it, key=lambda point: line.project(shapely.Point(point))), heading=heading
        )
    return hops


def _heading(angle):
    return round(math.degrees(angle), 5) % 360


def _runs(hops, start, heading):
    point = start
    while point := next((to for to, hop in hops[point].items() if hop["heading"] == heading), None):
        yield point, math.dist(start, point)


def _steps(site, jobs):
    """Each step's state before and after, its seconds, and the job whose unit it drops."""
    robot, hops = site.robot, _hops(site)
    sizes = range(robot.capacity + 1)
    loads = [load for n in sizes for load in combinations_with_replacement(range(len(jobs)), n)]
    reverses = robot.drive == Drive.DIFFERENTIAL
    wheels = (0,) if reverses else (-1, 0, 1)
    for point in hops:
        ways = {hop["heading"] for *_, hop in (*hops.in_edges(point, True), *hops.out_edges(point, True))}
        facings = {way: {way, _heading(math.radians(way + 180 * reverses))} for way in ways}
        headings = set().union(*facings.values())
        offers = [[end.distance(shapely.Point(point)) < 1e-8 for end in job] for job in jobs]
        for load in loads:
            limits = robot.laden if load else robot
            for way in ways:
                for to, metres in _runs(hops, point, way):
                    for facing in facings[way]:
                        yield (
                            (point, facing, 0, load),
                            (to, facing, 0, load),
                            drive_time(metres, limits),
                            None,
                        )
            for heading in headings:
                for wheel in wheels:
                    here = point, heading, wheel, load
                    for other in headings - {heading} if wheel or reverses else ():
                        turn = (other - heading) % 360
                        degrees = min(turn, 360 - turn) if reverses else turn if wheel > 0 else 360 - turn
                        spin = drive_time(math.radians(degrees) * robot.wheelbase, limits)
                        yield here, (point, other, wheel, load), spin, None
                    for steered in wheels:
                        steering = abs(steered - wheel) * robot.steering_time
                        for after, handling, job in _handlings(robot, load, offers):
                            yield here, (point, heading, steered, after), max(steering, handling), job


def _handlings(robot, load, offers):
    yield load, 0.0, None
    for job, (picks, drops) in enumerate(offers):
        if picks and len(load) < robot.capacity:
            yield tuple(sorted((*load, job))), robot.pick_time, None
        if drops and job in load:
            yield load[: load.index(job)] + load[load.index(job) + 1 :], robot.drop_time, job
