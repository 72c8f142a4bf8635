import random
import sys
from itertools import pairwise

import networkx as nx
import pytest

from ccmp.model import InputError
from ccmp.planners.online.fleet_manager.manager import FleetManager, NoRoomError, Offer
from ccmp.planners.online.fleet_manager.network import Goal, StepGraph
from ccmp.planners.online.fleet_manager.scheduler import tailor_made
from ccmp.planners.online.fleet_manager.stream import AssignedTask
from ccmp.planners.online.fleet_manager.z3_scheduler import z3_scheduler
from tests.planners.online.fleet_manager.checker import faults, grid, record

AISLES = grid([".......", ".@@.@@.", ".......", ".@@.@@.", "......."])[0]
COMB = grid([".......", ".@.@.@.", ".@.@.@."])[0]
RING = [[(node + 1) % 9] for node in range(9)]
EIGHT = [[1, 4], [2], [3], [0], [5], [6], [0]]


def line(nodes):
    return grid(["." * nodes])[0]


def manager_on(onward, starts, scheduler=tailor_made):
    return FleetManager(StepGraph(onward), starts, scheduler)


def send(manager, robot, *goals):
    """The arrivals of a job that only this robot may do."""
    assignment = manager.assign(lambda _: [Offer(robot, goals)], [robot])
    return assignment and assignment.arrivals


def play(manager):
    """Positions by step until the fleet rests, checked."""
    history = record(manager, []).history
    assert faults(manager.network.onward, history) == []
    return history


def busy_day(onward, robots, steps, seed, scheduler=tailor_made):
    rng = random.Random(seed)
    releases = [
        [Goal(rng.randrange(len(onward)), rng.choice([0, 0, 3])) for _ in range(rng.randint(0, 4))]
        for _ in range(steps)
    ]
    day = record(manager_on(onward, rng.sample(range(len(onward)), robots), scheduler), releases)
    assert [visit.goal for visit in day.visits] == [goal for goals in releases for goal in goals]
    return day


def test_the_checker_finds_each_kind_of_fault():
    assert faults(line(4), [[0, 2], [1, 1]]) == ["shared node at step 1"]
    assert all(fault.startswith("swap") for fault in faults(line(4), [[0, 1], [1, 0]]) or [""])
    assert faults(line(4), [[0], [2]]) == ["jump from 0 to 2 at step 0"]
    assert len(faults(line(4), [[0], [1], [2]], [AssignedTask(Goal(1, 1), 0, 1)])) == 1


def test_the_nearest_available_robot_gets_the_task():
    visits = record(manager_on(line(9), [0, 8]), [[Goal(6, 5), Goal(5)]]).visits
    assert [(visit.robot, visit.arrive) for visit in visits] == [(1, 2), (0, 5)]


@pytest.mark.parametrize("seed", range(5))
def test_paths_cost_what_dijkstra_finds_with_the_papers_weights(seed):
    rng = random.Random(seed)
    penalties = [0, *(rng.choice([0, 0, 1, 4]) for _ in AISLES[2:]), 0]
    graph, last = nx.DiGraph(dict(enumerate(AISLES))), len(AISLES) - 1
    nx.set_edge_attributes(
        graph, {(a, b): 1 + (penalties[a] + penalties[b]) / 2 for a, b in graph.edges}, "w"
    )
    path = StepGraph(AISLES).cheapest(0, last, penalties.__getitem__)
    assert nx.path_weight(graph, path, "w") == nx.dijkstra_path_length(graph, 0, last, "w")


@pytest.mark.parametrize(("service", "goes_round"), [(0, False), (9, True)])
def test_a_path_goes_round_a_task_only_if_that_takes_long(service, goes_round):
    manager = manager_on(grid(["...", "...", "..."])[0], [0, 1])
    send(manager, 1, Goal(1, service))
    assert send(manager, 0, Goal(2)) == [4 if goes_round else 2]


def test_a_cascade_moves_all_its_robots_at_once():
    manager = manager_on(line(4), [0, 1, 2])
    assert send(manager, 0, Goal(1)) == [1]
    assert play(manager) == [[0, 1, 2], [1, 2, 3]]


