import math
import random
from dataclasses import replace

import pytest

from ccmp.engine.plan_builder import Pose
from ccmp.execution.steps.driver import Driver
from ccmp.execution.steps.room import Room
from ccmp.io.site.reader import read_site
from ccmp.io.tables.orders import read_orders
from ccmp.layout.waypoints import build_graph
from ccmp.model import (
    UNLIMITED,
    Drive,
    Order,
    OrderLine,
    Road,
    Robot,
    Shelf,
    Station,
    Traffic,
    UnservableError,
    Workload,
    box,
)
from ccmp.planners.online.fleet_manager.berths import Berths
from tests.conftest import ROOT
from tests.execution.steps.floors import open_floor
from tests.planners.online.orders import dispatch, motion_until, orders_from
from tests.random_sites import random_site
from tests.sites import loop

executions = pytest.mark.parametrize("execution", ["passage", "lock-step"])
BOLTS = Workload({"bolt": 12, "nut": 12})


def served(site, orders, robots, **options):
    """The plan, which the event loop has verified."""
    plan = dispatch(site, orders, "fleet-manager", robots=robots, **options)
    assert plan.workload.units == sum(order.units for order in orders) > 0
    return plan


def two_way(site):
    roads = dict.fromkeys([*site.roads, *(Road(outlet, inlet) for inlet, outlet in site.roads)])
    return replace(site, traffic=Traffic.TWO_WAY, roads=tuple(roads))


def shop(robot=None, heading=None):
    """Two shelves on an open floor, a station of two cells, and one at the end of a blind corridor."""
    shelves = {
        "S1": Shelf(box(2, 2, 3, 3), (box(2, 1, 3, 2), box(2, 3, 3, 4)), {"bolt": 5}, heading=heading),
        "S2": Shelf(
            box(4, 2, 5, 3), (box(4, 3.1, 4.3, 3.9),), {"bolt": 7, "nut": UNLIMITED}, heading=heading
        ),
    }
    stations = {"wide": Station(box(0, 0, 1, 2), heading=heading), "blind": Station(box(8, 2, 9, 3))}
    return open_floor(
        9, 5, robot, shelves=shelves, stations=stations, obstacles=(box(7, 0, 9, 2), box(7, 3, 9, 5))
    )


def corridor():
    shelves = {"S": Shelf(box(3, 1, 4, 2), (box(3, 0, 4, 1),), {"bolt": 99, "nut": 99})}
    stations = {"west": Station(box(0, 0, 1, 1)), "east": Station(box(6, 0, 7, 1))}
    return open_floor(7, 2, shelves=shelves, stations=stations, obstacles=(box(0, 1, 3, 2), box(4, 1, 7, 2)))


@executions
@pytest.mark.parametrize("name", ["example", "warehouse1", "sorting_center"])
def test_plans_verify_on_the_reference_sites(name, execution):
    site = read_site(ROOT / "traffic_systems" / f"{name}.yaml")
    products = list(dict.fromkeys(product for shelf in site.shelves.values() for product in shelf.stock))
    workload = Workload(dict.fromkeys(random.Random(0).sample(products, 8), 3))
    served(site, orders_from(workload, gap=4), 12, execution=execution)


