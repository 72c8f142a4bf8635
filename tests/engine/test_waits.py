import pytest

from ccmp.design.scenarios.parts import free_floor
from ccmp.engine.agendas import SearchParameters
from ccmp.engine.floor import build_floor
from ccmp.engine.problem import Action
from ccmp.engine.router import Router, RouterParameters, fleet_room
from ccmp.engine.stages import CostModel
from ccmp.engine.stops import Stop
from ccmp.model import Kind


@pytest.mark.parametrize("penalty", [0.0, 1000.0])
def test_a_hasty_robot_that_must_wait_does_not_search_the_whole_floor(penalty):
    times = CostModel(build_floor(free_floor("hall", (40, 40), {"work": (20, 20)}, [(0, 0)])))
    parameters = RouterParameters(search=SearchParameters(haste=0.8, via_penalty=penalty))
    router = Router(times, fleet_room(times, 2), [0, 50], parameters=parameters)
    at = tuple(times.floor.reached(Kind.STATION))
    stops = [Stop(action=Action.PAUSE, locations=at, dwell=dwell) for dwell in (60.0, 600.0)]
    for robot, stop in enumerate(stops):
        router.add(robot, [stop])
        router.revise()
    assert stops[0].visit.end < stops[1].visit.start < stops[0].visit.end + 5
    assert router.fleet.effort < len(times.floor.graph.nodes)
