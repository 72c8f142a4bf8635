import math
import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import networkx as nx
import pytest

from ccmp.design.designer import design
from ccmp.design.ground import Ground
from ccmp.design.tracks import find_tracks, frames
from ccmp.layout import build_layout, check_site
from ccmp.model import Robot, Shelf, Station, UnservableError, Workload, box
from ccmp.planners.pipeline import compile_traffic
from ccmp.solvers import choose_solver
from tests.design.floors import RACKS, drawn, errors, moved, random_grid, random_hall


def left_out(designed):
    return {change.name: change.reason for change in designed.changes if change.action == "left out"}


def test_racks_get_a_valid_system_that_serves_everything():
    floor = drawn(RACKS)
    designed = design(floor)
    assert errors(designed.site) == []
    assert (designed.site.shelves, designed.site.stations) == (floor.shelves, floor.stations)
    assert designed.changes == ()


def test_neighbouring_aisles_run_opposite_ways():
    lanes = build_layout(design(drawn(RACKS)).site).lanes
    past_the_racks = [lane for lane in lanes if (lane.origin[0] - 5) * (lane.point(lane.length)[0] - 5) < 0]
    eastward = [lane.direction[0] > 0 for lane in sorted(past_the_racks, key=lambda lane: lane.origin[1])]
    assert len(eastward) == 4
    assert all(one != other for one, other in pairwise(eastward))


def test_no_junction_stands_on_a_straight_run_without_a_branch():
    layout = build_layout(design(drawn(RACKS)).site)
    plain = [(into, layout.out_of[name]) for name, into in layout.into.items()]
    corners = [(into[0], out[0]) for into, out in plain if len(into) == len(out) == 1]
    assert corners
    assert all(layout.lanes[one].heading != layout.lanes[other].heading for one, other in corners)


def test_stations_are_on_loops_that_no_aisle_or_street_runs_along():
    layout = build_layout(design(drawn(RACKS)).site)
    at_stations = {span.road for spans in layout.station_spans.values() for span in spans}
    rest = nx.k_core(nx.Graph(lane.road for lane in layout.lanes if lane.index not in at_stations), 2)
    assert nx.is_connected(rest) and not nx.has_bridges(rest)
    for spans in layout.shelf_spans.values():
        assert any(rest.has_edge(*layout.site.roads[span.road]) for span in spans)


def test_names_are_map_references_and_coordinates_are_round():
    site = design(drawn(RACKS)).site
    assert all(re.fullmatch(r"[A-Z]\d+", name) for name in site.junctions)
    assert {(x % 1, y % 1) for x, y in site.junctions.values()} == {(0.5, 0.5)}
    assert Counter(len({y for name, (_, y) in site.junctions.items() if name[0] == row}) for row in "AB") == {
        1: 2
    }


def test_roads_are_listed_lane_by_lane():
    lanes = build_layout(design(drawn(RACKS)).site).lanes
    runs_on = [
        (a, b) for a in lanes for b in lanes if a.road.outlet == b.road.inlet and a.heading == b.heading
    ]
    assert runs_on
    assert all(b.index == a.index + 1 for a, b in runs_on)


@pytest.mark.parametrize(
    ("angle", "scale"), [(0.4, 1), (-1.1, 0.83), (math.pi / 4, 1.31), (0.004, 1), (0, 0.8)]
)
def test_a_turned_and_scaled_floor_is_served_in_full_by_straight_lanes(angle, scale):
    designed = design(moved(drawn(RACKS), angle, scale, (103.217, -41.003)))
    assert designed.changes == ()
    assert "nearly-straight" not in {finding.code for finding in check_site(designed.site)}


@pytest.mark.parametrize("scale", [0.1, 4])
def test_robots_of_other_sizes_get_lanes_to_suit(scale):
    floor = replace(moved(drawn(RACKS), 0.3, scale), robot=Robot(radius=0.35 * scale, clearance=0.1 * scale))
    assert design(floor).changes == ()