@pytest.mark.parametrize("seed", range(12))
def test_plans_verify_on_random_sites(seed):
    site, workload = random_site(seed, short_roads=seed % 4 > 0, most_units=40)
    site = two_way(site) if seed % 3 == 0 else site
    graph = build_graph(site)
    berths = Berths(graph)
    assert berths.stops.keys() == graph.stops.keys()
    orders = orders_from(workload, seed, gap=5)
    served(site, orders, min(len(berths.points) // 3, 20), execution=["passage", "lock-step"][seed % 2])


@executions
@pytest.mark.parametrize(
    "robot",
    [
        Robot(loaded_speed=0.6, loaded_accel=0.3),
        Robot(drive=Drive.DIFFERENTIAL, footprint=box(-0.25, -0.2, 0.25, 0.2), pick_time=0.0, capacity=2),
    ],
)
def test_plans_verify_on_a_free_floor_with_headings_and_scarce_stock(robot, execution):
    served(shop(robot, heading=math.pi / 4), orders_from(BOLTS, gap=3), 8, execution=execution)


@pytest.mark.parametrize("change", [lambda site: site, two_way])
def test_a_shelf_and_a_station_too_near_a_fork_to_wait_at_are_served_in_passing(change):
    shelf = Shelf(box(8.5, -1, 9, -0.5), (box(9.6, -0.1, 9.8, 0.1),), {"bolt": 99, "nut": 99})
    site = loop(shelves={"S1": shelf}, stations={"pack": Station(box(9.9, 0.2, 10.1, 0.4))})
    site = change(replace(site, roads=(*site.roads, Road("B", "D"))))
    assert all(stop.before for stops in Berths(build_graph(site)).stops.values() for stop in stops)
    served(site, orders_from(BOLTS, gap=3), 6)


@pytest.mark.parametrize("robots", [31, 32, 1000])
def test_a_ring_works_with_one_place_to_spare_and_further_robots_are_left_out(robots):
    assert served(loop(), orders_from(BOLTS, most_units=2), robots).robots == 31


def test_a_footprint_that_would_have_to_turn_in_a_narrow_aisle_is_refused():
    site = read_site(ROOT / "traffic_systems" / "narrow_aisles.yaml")
    orders = read_orders(ROOT / "workloads" / "narrow_aisles.orders.csv").orders
    with pytest.raises(
        UnservableError, match=r"narrow_aisles\.yaml:\d+: .*footprint .* turn at \(.*--planner ipp"
    ):
        served(site, orders, 4)


def test_a_footprint_that_fits_a_lane_only_one_way_round_is_refused():
    lopsided = Robot(drive=Drive.DIFFERENTIAL, footprint=box(-0.2, -0.1, 0.2, 0.45), radius=0.5)
    site = two_way(loop(robot=lopsided, obstacles=(box(2, -0.6, 3, -0.3),)))
    driver = Driver(site, Pose(1.0, 0.0, 0.0), Room(site))
    driver.drive(4 + 0j, 0.0, [])
    driver.face(math.pi, 0.0)
    with pytest.raises(UnservableError, match=r"footprint .* drive from \(4, 0\) to \(1, 0\)"):
        driver.drive(1 + 0j, 0.0, [])


def test_in_a_corridor_the_job_goes_to_the_robot_that_can_finish_it():
    orders = [
        Order(str(k), 0.0, (OrderLine("bolt", 1, destination=end),))
        for k, end in enumerate(["west", "east"] * 3)
    ]
    served(corridor(), orders, 3)


def test_a_unit_that_no_robot_can_carry_past_the_others_is_refused():
    with pytest.raises(UnservableError, match=r"order far needs .* 2 robots share 7 places"):
        served(corridor(), [Order("far", 0.0, (OrderLine("load", 1, "west", "east"),))], 2)


def test_robots_start_on_parking_places_and_then_where_the_seed_says():
    site, orders = replace(shop(), parking={"P": (6.5, 4.5)}), orders_from(BOLTS, most_units=1)

    def starts(seed):
        stretches = served(site, orders, 4, seed=seed).blocks[0].motion.whole()
        return stretches[stretches["start"] == 0][["x", "y"]].tolist()

    assert starts(None) == starts(0) != starts(1)
    assert starts(0)[0] == starts(1)[0] == (6.5, 4.5)


def test_order_of_passage_is_the_default_and_beats_lock_step():
    makespans = [
        served(shop(), orders_from(BOLTS, gap=1), 4, execution=execution).makespan
        for execution in (None, "passage", "lock-step")
    ]
    assert makespans[0] == makespans[1] < 0.8 * makespans[2]


def test_z3_makes_the_same_plan():
    pytest.importorskip("z3")
    orders = orders_from(BOLTS, gap=2, most_units=10)
    ours, theirs = (served(shop(), orders, 5, scheduler=scheduler) for scheduler in ("tailor-made", "z3"))
    assert motion_until(ours, math.inf) == motion_until(theirs, math.inf)
