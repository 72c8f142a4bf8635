import math
import random

import numpy as np
import pytest
import shapely

from ccmp.execution import order
from ccmp.execution.gates import is_clear, tangent
from ccmp.execution.paths import DRIVE, HANDLE, TURN
from tests.execution.traffic import SEPARATION, convoy, crowded_loop, oblique, roaming, sections_of
from tests.plans import Pen, block, one_trip, plan_of

PLANS = {"loop": crowded_loop, "oblique": lambda: oblique(3), "roaming": lambda: roaming(1)}


def limit(gate, distance, apart):
    return math.inf if is_clear.py_func(gate, distance) else tangent.py_func(gate, distance, apart)[0]


def ground(legs, low, high):
    """What a robot with these legs covers between two of its distances."""
    legs = legs[(legs.start <= high) & (legs.end >= low)]
    along = np.clip([[low], [high]], legs.start, legs.end) - legs.start
    points = np.stack([legs.x + along * legs.dx, legs.y + along * legs.dy], axis=-1)
    return shapely.linestrings(points.transpose(1, 0, 2).reshape(-1, 2))


@pytest.mark.parametrize("name", PLANS)
def test_robots_that_move_singly_and_as_far_as_their_gates_allow_all_arrive_untouched(name):
    (section,) = sections_of(PLANS[name]())
    rng, robots = random.Random(0), range(len(section.paths.opening))
    legs = [section.paths.legs[section.paths.legs["robot"] == robot].view(np.recarray) for robot in robots]
    gates = [list(part.view(np.recarray)) for part in np.split(section.gates, section.first_gate[1:-1])]
    at, places = [0.0 for _ in robots], shapely.points(section.paths.opening[["x", "y"]].tolist())
    while movers := [robot for robot in robots if len(legs[robot]) and at[robot] < legs[robot].end[-1]]:
        for robot in rng.sample(movers, len(movers)):
            goal = min(legs[robot].end[-1], at[robot] + rng.choice([0.3, 5, 500]))
            for gate in gates[robot]:
                if gate.entry >= goal:
                    break
                goal = min(goal, limit(gate, at[gate.other], section.apart))
            if goal > at[robot]:
                break
        assert goal > at[robot], "deadlock"
        swept = ground(legs[robot], at[robot], goal)
        assert shapely.distance(swept, np.delete(places, robot)).min() >= section.apart - 1e-8
        at[robot], places[robot] = goal, shapely.get_point(swept, -1)
        gates[robot] = [gate for gate in gates[robot] if gate.entry > goal or at[gate.other] < gate.clears]


def test_a_gates_limit_is_the_first_point_too_near_the_rest_of_the_others_leg():
    (section,) = sections_of(roaming(2, drives=25))
    legs, rng = section.paths.legs.view(np.recarray), random.Random(0)
    assert len(section.gates) > 20
    for gate in section.gates.view(np.recarray):
        other, own = legs[[gate.other_leg]], legs[legs.robot == gate.robot]
        there = rng.uniform(other.start[0], gate.clears)
        rest, reached = ground(other, there, other.end[0]), limit(gate, there, section.apart)
        assert gate.entry <= reached
        if reached > gate.entry or reached not in own.start:
            assert ground(own, gate.entry, reached).distance(rest) == pytest.approx(section.apart, abs=1e-7)


def test_a_convoy_has_a_gate_to_the_robot_ahead_and_none_back():
    (section,) = sections_of(convoy())
    pairs = set(section.gates[["robot", "other"]].tolist())
    assert {(0, 1), (1, 2), (2, 3)} <= pairs
    assert all(robot < other for robot, other in pairs)


def test_gates_grow_with_the_legs_and_not_with_their_square():
    (section,) = sections_of(crowded_loop())
    assert len(section.gates) < 5 * len(section.paths.legs)


def test_lanes_exactly_the_separation_apart_need_no_gate():
    (section,) = sections_of(plan_of(block(Pen(0, 0).drive(6), Pen(6, SEPARATION, math.pi).drive(6))))
    assert len(section.gates) == 0


def test_a_trip_is_its_drives_turns_and_handlings_without_its_waits():
    (section,) = sections_of(one_trip())
    assert section.paths.jobs["kind"].tolist() == [HANDLE, DRIVE, TURN, DRIVE, TURN, DRIVE, HANDLE]
    assert section.paths.jobs["load"].tolist() == [0, 1, 1, 1, 1, 1, 1]
    (section,) = sections_of(plan_of(block(Pen(0, 0).drive(2).hold(9).drive(3))))
    assert section.paths.jobs[["kind", "goal"]].tolist() == [(DRIVE, pytest.approx(5))]


def test_a_stretch_that_goes_out_and_back_is_two_drives():
    (section,) = sections_of(plan_of(block(Pen(0, 0).hold(1, 1).hold(2, -1).hold(1, 1))))
    assert section.paths.legs[["x", "end", "backward"]].tolist() == [(0, 1, False), (1, 2, True)]
    assert section.paths.jobs["kind"].tolist() == [DRIVE, DRIVE]


def test_a_section_with_too_many_gates_is_halved(monkeypatch):
    monkeypatch.setattr(order, "MOST_GATES", 100)
    parts = sections_of(crowded_loop())
    assert len(parts) > 2
    assert all(len(part.gates) < 100 for part in parts)
    assert sum(len(part.excerpt.handlings) for part in parts) == 60
