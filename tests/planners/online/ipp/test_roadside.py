from dataclasses import replace
from pathlib import Path

import pytest

from ccmp.engine.floor import build_floor
from ccmp.engine.router import fleet_room
from ccmp.engine.stages import CostModel
from ccmp.io.site.reader import read_site
from ccmp.io.tables import read_workload
from ccmp.model import Drive, Road, Traffic, Workload
from tests.planners.online.ipp.floors import CART, aisles, named_orders, open_floor
from tests.planners.online.orders import dispatch, orders_from
from tests.random_sites import random_site
from tests.sites import loop

ROOT = Path(__file__).parents[4]


def most_robots(site):
    return fleet_room(CostModel(build_floor(site)), 1_000_000).robots


def two_way(site, roads):
    both = tuple(Road(*ends) for road in roads for ends in (road, road[::-1]))
    return replace(site, roads=both, traffic=Traffic.TWO_WAY)


def delivered(plan):
    return int((~plan.blocks[0].handlings["pick"]).sum())


@pytest.mark.parametrize("name", ["warehouse1", "warehouse2", "sorting_center"])
def test_the_one_way_reference_sites_are_served(name):
    site = read_site(ROOT / "traffic_systems" / f"{name}.yaml")
    orders = orders_from(read_workload(ROOT / "workloads" / f"{name}.100.csv"), gap=3.0, most_units=25)
    assert delivered(dispatch(site, orders, "ipp", robots=20)) == 25


@pytest.mark.parametrize("seed", range(12))
def test_random_sites_are_served(seed):
    site, workload = random_site(seed, short_roads=seed % 2 == 1)
    if seed % 3 == 0:
        site = replace(site, robot=replace(site.robot, drive=Drive.DIFFERENTIAL, loaded_speed=0.4))
    orders = orders_from(workload, seed, most_units=6)
    plan = dispatch(site, orders, "ipp", robots=5, margin=seed % 4 / 2)
    assert delivered(plan) == sum(order.units for order in orders)


@pytest.mark.parametrize(
    "robot", [{}, {"drive": Drive.DIFFERENTIAL}, {"footprint": ((0.3, 0), (-0.2, 0.25), (-0.2, -0.25))}]
)
def test_a_floor_without_roads_is_served(robot):
    assert (
        delivered(dispatch(open_floor(**robot), orders_from(Workload({"bolt": 9}), gap=4.0), "ipp", robots=6))
        == 9
    )


@pytest.mark.parametrize(
    "site",
    [loop(robot=replace(loop().robot, clearance=1.2)), aisles(), open_floor()],
    ids=lambda site: site.name,
)
def test_a_fleet_too_large_for_the_floor_is_cut_to_what_fits(site):
    orders = named_orders(site, 1, seed=2)
    plan = dispatch(site, orders, "ipp", robots=1_000_000)
    assert plan.robots == most_robots(site) > 3
    assert delivered(plan) == orders[0].units


def test_a_single_corridor_is_served():
    site = two_way(loop(), loop().roads[:3])
    assert delivered(dispatch(site, named_orders(site, 2), "ipp", robots=3)) > 1


def test_parking_that_blocks_a_road_is_not_relied_on():
    site = loop(parking={"one": (10.0, 2.0), "two": (10.0, 4.0)})
    plan = dispatch(site, orders_from(Workload({"bolt": 3})), "ipp", robots=2)
    stretches = plan.blocks[0].motion.whole()
    starts = stretches[stretches["start"] == 0][["x", "y"]].tolist()
    assert starts == [pytest.approx(place) for place in site.parking.values()]


def test_parking_behind_another_parked_robot_is_not_relied_on():
    site = aisles(
        parking={"outer": (0.0, 8.5), "inner": (0.0, 7.4)}, robot=replace(CART, footprint=(), radius=0.4)
    )
    orders = named_orders(site, 4)
    assert delivered(dispatch(site, orders, "ipp", robots=2)) == sum(order.units for order in orders)
