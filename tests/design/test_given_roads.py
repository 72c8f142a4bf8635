import random
from dataclasses import replace

import networkx as nx
import pytest

from ccmp.design.designer import design
from ccmp.design.orientation import orient
from ccmp.layout import check_site
from ccmp.model import Road, UnservableError, box
from tests.design.floors import errors, graph, random_graph

SQUARE = {"A": (0, 0), "B": (10, 0), "C": (10, 10), "D": (0, 10)}
PACK = {"pack": (5, 0)}


def changes(site):
    designed = design(site)
    assert errors(designed.site) == []
    return {(change.action, change.name): change.reason for change in designed.changes}


def test_a_two_way_ring_becomes_one_way_and_keeps_its_names():
    designed = design(graph(SQUARE, "A-B B-C C-D D-A", PACK))
    assert (designed.site.junctions, len(designed.site.roads), designed.changes) == (SQUARE, 4, ())


@pytest.mark.parametrize("road", ["C>D", "D>C"])
def test_a_one_way_road_keeps_its_direction_and_sets_the_others(road):
    site = design(graph(SQUARE, f"A-B B-C {road} D-A", PACK)).site
    assert Road(*road.split(">")) in site.roads


def test_a_one_way_road_is_reversed_only_if_it_cuts_a_part_off():
    found = changes(graph(SQUARE, "A>B B>C D>C D>A", PACK))
    assert found
    assert all(action == "reversed" and "cut off" in reason for (action, _), reason in found.items())


def test_a_sound_system_is_left_as_it_is():
    site = graph(SQUARE, "A>B B>C C>D D>A A>C", PACK)
    designed = design(site)
    assert (set(designed.site.roads), designed.changes) == (set(site.roads), ())


def test_a_spur_and_what_lies_beyond_a_bridge_are_left_out():
    beyond = {"E": (15, 10), "F": (20, 10), "G": (20, 15), "H": (-4, 0)}
    found = changes(graph(SQUARE | beyond, "A-B B-C C-D D-A C-E E-F F-G G-E A-H", PACK | {"end": (-4, 0)}))
    assert {name for _, name in found} == {"C→E", "E→F", "F→G", "E→G", "A→H", "end"}
    assert "were left out" in found["left out", "end"]


def test_roads_that_cross_get_a_junction():
    site = graph(SQUARE, "A-B B-C C-D D-A A-C B-D", PACK)
    assert changes(site).keys() == {("split", "A→C"), ("split", "B→D")}
    assert design(site).site.junctions["X1"] == (5, 5)


def test_a_road_that_ends_on_another_is_joined_to_it():
    site = graph(SQUARE | {"E": (0, 5), "F": (10, 5)}, "A-B B-C C-D D-A E-F", PACK)
    assert len(design(site).site.roads) == 7


def test_junctions_at_one_spot_are_merged():
    assert changes(graph(SQUARE | {"A2": (0.01, 0)}, "A-B B-C C-D D-A2", PACK)).keys() == {("merged", "A2")}


def test_of_two_roads_too_close_the_one_that_serves_a_station_stays():
    close = {"E": (0, 0.6), "F": (10, 0.6)}
    found = changes(graph(SQUARE | close, "A-B B-F F-C C-D D-E E-A E-F", PACK))
    assert found == {("left out", "E→F"): "it runs too close to another road"}


def test_a_road_is_bent_round_a_pillar_and_dropped_at_a_wall():
    pillar, wall = box(4, 10.1, 5, 11), box(2, 4, 8, 6)
    found = changes(graph(SQUARE, "A-B B-C C-D D-A A-C", PACK, [pillar, wall]))
    assert found.keys() == {("bent", "C→D"), ("left out", "A→C")}


def test_a_junction_too_near_a_wall_is_moved():
    assert ("moved", "C") in changes(graph(SQUARE, "A-B B-C C-D D-A", PACK, [box(10.1, 10.1, 12, 12)]))


def test_a_lane_that_wobbles_is_made_straight():
    wobbly = {"E": (3, 10.05), "F": (7, 9.96), "G": (7, 0)}
    site = design(graph(SQUARE | wobbly, "A-G G-B B-C C-F F-E E-D D-A F-G", PACK)).site
    assert "E" not in site.junctions and site.junctions["F"] == (7, 10)
    assert "nearly-straight" not in {finding.code for finding in check_site(site)}


def test_a_tree_is_refused_with_a_way_out():
    with pytest.raises(UnservableError, match="--afresh"):
        design(graph(SQUARE, "A-B B-C B-D", PACK))


def test_a_site_whose_only_road_is_unusable_is_refused():
    with pytest.raises(UnservableError, match="no station"):
        design(replace(graph(SQUARE, "A>B", PACK), roads=(Road("A", "A"),)))


@pytest.mark.parametrize("seed", range(15))
def test_every_careless_graph_is_made_valid(seed):
    assert errors(design(random_graph(seed)).site) == []


@pytest.mark.parametrize("seed", range(20))
def test_any_wishes_on_a_bridgeless_graph_end_strongly_connected_and_sound_ones_are_granted(seed):
    chance = random.Random(seed)
    mesh = nx.compose(nx.cycle_graph(15), nx.gnm_random_graph(15, 8, seed))
    wishes = [tuple(chance.sample(edge, 2)) for edge in mesh.edges]
    arcs = orient(wishes)
    assert [set(arc) for arc in arcs] == [set(wish) for wish in wishes]
    assert nx.is_strongly_connected(nx.DiGraph(arcs))
    chance.shuffle(arcs)
    assert orient(arcs) == arcs
