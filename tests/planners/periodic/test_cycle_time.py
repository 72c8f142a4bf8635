import random
from collections import Counter

import pytest

from ccmp.layout import build_layout
from ccmp.model import Robot
from ccmp.planners.periodic.flow.cycle_time import CycleTime
from ccmp.planners.periodic.flow.network import PostNetwork
from ccmp.planners.periodic.motion.instructions import RoadStop
from ccmp.planners.periodic.motion.state_machine import Errand
from ccmp.planners.periodic.recorder import Recorder
from ccmp.planners.periodic.riders import Move, Rider, station_stop
from tests.random_sites import random_site
from tests.sites import loop


def simulated_and_derived(network, errands):
    recorder = Recorder(CycleTime(network))
    period = recorder.rehearse([Move(errand, Rider(errand.road)) for errand in errands])
    recorder.play([period])
    return period.block.duration, recorder.cycle_times[period.block]


def random_stops(rng, network, road, beyond=0.0):
    stops = []
    for number in network.posts_on[road]:
        if shelves := network.posts[number].shelves:
            position = rng.uniform(*rng.choice(list(shelves.values())))
            stops.append(RoadStop(position, network.site.shelf_time, 0, at_shelf=True, pick=True))
        else:
            stops.append(station_stop(network, number))
    return tuple(stop for stop in stops if stop.position >= beyond and rng.random() < 0.7)


def random_errands(rng, network):
    """Any traffic that the roads have room for, from a few robots to a crowd."""
    crowd = rng.choice([0.15, 0.4, 0.8])
    present = [rng.randint(0, round(crowd * lane.capacity)) for lane in network.lanes]
    entering = Counter()
    for lane in network.lanes:
        leaving = True
        for ahead in range(present[lane.index]):
            onto = rng.choice(network.exits[lane.index]).onto
            leaving &= rng.random() < 0.9 and present[onto] + entering[onto] < network.lanes[onto].capacity
            entering[onto] += leaving
            stops = random_stops(
                rng, network, lane.index, lane.stop_line - ahead * network.site.robot.separation
            )
            yield Errand(lane.index, stops, *((onto, random_stops(rng, network, onto)) if leaving else ()))


@pytest.mark.parametrize("seed", range(20))
def test_no_period_outlasts_the_cycle_time(seed):
    network, rng = PostNetwork(build_layout(random_site(seed)[0])), random.Random(seed)
    for errands in filter(None, (list(random_errands(rng, network)) for _ in range(4))):
        simulated, derived = simulated_and_derived(network, errands)
        assert simulated <= derived


@pytest.mark.parametrize("robot", [Robot(), Robot(drop_time=30), Robot(steer_rate=0.2)])
def test_the_cycle_time_is_close_where_nothing_overlaps(robot):
    network = PostNetwork(build_layout(loop(robot=robot)))
    drop = station_stop(network, network.posts_on[2][0])
    simulated, derived = simulated_and_derived(network, [Errand(1, (), 2, (drop,))])
    assert simulated <= derived <= simulated + 6
