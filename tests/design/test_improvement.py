from dataclasses import replace

import pytest

from ccmp.design import scoring
from ccmp.design.designer import Goal, design
from ccmp.layout import build_layout
from ccmp.model import Road, Route, Shelf, Transport, UnservableError, Workload, box
from ccmp.solvers import choose_solver
from tests.design.floors import RACKS, drawn, errors, graph, random_graph, random_grid

HIGHS = choose_solver("highs")


def stocked(site, **stock):
    shelves = {name: replace(shelf, stock=stock.get(name, {})) for name, shelf in site.shelves.items()}
    return replace(site, shelves=shelves)


def test_each_workload_gets_the_roads_that_suit_it_and_every_shelf_is_still_served():
    floor = stocked(drawn(RACKS), S3_5={"bolt": 500}, S11_8={"nut": 500})
    workloads = [Workload({"bolt": 300}), Workload({"nut": 300})]
    designs = [design(floor, goal=Goal(4, HIGHS, workload, 40)) for workload in workloads]
    for workload, own, other in zip(workloads, designs, designs[::-1], strict=True):
        judge = scoring.Judge(floor, floor, workload, 4, HIGHS)
        assert own.gain.after > own.gain.before and not own.gain.even
        assert own.gain.after > judge.score(judge.lay_out(other.site)).rate
        assert (own.site.shelves, own.changes, errors(own.site)) == (floor.shelves, (), [])


def test_roads_are_improved_for_transports_and_those_to_a_lost_place_are_counted():
    floor = drawn(RACKS)
    transports = (Transport("bolt", Route("S3_5", "S11_8"), 300),)
    gain = design(floor, goal=Goal(4, HIGHS, Workload({}, transports), 40)).gain
    assert gain.after > gain.before and not gain.even
    walled = drawn("#@### #.### ..... E.@.. .....")
    (station,) = walled.stations
    both = Workload({}, tuple(Transport("nut", Route(shelf, station), 7) for shelf in ("S1_4", "S2_1")))
    assert design(walled, goal=Goal(2, HIGHS, both, 2)).gain.units_lost == 7


def test_the_same_input_gives_the_same_site_in_the_trials_allowed(monkeypatch):
    scored, score = [], scoring.Judge.score
    monkeypatch.setattr(scoring.Judge, "score", lambda *given: scored.append(1) or score(*given))
    one, other = (design(drawn(RACKS), goal=Goal(12, HIGHS, None, 12)) for _ in range(2))
    assert (one, one.site.roads) == (other, other.site.roads)
    assert len(scored) == 2 * (1 + 12)


def test_without_stock_demand_is_spread_evenly():
    designed = design(drawn(RACKS), goal=Goal(6, HIGHS, Workload({"bolt": 50}), 2))
    assert designed.gain.even
    assert not any(shelf.stock for shelf in designed.site.shelves.values())


def test_units_that_only_a_lost_shelf_holds_are_counted():
    floor = stocked(drawn("#@### #.### ..... E.@.. ....."), S1_4={"bolt": 9}, S2_1={"bolt": 4, "nut": 5})
    assert design(floor, goal=Goal(2, HIGHS, Workload({"bolt": 10, "nut": 5}), 2)).gain.units_lost == 6


def test_a_workload_that_the_stock_never_covered_is_refused():
    with pytest.raises(UnservableError, match="unknown product screw"):
        design(stocked(drawn(RACKS), S3_5={"bolt": 5}), goal=Goal(2, HIGHS, Workload({"screw": 1}), 2))


def test_a_floor_without_shelves_has_nothing_to_improve_for():
    with pytest.raises(UnservableError, match="no traffic"):
        design(drawn("E... .... ...."), goal=Goal(2, HIGHS))


def test_a_given_road_is_reversed_for_a_shortcut_and_that_is_reported():
    points = {"A": (0, 0), "B": (4, 0), "C": (20, 0), "D": (20, 6), "E": (4, 6), "F": (0, 6)}
    site = graph(points, "A>B B>C C>D D>E E>F F>A E>B", {"pack": (0, 3)})
    site = replace(site, shelves={"S": Shelf(box(1, 1, 3, 2), (box(1, -0.5, 3, 1),))})
    designed = design(site, goal=Goal(2, HIGHS, None, 30))
    assert designed.gain.after > 1.5 * designed.gain.before
    reported = {change.name for change in designed.changes if change.action == "reversed"}
    assert reported == {str(road) for road in site.roads if Road(*road[::-1]) in designed.site.roads} != set()


@pytest.mark.parametrize("seed", range(5))
def test_improving_a_random_floor_loses_nothing(seed):
    plain, improved = design(random_grid(seed)), design(random_grid(seed), goal=Goal(5, HIGHS, None, 10))
    assert errors(improved.site) == []
    assert improved.changes == plain.changes
    assert improved.gain.after >= improved.gain.before
    cramped = [scoring.cramped_places(build_layout(designed.site)) for designed in (improved, plain)]
    assert cramped[0] <= cramped[1]


@pytest.mark.parametrize("seed", range(4))
def test_improving_a_careless_graph_keeps_it_valid(seed):
    site = random_graph(seed)
    site = replace(site, shelves={"S": Shelf(box(-0.5, 0.7, 0.5, 1), (box(-0.5, 1, 0.5, 2),))})
    assert errors(design(site, goal=Goal(3, HIGHS, None, 8)).site) == []
