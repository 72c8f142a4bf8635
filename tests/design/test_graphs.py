import math
from dataclasses import replace
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

from ccmp.design.designer import design, design_graph
from ccmp.design.graphs import roadmap
from ccmp.design.graphs.descent import slope
from ccmp.design.graphs.roadmap import Optimiser
from ccmp.design.graphs.space import Space
from ccmp.io.site.reader import read_site
from ccmp.io.site.writer import write_site
from ccmp.layout import check_site
from ccmp.model import Charger, Order, OrderLine, Robot, Station, Traffic, UnservableError, box
from tests.design.floors import RACKS, drawn, errors, moved, random_grid, random_hall
from tests.design.test_commands import run
from tests.planners.online.orders import dispatch

kinds = pytest.mark.parametrize("kind", ["grid", "roadmap"])


@pytest.fixture
def hurried(monkeypatch):
    """Soundness must not depend on how long the descent runs."""
    monkeypatch.setattr(roadmap, "_BATCHES", 12)


def laid(site, kind):
    designed = design_graph(site, kind)
    assert errors(designed.site) == [] and nx.is_strongly_connected(nx.DiGraph(list(designed.site.roads)))
    return designed


def told(designed):
    return {(change.kind, change.name, change.action) for change in designed.changes}


def two_rooms(door):
    """The door is at the end of a dog-leg, and in line with no row of any grid."""
    wall = (box(5, 0, 5.2, 2.3), box(5, 2.3 + door, 5.2, 6), box(6.1, 1, 6.3, 5))
    stations = {"west": Station(box(1.1, 1.1, 1.3, 1.3)), "east": Station(box(9, 4, 10, 5))}
    extras = {"parking": {"P": (8.23, 0.35)}, "chargers": {"C": Charger(box(10.6, 1.6, 10.9, 1.9))}}
    return replace(drawn("."), floor=box(0, 0, 12, 6), obstacles=wall, stations=stations, **extras)


@kinds
@pytest.mark.parametrize("seed", [0, 1, 2, 17])
def test_a_graph_serves_just_what_a_robot_can_reach(kind, seed, hurried):
    site = moved(random_grid(seed), 0.4, shift=(3.3, -7.77)) if seed % 2 else random_hall(seed)
    findings = check_site(replace(site, traffic=Traffic.FREE))
    cut_off = {finding.items[0] for finding in findings if finding.code.endswith("unreached")}
    assert {change.name for change in laid(site, kind).changes} == cut_off


@kinds
def test_a_graph_finds_a_narrow_door_and_every_stop_behind_it(kind, hurried):
    designed = laid(two_rooms(0.74), kind)
    assert designed.changes == () and {f.code for f in check_site(designed.site)} == {"no-battery"}


@kinds
def test_what_lies_behind_too_narrow_a_door_is_told(kind, hurried):
    site = two_rooms(0.6)
    assert told(laid(site, kind)) == {("station", "west", "left out")}


@kinds
def test_a_floor_with_no_room_is_refused(kind):
    with pytest.raises(UnservableError, match="station E1_1: a robot has no room"):
        design_graph(replace(drawn("### #E# ###"), robot=Robot(radius=0.6)), kind)


@kinds
@pytest.mark.parametrize("planner", ["learning", "fleet-manager"])
def test_dispatch_plans_on_a_graph_verify(kind, planner, hurried):
    site = laid(drawn(RACKS), kind).site
    orders = [Order(name, 0.0, (OrderLine("load", 1, name),)) for name in list(site.shelves)[::6]]
    assert dispatch(site, orders, planner, robots=4).workload.units == len(orders) == 8


def test_the_gradient_is_that_of_the_cost():
    space = Space(drawn(RACKS))
    optimiser, rng = Optimiser(space), np.random.default_rng(0)
    start = optimiser.roadmap._replace(leans=rng.normal(size=len(optimiser.roadmap.leans)))
    fans = optimiser.random_points(40).reshape(4, -1, 2)
    found = slope(space, start, optimiser.spacing, fans)
    for name in ("points", "leans"):
        nudge = 1e-7 * rng.normal(size=getattr(start, name).shape)
        after = slope(space, start._replace(**{name: getattr(start, name) + nudge}), optimiser.spacing, fans)
        assert after.cost - found.cost == pytest.approx((getattr(found, name) * nudge).sum(), rel=1e-3)