def test_a_cascade_may_be_longer_than_the_call_stack():
    robots = sys.getrecursionlimit() + 10
    manager = manager_on(line(robots + 1), range(robots))
    assert send(manager, 0, Goal(1)) == [1]


@pytest.mark.parametrize(("start", "is_moved"), [(0, False), (3, True)])
def test_a_robot_is_moved_from_its_task_only_if_it_gets_there_first(start, is_moved):
    onward = grid(["@@.@@", "@@.@@", "@@.@@", "@@.@@", "....."])[0]
    manager = manager_on(onward, [start, 4])
    send(manager, 0, Goal(6))
    send(manager, 1, Goal(8))
    assert (play(manager)[-1][0] != 6) == is_moved


def test_a_robot_that_is_only_to_make_way_starts_its_next_task_at_once():
    onward = grid(["@@@@@@@.@", ".........", "@@@@@@@.@", "@@@@@@@.@"])[0]
    manager = manager_on(onward, [1, 8, 0])
    send(manager, 2, Goal(0, 30))
    send(manager, 0, Goal(2, 20), Goal(9))
    assert manager.timetable.rests[1].node == 10
    assert send(manager, 1, Goal(11)) == [2]
    play(manager)


def test_a_robot_backs_out_of_a_dead_end_to_let_others_leave_it():
    manager = manager_on(COMB, [7, 11])
    assert send(manager, 0, Goal(11))
    assert manager.untanglings == 1
    assert play(manager)[-1][0] == 11


def test_a_job_that_cannot_be_done_moves_nobody_and_is_refused_once_the_fleet_rests():
    manager = manager_on(line(5), [0, 2])
    send(manager, 1, Goal(3))
    assert send(manager, 0, Goal(2), Goal(4)) is None
    assert send(manager, 0, Goal(2), Goal(4)) is None
    assert play(manager) == [[0, 2], [0, 3]]
    with pytest.raises(NoRoomError):
        send(manager, 0, Goal(2), Goal(4))


@pytest.mark.parametrize("onward", [AISLES, RING])
def test_without_a_cut_node_one_empty_node_lets_a_robot_go_anywhere(onward):
    rng, manager = random.Random(0), manager_on(onward, range(len(onward) - 1))
    for _ in range(12):
        entry, robot = rng.randrange(len(onward)), rng.randrange(len(onward) - 1)
        goal, began = Goal(rng.choice(onward[entry]), 1, entry), manager.timetable.now
        step = send(manager, robot, Goal(rng.randrange(len(onward))), goal)[1] - began
        assert [nodes[robot] for nodes in play(manager)[step - 1 : step + 2]] == [entry, goal.node, goal.node]


@pytest.mark.parametrize("onward", [AISLES, COMB, RING, EIGHT, line(6)])
@pytest.mark.parametrize("share", [0.3, 0.7, 1.0])
def test_every_task_is_served_on_any_graph_however_full(onward, share):
    day = busy_day(onward, round(share * len(onward)), 100, seed=1)
    assert faults(onward, day.history, day.visits) == []


def test_no_plan_has_a_rotation():
    onward = grid(["...."] * 4)[0]
    history = busy_day(onward, 12, 300, seed=0).history
    for before, after in pairwise(history):
        assert nx.is_forest(
            nx.Graph([(-1, -2), *((a, b) for a, b in zip(before, after, strict=True) if a != b)])
        )


@pytest.mark.parametrize("onward", [AISLES, COMB, RING])
def test_z3_agrees_on_every_arrival(onward):
    pytest.importorskip("z3")
    exact, waits = z3_scheduler(), []

    def both(timetable, trip):
        arrivals = tailor_made(timetable, trip)
        assert exact(timetable, trip) == arrivals
        waits.append(arrivals is None or arrivals[-1] - trip.start >= len(trip.path))
        return arrivals

    busy_day(onward, len(onward) // 3, 8, seed=2, scheduler=both)
    assert sum(waits) > 5


def test_z3_is_asked_for_with_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "z3", None)
    with pytest.raises(InputError, match=r"pip install 'ccmp\[z3\]'"):
        z3_scheduler()
