"""Costs to go and safe-interval path planning, against networkx."""

import math
import random

import networkx as nx
import numpy as np
import pytest

from ccmp.engine.fleet import Fleet
from ccmp.engine.graph import EMPTY, LOADED
from ccmp.engine.problem import DRIVE, DROP, PAUSE, PICK, SPIN, WAIT, Action
from ccmp.engine.stages import CostModel, Rest, Via
from ccmp.model import Kind
from tests.engine.floors import hall, plant, survey

SEEDS = [1, 10, 15]


def cost_model(floor, tolled):
    """Some of its tolls are rebates."""
    shares = np.random.default_rng(0).uniform(-0.8, 2, len(floor.graph.primitives))
    return CostModel(floor, shares * floor.graph.primitives["duration"] if tolled else None)


def network(costs, loads):
    """A copy of the motion graph for each stage, with the primitives that its load allows."""
    graph, rows = nx.MultiDiGraph(), costs.floor.graph.primitives[["source", "target", "duration", "loads"]]
    for stage, loaded in enumerate(loads):
        graph.add_weighted_edges_from(
            ((stage, source), (stage, target), duration + toll)
            for (source, target, duration, allowed), toll in zip(rows.tolist(), costs.tolls, strict=True)
            if allowed & (LOADED if loaded else EMPTY)
        )
    return graph


def pause_at(times, place, dwell=1.0, opens=0.0, rest=None):
    return times.problem([Via(times.goals((place,)), Action.PAUSE, dwell, opens)], 0, rest)


@pytest.mark.parametrize(("loaded", "tolled"), [(False, False), (True, False), (True, True)])
@pytest.mark.parametrize("seed", SEEDS)
def test_costs_to_go_and_to_come_are_those_of_the_shortest_paths(seed, loaded, tolled):
    floor, rng = plant(seed), random.Random(seed)
    costs = cost_model(floor, tolled)
    graph, nodes, extra = (
        network(costs, [loaded]),
        rng.sample(range(floor.graph.rest_nodes), 3),
        [4.0, 1.0, 9.0],
    )

    def table(lengths):
        return [lengths.get((0, node), math.inf) for node in range(len(floor.graph.nodes))]

    onward = table(nx.single_source_dijkstra_path_length(graph, (0, nodes[0])))
    assert np.allclose(costs.from_node(nodes[0], loaded=loaded), onward)
    graph.add_weighted_edges_from(((0, node), "goal", cost) for node, cost in zip(nodes, extra, strict=True))
    back = table(nx.single_source_dijkstra_path_length(graph.reverse(copy=False), "goal"))
    assert np.allclose(costs.to_nodes(np.array(nodes), np.array(extra), loaded=loaded), back)