def test_descent_cheapens_unseen_trips_and_gives_a_corridor_a_lane_each_way():
    space = Space(replace(drawn("."), floor=box(0, 0, 20, 4)))
    optimiser = Optimiser(space)
    fans = optimiser.random_points(440).reshape(40, -1, 2)
    before = slope(space, optimiser.roadmap, optimiser.spacing, fans)
    optimiser.descend()
    after = slope(space, optimiser.roadmap, optimiser.spacing, fans)
    opposed = [each.uses.min(axis=1).sum() / each.uses.sum() for each in (before, after)]
    assert after.cost < 0.8 * before.cost and opposed[0] > 0.25 and opposed[1] < 0.03
    graph = nx.DiGraph(list(optimiser.arcs()))
    for ends in ((min(graph), max(graph)), (max(graph), min(graph))):
        way = nx.shortest_path(graph, *ends, weight=lambda one, other, _: math.dist(one, other))
        assert sum(math.dist(*road) for road in pairwise(way)) < 1.3 * math.dist(*ends)


@kinds
@pytest.mark.parametrize(("given", "written"), [(Traffic.ONE_WAY, "two-way"), (Traffic.FREE, "free")])
def test_the_command_writes_a_site_that_validates(kind, given, written, tmp_path, hurried):
    floor, site = tmp_path / "floor.yaml", tmp_path / "site.yaml"
    write_site(replace(drawn("..... E.@.. ....."), traffic=given), floor)
    assert run("design", floor, "--graph", kind, "-o", site).exit_code == run("validate", site).exit_code == 0
    assert read_site(site).traffic == written
    assert "--afresh" in run("design", site, "--graph", kind, "-o", floor).stderr
    assert run("design", site, "--graph", kind, "--afresh", "-o", floor).exit_code == 0
    assert read_site(floor) == read_site(site)


@pytest.mark.parametrize(
    ("words", "message"), [(["mesh"], "grid, roadmap"), (["grid", "--robots", 3], "any fleet")]
)
def test_bad_options_are_refused(words, message, tmp_path):
    result = run("design", tmp_path / "floor.yaml", "-o", tmp_path / "site.yaml", "--graph", *words)
    assert result.exit_code == 2 and message in result.stderr


@pytest.mark.parametrize("traffic", [Traffic.TWO_WAY, Traffic.FREE])
def test_a_one_way_design_is_one_way_whatever_it_was_given(traffic):
    bare = replace(drawn(RACKS), traffic=traffic)
    assert design(bare).site.traffic == design(laid(bare, "grid").site).site.traffic == Traffic.ONE_WAY


def test_a_one_way_design_tells_of_parking_chargers_and_headings_that_it_misses(tmp_path):
    plain = design(drawn(RACKS)).site
    (x0, y0), (x1, y1) = (plain.junctions[name] for name in plain.roads[0])
    shelves = {"S4_1": replace(plain.shelves["S4_1"], heading=0.7)}
    site = replace(
        drawn(RACKS),
        shelves=plain.shelves | shelves,
        parking={"on": ((x0 + x1) / 2, (y0 + y1) / 2), "off": (1.13, 5.21)},
        chargers={"off": Charger(box(1.1, 5.1, 1.2, 5.2)), "on": Charger(box(4, 0, 5, 1))},
    )
    missed = {("parking", "off"), ("charger", "off"), ("shelf", "S4_1")}
    assert told(design(site)) == {(*place, "unserved") for place in missed}
    write_site(site, tmp_path / "floor.yaml")
    said = run("design", tmp_path / "floor.yaml", "-o", tmp_path / "site.yaml").stdout
    assert "Did not serve 1 parking place" in said and "stay as obstacles" not in said


def test_a_heading_along_the_road_is_served_and_one_against_it_is_not():
    def changes(heading):
        site = drawn(RACKS)
        facing = {"S4_1": replace(site.shelves["S4_1"], heading=heading)}
        return len(design(replace(site, shelves=site.shelves | facing)).changes)

    assert sorted([changes(0.0), changes(3.1416)]) == [0, 1]
