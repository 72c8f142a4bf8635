"""The motion graph against the kinematics, and the graph algorithms under it against plain ones."""

import math
import random
from functools import partial

import networkx as nx
import numpy as np
import pytest

from ccmp.engine.components import strong_components
from ccmp.engine.graph import EMPTY, LOADED
from ccmp.engine.heap import ITEM, drop_least, push
from ccmp.kinematics.profile import drive_time, turn_time
from tests.engine.floors import following, hall, plant

FLOORS = {"hall": hall} | {f"plant {seed}": partial(plant, seed) for seed in (1, 7, 8, 10, 15)}
floors = pytest.mark.parametrize("name", FLOORS)
loads = pytest.mark.parametrize("load", [EMPTY, LOADED], ids=["empty", "loaded"])


@floors
@loads
def test_a_robot_can_get_from_every_pose_to_every_other(name, load):
    graph = FLOORS[name]().graph
    allowed = graph.primitives[graph.primitives["loads"] & load > 0]
    parts = nx.strongly_connected_components(nx.DiGraph(allowed[["source", "target"]].tolist()))
    assert max(parts, key=len) >= set(range(graph.rest_nodes))


@floors
def test_poses_come_first_and_each_node_lists_its_own_primitives(name):
    graph = FLOORS[name]().graph
    assert np.array_equal(np.flatnonzero(graph.nodes["at_rest"]), np.arange(graph.rest_nodes))
    listed = [(node, k) for node, own in enumerate(graph.nodes) for k in range(own["first"], own["end"])]
    assert listed == [(source, k) for k, source in enumerate(graph.primitives["source"].tolist())]


@floors
@loads
def test_from_rest_to_rest_primitives_take_what_the_kinematics_say_for_the_load(name, load):
    graph, rng = FLOORS[name]().graph, random.Random(name)
    robot, cut = graph.site.robot.laden if load == LOADED else graph.site.robot, 0
    for node in rng.choices(range(graph.rest_nodes), k=150):
        chain = []
        while not chain or node >= graph.rest_nodes:
            onward = graph.primitives[graph.nodes["first"][node] : graph.nodes["end"][node]]
            chain.append(rng.choice(list(onward[onward["loads"] & load > 0])))
            node = chain[-1]["target"]
        time_for = turn_time if chain[0]["line"] < 0 else drive_time
        amount, duration = (sum(part[field] for part in chain) for field in ("amount", "duration"))
        assert duration == pytest.approx(time_for(amount, robot))
        cut += len(chain) > 1
    assert cut


def test_some_of_the_floors_slow_a_loaded_robot():
    robots = [make().site.robot for make in FLOORS.values()]
    assert any(robot.laden.max_speed < robot.max_speed for robot in robots)


@floors
def test_driven_at_its_limits_a_primitive_leads_from_its_source_to_its_target(name):
    graph = FLOORS[name]().graph
    for number in random.Random(name).sample(range(len(graph.primitives)), 100):
        primitive, motion = graph.primitives[number], following(graph, number, 2)
        ends = graph.nodes[[primitive["source"], primitive["target"]]]
        assert np.hypot(motion.x - ends["x"], motion.y - ends["y"]).max() < 1e-4
        assert all(abs(math.remainder(turn, math.tau)) < 0.01 for turn in motion.heading - ends["heading_in"])


@pytest.mark.parametrize("arcs", [0, 20, 45, 70, 200])
def test_strong_components_are_those_of_networkx(arcs):
    for seed in range(10):
        sources, targets = np.random.default_rng(seed).integers(40, size=(2, arcs))
        graph = nx.empty_graph(40, nx.DiGraph)
        graph.add_edges_from(zip(sources.tolist(), targets.tolist(), strict=True))
        component = strong_components(40, sources, targets)
        found = {frozenset(np.flatnonzero(component == part).tolist()) for part in component}
        assert found == set(map(frozenset, nx.strongly_connected_components(graph)))


def test_a_ring_too_long_for_recursion_is_one_component():
    ring = np.arange(100_000)
    assert len(set(strong_components(len(ring), ring, np.roll(ring, -1)).tolist())) == 1


def test_the_heap_gives_back_whole_items_with_the_least_key_first():
    """Only kernels can call the heap's compiled code, so this runs its source."""
    rng, heap, size, held = random.Random(0), np.zeros(200, ITEM).view(np.recarray), 0, []
    for number in range(400):
        if number < 200 and (not held or rng.random() < 0.7):
            held.append((float(rng.randrange(30)), rng.random(), number, -number))
            size = push.py_func(heap, size, *held[-1])
        elif held:
            assert heap[0].key == min(held)[0]
            held.remove(heap[0].item())
            size = drop_least.py_func(heap, size)
        assert size == len(held)
    assert size == 0