@pytest.mark.parametrize("tolled", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_on_an_empty_floor_the_search_finds_the_cheapest_way_through_its_stages(seed, tolled):
    floor, rng = plant(seed), random.Random(seed)
    costs, poses = cost_model(floor, tolled), range(floor.graph.rest_nodes)
    places, layers = floor.reached(Kind.STATION, Kind.SHELF), network(costs, [False, True, False])
    for start in rng.sample(poses, 4):
        vias = [
            Via(costs.goals(tuple(rng.sample(places, 2))), action, rng.uniform(0, 5))
            for action in (Action.PICK, Action.DROP)
        ]
        resting, ends = np.full(len(floor.graph.nodes), math.inf), rng.sample(poses, 3)
        resting[ends] = [rng.uniform(0, 20) for _ in ends]
        links = [
            ((k, n), (k + 1, n), via.dwell) for k, via in enumerate(vias) for n in via.goals.nodes.tolist()
        ]
        links += [((2, node), "rest", resting[node]) for node in ends]
        layers.add_weighted_edges_from(links)
        cheapest = nx.dijkstra_path_length(layers, (0, start), "rest")
        layers.remove_edges_from(link[:2] for link in links)

        steps = Fleet(floor, [start]).extend(0, costs.problem(vias, 0, Rest(resting, object())), haste=1.0)
        moves = steps[np.isin(steps["kind"], (DRIVE, SPIN))]
        primitives = floor.graph.primitives[moves["item"]]
        paid = steps["end"][-1] + costs.tolls[moves["item"]].sum() + resting[steps["node"][-1]]
        assert paid == pytest.approx(cheapest)
        assert [kind for kind in steps["kind"] if kind in (PICK, DROP)] == [PICK, DROP]
        assert primitives["source"].tolist() == [start, *primitives["target"][:-1]]
        assert (primitives["loads"] & np.where(moves["load"], LOADED, EMPTY)).all()
        assert steps["start"] == pytest.approx(np.append(0, steps["end"][:-1]))


@pytest.mark.parametrize("late", [-0.5, 0.5, 500.0])
def test_a_stop_begins_when_it_opens_or_the_robot_arrives_whichever_is_later(late):
    times = CostModel(floor := plant(14))
    place = max(floor.reached(Kind.STATION, Kind.SHELF), key=lambda place: times.to((place,))[0])
    arrives = float(times.to((place,))[0])
    steps = Fleet(floor, [0]).extend(0, pause_at(times, place, 3.0, arrives + late), haste=1.0, exact=True)
    assert steps["kind"][-1] == PAUSE and steps["start"][-1] == pytest.approx(arrives + max(late, 0))
    assert (steps["end"] - steps["start"])[steps["kind"] == WAIT].sum() == pytest.approx(max(late, 0))


def test_a_robot_waits_out_a_closure_of_its_goal_unless_it_can_be_done_before():
    times = CostModel(floor := hall())
    place = floor.reached(Kind.STATION)[1]
    arrives, fleet = float(times.to((place,))[0]), Fleet(floor, [0])
    with fleet.closing([(floor.attention[place], arrives + 2, 100.0)]):
        for dwell, begins in [(1.9, arrives), (2.1, 100.0)]:
            steps = fleet.extend(0, pause_at(times, place, dwell), haste=1.0)
            assert steps["start"][-1] == pytest.approx(begins)
            fleet.cut(0, 0)
    assert fleet.extend(0, pause_at(times, place, 2.1), haste=1.0)["start"][-1] == pytest.approx(arrives)


def test_a_trip_that_costs_more_than_the_most_is_not_taken():
    times = CostModel(floor := hall())
    place, fleet = floor.reached(Kind.STATION)[1], Fleet(floor, [0])
    cost = float(times.to((place,))[0]) + 1.0
    assert fleet.extend(0, pause_at(times, place), most=cost - 0.01, haste=1.0) is None
    assert fleet.extend(0, pause_at(times, place), most=cost + 0.01, haste=1.0) is not None


@pytest.mark.parametrize("standing", [0.0, 50.0])
@pytest.mark.parametrize("seed", [1, 14])
def test_a_search_with_no_path_ends_even_where_standing_is_dearer_than_driving_about(
    seed, standing, monkeypatch
):
    floor, rng = plant(seed), np.random.default_rng(seed)
    nodes, place = len(floor.graph.nodes), floor.reached(Kind.STATION)[0]
    costs = CostModel(floor, None, standing * rng.uniform(0, 1, nodes))
    fleet, make_room = Fleet(floor, survey(floor).holding_points(2).poses[0][:1]), Fleet.make_room

    def make_some_room(self):
        assert len(self.schedule.space.labels) < 100 * nodes, "the search does not end"
        make_room(self)

    monkeypatch.setattr(Fleet, "make_room", make_some_room)
    passing = [(cell, *(rng.uniform(20, 200) + np.array([0, 5]))) for cell in range(0, floor.cells, 3)]
    with fleet.closing([(floor.attention[place], -1.0, math.inf), *passing]):
        assert fleet.extend(0, pause_at(costs, place)) is None
    assert fleet.last(0) == 0 and fleet.extend(0, pause_at(costs, place)) is not None
