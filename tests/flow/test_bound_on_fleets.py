"""The bound against whole fleets, where junctions, stations and docks set it."""

import cmath
import random
from dataclasses import replace

import pytest

from ccmp.flow.bound import lower_bound
from ccmp.layout import build_layout, check_site
from ccmp.model import Drive, Order, OrderLine, Road, Route, Station, Traffic, Transport, Workload, box
from ccmp.solvers import choose_solver
from tests.flow.sites import both_ways, spot
from tests.planners.online.orders import dispatch
from tests.random_sites import random_site


def mixed_case(seed):
    """A sound site with two-way roads and a dock, any robot, and both stocked demand and transports."""
    rng = random.Random(seed)
    plain, stocked = random_site(seed, short_roads=seed % 2, most_units=12)
    while True:
        robot, mouth = plain.robot, rng.choice(list(plain.junctions))
        side = 0.7 * robot.radius
        robot = replace(
            robot,
            drive=rng.choice(list(Drive)),
            footprint=rng.choice([(), box(-side, -side / 2, side, side / 2)]),
            loaded_speed=rng.choice([None, robot.max_speed / 2]),
            capacity=rng.choice([1, 1, 3]),
        )
        end = complex(*plain.junctions[mouth]) + cmath.rect(rng.uniform(1.3, 2.2), rng.uniform(0, 7))
        back = tuple(Road(*road[::-1]) for road in plain.roads if rng.random() < 0.15)
        site = replace(
            plain,
            robot=robot,
            traffic=Traffic.TWO_WAY,
            junctions={**plain.junctions, "end": (end.real, end.imag)},
            roads=plain.roads + back + both_ways((mouth, "end")),
            stations={**plain.stations, "dock": Station(spot(end.real, end.imag))},
        )
        if not any(finding.severity == "error" for finding in check_site(site)):
            break
    routes = {
        Route(*rng.sample([name, "dock"], 2)) for name in rng.sample([*plain.stations, *plain.shelves], 2)
    }
    transports = tuple(Transport("part", route, rng.randint(1, 12)) for route in sorted(routes))
    return site, Workload(stocked.demand, transports), rng.choice([1, 2, 6])


def all_at_once(workload):
    lines = [OrderLine(product, units) for product, units in workload.demand.items()]
    lines += [OrderLine(product, units, *route) for product, route, units in workload.transports]
    return [Order(f"order{k}", 0.0, (line,)) for k, line in enumerate(lines)]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("planner", ["ipp", "modular"])
def test_no_planner_beats_the_bound_on_a_mixed_site(planner, seed):
    site, workload, robots = mixed_case(seed)
    plan = dispatch(site, all_at_once(workload), planner, robots=robots)
    assert (
        lower_bound(build_layout(site), workload, plan.robots, choose_solver("highs")).makespan
        <= plan.makespan
    )
