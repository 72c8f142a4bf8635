"""The reservation table is an index to the itineraries, whatever is booked, cut or rolled back."""

import random
from collections import Counter
from functools import partial

import numpy as np
import pytest

from ccmp.engine import fleet as fleets
from ccmp.engine.fleet import Fleet
from ccmp.engine.occupancy import occupancy
from ccmp.engine.problem import HOLD, WAIT, Action
from ccmp.engine.router import Router
from ccmp.engine.stages import CostModel, Via
from ccmp.engine.stops import Stop
from ccmp.model import Kind
from tests.engine.floors import collisions, hall, plant, survey

FLOORS = {
    "timed": partial(plant, 14),
    "timed, with a margin": partial(plant, 9, margin=0.25),
    "swept": partial(hall, size=(12, 10)),
}
ROUNDING = 1e-5


@pytest.fixture
def cramp(monkeypatch):
    """Call it, and fleets begin with next to no room."""

    def apply():
        for name, room in {"MOST_FIRST_LABELS": 2, "INTERVALS_A_CELL": 1, "_LOG_STEPS": 20}.items():
            monkeypatch.setattr(fleets, name, room)

    return apply


def check_table(fleet):
    """Each cell's intervals are sorted, cover what clashes with an itinerary, and do not outlast it."""
    table, world = fleet.schedule.table, fleet.world
    listed = np.arange(table.intervals.shape[1]) < table.cells["size"][:, None]
    starts = table.intervals["start"]
    ends = np.minimum(table.intervals["end"], table.valid_until[table.intervals["trip"]])
    assert not table.state["overflowed"][0] and (starts[:, :-1] <= starts[:, 1:])[listed[:, 1:]].all()
    for robot, end in enumerate(fleet.ends):
        own = listed & (table.intervals["robot"] == robot)
        assert end["held"] or (ends[own] <= end["time"] + world.grace + world.padding + ROUNDING).all()
        used = occupancy(fleet.floor, fleet.history(robot), np.inf if end["held"] else end["time"])
        used = used[np.isfinite(used["enter"]) & (used["leave"] > 0)]
        clashes = fleet.floor.clashes(used["cell"])
        used = np.repeat(used, np.diff(world.conflicts.first_clash)[used["cell"]])
        first, last = (
            np.maximum(used["enter"] + clashes["earliest"], fleet.now),
            used["leave"] + clashes["latest"],
        )
        cells, covered, last = clashes["cell"][first < last], first[first < last], last[first < last]
        for k in range(table.cells["size"].max()):
            joins = own[cells, k] & (starts[cells, k] <= covered + ROUNDING)
            covered = np.where(joins, np.maximum(covered, ends[cells, k]), covered)
        assert (covered >= last - ROUNDING).all()


def small_fleet(floor):
    return Fleet(floor, [poses[0] for poses in survey(floor).holding_points(3).poses[:3]], stages=1)


def book_a_trip(fleet, times, robot, rng):
    """Through two places at random. Returns whether there was a way."""
    places = rng.choices(fleet.floor.reached(Kind.STATION, Kind.SHELF), k=2)
    vias = [Via(times.goals((place,)), Action.PAUSE, rng.uniform(0.5, 3)) for place in places]
    fleet.release([robot])
    return fleet.extend(robot, times.problem(vias, 0, None)) is not None


def cut_short(fleet, times, robot, rng):
    lost = fleet.cut(robot, fleet.cut_point(robot, before=rng.uniform(fleet.now, fleet.ends["time"][robot])))
    assert fleet.world.nodes["at_rest"][fleet.ends["node"][robot]]
    assert (lost["start"][~np.isin(lost["kind"], (WAIT, HOLD))] >= fleet.now).all()


def hold(fleet, times, robot, rng):
    fleet.hold([robot])


def histories(fleet):
    return [fleet.history(robot)[["kind", "node", "start", "end"]].tolist() for robot in range(len(fleet))]


@pytest.mark.parametrize("cramped", [False, True])
@pytest.mark.parametrize("name", FLOORS)
def test_the_table_follows_the_itineraries_through_any_changes(name, cramped, cramp):
    if cramped:
        cramp()
    floor, rng, done = FLOORS[name](), random.Random(name), Counter()
    fleet, times = small_fleet(floor), CostModel(floor)
    for _ in range(10):
        checkpoint, saved = fleet.checkpoint(), histories(fleet)
        for change in rng.choices([book_a_trip, cut_short, hold], [5, 3, 1], k=5):
            before = histories(fleet)
            change(fleet, times, rng.randrange(len(fleet)), rng)
            done[change] += histories(fleet) != before
            check_table(fleet)
        if rng.random() < 0.4:
            done["roll back"] += histories(fleet) != saved
            fleet.roll_back(checkpoint)
        else:
            saved = histories(fleet)
            fleet.advance(fleet.now + 0.3 * rng.random() * max(fleet.ends["time"].max() - fleet.now, 0))
        assert histories(fleet) == saved
        check_table(fleet)
    assert done[book_a_trip] > 5 and done[cut_short] and done["roll back"]


@pytest.mark.parametrize("name", FLOORS)
def test_arrays_that_begin_too_small_grow_and_give_the_same_trips(name, cramp):
    floor = FLOORS[name]()

    def sizes(schedule):
        steps, space = schedule.steps, schedule.space
        return np.array([len(steps), schedule.table.intervals.size, len(space.labels), len(space.newest)])

    def booked():
        fleet, times, rng = small_fleet(floor), CostModel(floor), random.Random(1)
        at_first = sizes(fleet.schedule)
        assert sum(book_a_trip(fleet, times, trip % 3, rng) for trip in range(9)) > 3
        return histories(fleet), (sizes(fleet.schedule) > at_first).all()

    roomy = booked()[0]
    cramp()
    assert booked() == (roomy, True)


@pytest.mark.parametrize(("name", "robots"), [("timed", 4), ("timed, with a margin", 6), ("swept", 4)])
def test_the_router_leaves_every_stop_booked_and_the_fleet_safe_for_ever(name, robots, cramp):
    cramp()
    floor, rng = FLOORS[name](), random.Random(name)
    holding, places = survey(floor).holding_points(robots), floor.reached(Kind.STATION, Kind.SHELF)
    router = Router(CostModel(floor), holding, holding.spread(floor))
    stops = [Stop(action=Action.PAUSE, locations=(rng.choice(places),), dwell=2.0) for _ in range(16)]
    for given in range(2, len(stops) + 1, 2):
        for stop in stops[given - 2 : given]:
            router.add(rng.randrange(robots), [stop])
        router.revise(afresh=rng.random() < 0.3)
        assert all(stop.visit for stop in stops[:given]) and not collisions(router.fleet)
        check_table(router.fleet)
        router.advance(router.fleet.now + rng.uniform(0, 0.3 * router.trip_time))
    assert holding.aside or router.counts["preemptions"]
