from ccmp.engine.router import Router, fleet_room
from ccmp.model import Battery, Charger, Robot
from tests.planners.online.modular.floors import around, floor_of, road_site


def test_a_full_robot_is_not_sent_to_charge_for_a_move_that_it_has_yet_to_begin():
    ring, robot = [[(0, 0), (12, 0), (12, 6), (0, 6), (0, 0)]], Robot(battery=Battery(900, 200))
    chargers = {"plug": Charger(around((12, 3)))}
    times = floor_of(road_site(ring, [(3, 0)], two_way=False, robot=robot, chargers=chargers))
    holding = fleet_room(times, 2)
    router = Router(times, holding, [0, 2])
    router.agendas.move(0, router.agendas.rest_on(holding.poses[1]))
    router.agendas.working_reserve = 0.9999
    assert not holding.aside and router.fleet.charges[0] < 0.9999
    router.revise()
    assert router.counts["charging_stops"] == 0
