from dataclasses import replace

import pytest

from ccmp.flow.network import EMPTY, flow_network
from ccmp.flow.prices import allocate_stock, price_traffic
from ccmp.kinematics.profile import drive_time, turn_time
from ccmp.layout import build_layout
from ccmp.model import UNLIMITED, Lot, Robot, Station, UnservableError, Workload, box
from ccmp.model.location import Kind, Location
from ccmp.model.workload import Route
from ccmp.solvers import choose_solver
from tests.flow.sites import HALF, QUARTER, corridor, docks, moves, spot
from tests.flow.test_bound import LAP
from tests.sites import loop

SOLVER = choose_solver("highs")


def shelf_prices(site, shelf, robots):
    network = flow_network(build_layout(site), stocked=True)
    return price_traffic(network, {network.shelf_zone(shelf): 1000}, robots, SOLVER)


def transport_prices(site, robots, **units):
    routes = moves(**units).routes
    network = flow_network(build_layout(site), stocked=False, routes=routes)
    return price_traffic(network, {network.route_zone(r): n for r, n in routes.items() if n}, robots, SOLVER)


def driving(prices):
    """The seconds of a trip that are not spent waiting."""
    return prices.trip_time * (1 - prices.waiting)


def test_queues_and_tolls_grow_with_the_fleet():
    few, many = (shelf_prices(loop(), "S1", robots) for robots in (1, 12))
    assert few.trip_time == pytest.approx(LAP, rel=0.03)
    assert many.waiting > 3 * few.waiting
    assert sum(many.junction_second.values()) > 10 * sum(few.junction_second.values())
    assert all(quote.share == pytest.approx(1) for quote in many.movements.values())


def test_a_lone_robots_prices_hold_for_every_fleet_that_they_claim():
    lone = shelf_prices(loop(), "S1", 1)
    most = int(lone.holds_until)
    assert most > 1 and shelf_prices(loop(), "S1", most).makespan == pytest.approx(lone.makespan / most)
    assert shelf_prices(loop(), "S1", most).junction_second == pytest.approx(lone.junction_second)
    assert shelf_prices(loop(), "S1", most + 1).makespan > 1.001 * lone.makespan / (most + 1)


def test_only_roads_with_different_kinds_of_stop_are_cut():
    assert len(flow_network(build_layout(loop()), stocked=True).links) == 4
    network = flow_network(build_layout(loop(stations={"pack": Station(spot(2, 0, 0.5))})), stocked=True)
    assert [network.links[k][1:] for k in network.on_road[0]] == [(0, 1.5), (1.5, 2.5), (2.5, 10)]
    assert network.access[Location("pack", Kind.STATION)] == (network.link_at(0, 2.0),)
    assert network.shelf_zone("S1").links == (network.link_at(0, 5.0),)


def test_a_unit_for_a_station_further_back_on_the_road_takes_a_lap_and_one_further_on_does_not():
    site = loop(stations={"a": Station(spot(2, 0)), "b": Station(spot(5, 0)), "c": Station(spot(8, 0))})
    assert driving(transport_prices(site, 1, a_b=100, b_c=100)) == pytest.approx(LAP / 2 + 3, rel=0.01)
    assert driving(transport_prices(site, 1, a_c=100, b_a=100)) > 0.95 * LAP


@pytest.mark.parametrize(("shelf", "metres"), [("near", 6), ("far", 14)])
def test_on_a_two_way_road_a_robot_turns_back_at_its_stop(shelf, metres):
    trip = 2 * (drive_time(metres, Robot()) + turn_time(HALF, Robot()) + 2)
    assert driving(shelf_prices(corridor(), shelf, 1)) == pytest.approx(trip)


def test_any_point_of_a_span_maps_to_the_link_that_serves_it_from_that_side():
    network, shelf = flow_network(build_layout(corridor()), stocked=True), Location("near", Kind.SHELF)
    assert network.links[network.stop_link(shelf, 0, 8.04)] == (0, 2, 8)
    assert network.links[network.stop_link(shelf, 1, 12.04)] == (1, 4, 12)


def test_only_the_loaded_part_of_a_trip_is_slow():
    robot = Robot(loaded_speed=0.5)
    trip = sum(drive_time(14, r) + turn_time(HALF, r) + 2 for r in (robot, robot.laden))
    assert driving(shelf_prices(corridor(robot=robot), "far", 1)) == pytest.approx(trip, rel=0.02)


def test_a_single_lane_gains_nothing_from_more_robots_and_is_tolled_by_the_second():
    one, four = (shelf_prices(corridor(), "far", robots) for robots in (1, 4))
    assert four.makespan == pytest.approx(one.makespan, rel=0.05)
    assert not any(one.lane_second.values())
    assert set(four.lane_second) == set(range(len(four.network.links)))
    assert min(four.lane_second.values()) > 1


def test_transports_pay_for_the_empty_way_back():
    there, both = transport_prices(docks(), 1, a_b=100), transport_prices(docks(), 1, a_b=100, b_a=100)
    assert driving(both) == pytest.approx(driving(there) / 2 + 2)


def test_a_route_with_no_units_leaves_the_prices_alone():
    idle = transport_prices(docks(), 3, a_b=100, b_a=0)
    assert idle.makespan == pytest.approx(transport_prices(docks(), 3, a_b=100).makespan)
    assert {leg for _, leg in idle.onward} == {EMPTY, 1, 2}


def test_a_required_heading_costs_the_spins_to_it_and_back():
    plain = loop()
    facing = loop(stations={"pack": replace(plain.stations["pack"], heading=QUARTER)})
    extra = driving(shelf_prices(facing, "S1", 1)) - driving(shelf_prices(plain, "S1", 1))
    assert extra == pytest.approx(2 * turn_time(QUARTER, Robot()))


def test_a_long_robot_drives_on_to_where_it_has_room_to_turn():
    robot = Robot(radius=1.3, footprint=box(-0.4, -0.4, 1.2, 0.4))
    hall = corridor(robot=robot, floor=box(-2, -2, 22, 3), shelves={"far": corridor().shelves["far"]})
    narrow = replace(hall, obstacles=(box(14, -2, 18, -0.6),))
    assert driving(shelf_prices(narrow, "far", 1)) > driving(shelf_prices(hall, "far", 1)) + 8


def test_stock_comes_from_the_nearer_shelf():
    shelves = {name: replace(s, stock={"nut": UNLIMITED}) for name, s in corridor().shelves.items()}
    network = flow_network(build_layout(corridor(shelves=shelves)), stocked=True)
    assert allocate_stock(network, Workload({"nut": 7}), 1, SOLVER) == [Lot("near", "nut", 7)]


@pytest.mark.parametrize(("name", "complaint"), [("z", "no such station"), ("off", "no robot can stop")])
def test_a_transport_to_nowhere_is_refused(name, complaint):
    site = docks(stations={**docks().stations, "off": Station(spot(5, 3))})
    with pytest.raises(UnservableError, match=complaint):
        flow_network(build_layout(site), stocked=False, routes=[Route("a", name)])