def test_a_dead_end_and_a_closed_room_are_listed_and_their_shelves_stay_as_obstacles():
    floor = drawn("""
        ##@####@#
        ##.###..#
        ##E###..#
        ##.######
        .........
        E..@@@...
        .........
    """)
    stocked = replace(floor.shelves["S2_6"], stock={"bolt": 7})
    designed = design(replace(floor, shelves={**floor.shelves, "S2_6": stocked}))
    reasons = left_out(designed)
    assert reasons.keys() == {"E2_4", "S2_6", "S7_6"}
    assert "dead end" in reasons["E2_4"] and "dead end" in reasons["S2_6"] and "walled off" in reasons["S7_6"]
    assert {change.name: change.stock for change in designed.changes if change.stock} == {"S2_6": {"bolt": 7}}
    assert stocked.area in designed.site.obstacles
    assert errors(designed.site) == []


def test_an_alcove_just_wide_enough_for_two_lanes_is_served():
    floor = replace(
        drawn("."),
        floor=((0, 0), (10, 0), (10, 6), (5.8, 6), (5.8, 10), (4.2, 10), (4.2, 6), (0, 6)),
        stations={"pack": Station(box(4.4, 8.5, 5.6, 9.8))},
        shelves={"S": Shelf(box(3, 2, 7, 3), (box(3, 1, 7, 2),))},
    )
    assert design(floor).changes == ()


def test_a_room_is_reached_through_doors_that_are_out_of_line_with_the_aisles():
    walls = (box(8, 0, 8.2, 1.83), box(8, 2.63, 8.2, 6.11), box(8, 6.91, 8.2, 9))
    floor = replace(
        drawn("."),
        floor=box(0, 0, 16, 9),
        obstacles=walls,
        stations={"pack": Station(box(1, 4, 2, 5))},
        shelves={"S": Shelf(box(11, 3.5, 14, 5.5), (box(11, 2, 14, 3.5), box(11, 5.5, 14, 7)))},
    )
    assert design(floor).changes == ()


def test_a_floor_with_no_servable_station_is_refused_with_the_cause():
    with pytest.raises(UnservableError, match=r"station E1_3: no way in and separate way out"):
        design(drawn("#E# #.# ... ..."))


def test_faults_that_roads_cannot_mend_are_refused():
    with pytest.raises(UnservableError, match="no-stations"):
        design(drawn("... .@. ..."))
    with pytest.raises(UnservableError, match="station-blocked"):
        design(replace(drawn("E.. .@. ..."), obstacles=(box(0, 2, 0.5, 3),)))


def test_a_floor_too_cramped_for_any_road_is_refused():
    with pytest.raises(UnservableError, match="no station"):
        design(drawn("E"))


def test_a_vast_open_floor_gets_a_coarser_lattice():
    ground = Ground(replace(drawn("E"), floor=box(0, 0, 50_000, 30_000)))
    assert 100 < len(find_tracks(ground, frames(ground)[0])) < 1000


def test_a_floor_with_no_open_ground_is_refused():
    with pytest.raises(UnservableError, match="station-blocked"):
        design(replace(drawn("E"), obstacles=(box(0, 0, 1, 1),)))


def test_afresh_discards_the_roads_that_were_there():
    first = design(drawn(RACKS)).site
    assert design(replace(first, roads=first.roads[:3]), afresh=True).site == first


@pytest.mark.parametrize(("make", "seeds"), [(random_grid, range(15)), (random_hall, range(5))])
def test_every_random_floor_gets_a_valid_design_that_accounts_for_every_place(make, seeds):
    served = total = 0
    for seed in seeds:
        floor = make(seed)
        designed = design(floor)
        assert errors(designed.site) == [], seed
        kept = [*designed.site.stations, *designed.site.shelves]
        assert sorted([*kept, *left_out(designed)]) == sorted([*floor.stations, *floor.shelves]), seed
        served, total = served + len(kept), total + len(floor.stations) + len(floor.shelves)
    assert served > 0.8 * total


def test_a_designed_floor_can_be_planned_on():
    site = design(moved(drawn(RACKS), 0.4)).site
    site = replace(site, shelves={name: replace(s, stock={name: 1}) for name, s in site.shelves.items()})
    workload = Workload(dict.fromkeys(site.shelves, 1))
    planned, bound = compile_traffic(
        site, workload, schedule="rolling", solver=choose_solver("highs"), robots=4
    )
    assert planned.plan.makespan >= bound.makespan > 0
