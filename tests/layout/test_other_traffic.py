"""Two-way and free floors, parking places and chargers."""

import math
from dataclasses import replace

import pytest

from ccmp.layout import check_site
from ccmp.model import Battery, Charger, Robot, Shelf, Station, Traffic, box
from tests.floors import depot
from tests.layout.builders import codes, only, roads
from tests.sites import loop

SLIM = Robot(radius=0.8, footprint=box(-0.6, -0.3, 0.6, 0.3))
POWERED = Robot(battery=Battery(3600, 600))


def two_way(*walks, traffic=Traffic.TWO_WAY, junctions=(), **changes):
    """By default the loop without its west side."""
    both = [way for walk in walks or ["A B C D"] for way in (walk, " ".join(walk.split()[::-1]))]
    return loop(roads=roads(*both), traffic=traffic, junctions=loop().junctions | dict(junctions), **changes)


@pytest.mark.parametrize("traffic", [Traffic.TWO_WAY, Traffic.FREE])
def test_two_way_roads_may_end_cross_and_lie_close(traffic):
    junctions = {"E": (9.8, 0.3), "F": (9.8, 5.5), "G": (8, 3), "H": (10.5, 3.1)}
    assert codes(two_way("A B C D", "B E F G H", junctions=junctions, traffic=traffic)) == []


def test_a_one_way_site_is_told_of_the_other_kinds_of_traffic():
    assert all("`traffic: two-way`" in f.fix for f in check_site(two_way(traffic=Traffic.ONE_WAY)))
    assert "`traffic: free`" in only(replace(depot(), traffic=Traffic.ONE_WAY)).fix
    assert only(replace(depot(), traffic=Traffic.TWO_WAY)).code == "no-roads"


def test_a_fault_in_a_two_way_road_is_reported_once():
    assert codes(two_way(obstacles=(box(2, 0.3, 3, 1),))) == ["road-clearance"]
    assert codes(two_way("A B C D E", junctions={"E": (0, 6)})) == ["road-no-length"]


def test_close_junctions_are_only_a_warning_and_are_not_taken_to_meet():
    assert only(two_way("A B C D E", junctions={"E": (0, 5.98)})).severity == "warning"
    assert codes(two_way("A B", "E C D", junctions={"E": (10, 0.02)})) == [
        "not-connected",
        "junctions-coincide",
    ]


def test_two_way_roads_still_lead_everywhere():
    assert codes(two_way("A B", "C D")) == ["not-connected"]
    assert codes(two_way("D A B C")) == ["station-unreached"]
    assert codes(replace(two_way(), roads=roads("A B C D C B"))) == ["no-way-in"]


def test_a_footprint_needs_only_its_half_width_except_on_one_way_roads():
    assert codes(two_way(robot=SLIM)) == []
    assert "the robot needs 0.30 m" in only(two_way(robot=SLIM, obstacles=(box(2, 0.29, 3, 1),))).message
    assert "road-clearance" in codes(loop(robot=SLIM))


def test_a_dispatch_site_needs_any_two_places():
    assert codes(depot()) == codes(replace(depot(), shelves={})) == codes(replace(depot(), stations={})) == []
    assert codes(replace(depot(), stations={}, shelves={})) == ["no-stations", "no-shelves"]


def walled(gap, site):
    """A wall with one door cuts station `out` off from the rest."""
    return replace(site, obstacles=(box(5, -20, 5.1, 10), box(5, 10 + gap, 5.1, 20)))


def test_on_a_free_floor_a_door_must_be_as_wide_as_the_robot():
    assert codes(walled(0.7, depot())) == codes(walled(0.6, replace(depot(), robot=SLIM))) == []
    finding = only(walled(0.69, depot()))
    assert (finding.code, finding.items) == ("station-unreached", ("out",))
    assert finding.message == "no way 0.70 m wide leads to station out from the rest of the floor."


@pytest.mark.parametrize(
    ("access", "why"), [((), "has no access area"), ((box(9, 0.7, 10, 1),), "no robot fits")]
)
def test_on_a_free_floor_a_robot_must_fit_where_it_is_served(access, why):
    finding = only(replace(depot(), shelves={**depot().shelves, "S3": Shelf(box(9, 1, 10, 2), access)}))
    assert (finding.code, why in finding.message) == ("shelf-unreached", True)


def test_on_a_free_floor_what_follows_from_a_faulty_place_is_left_out():
    assert codes(replace(depot(), stations={"far": Station(box(30, 0, 31, 1))})) == ["station-off-floor"]
    assert codes(replace(depot(), parking={"P": (0, 1.5)})) == ["parking-blocked"]


def test_on_a_free_floor_parking_and_chargers_may_be_cut_off():
    site = replace(depot(), robot=POWERED, parking={"P": (9, 9)}, chargers={"C": Charger(box(9, 0, 10, 1))})
    assert codes(site) == []
    assert codes(walled(0.1, site)) == ["station-unreached", "charger-unreached", "parking-unreached"]


@pytest.mark.parametrize("site", [loop(), two_way()])
@pytest.mark.parametrize(
    ("parking", "code", "words"),
    [
        ([(2, 0.1)], "parking-off-road", "is 0.10 m from the nearest road, A→B"),
        ([(5, 1)], "parking-blocked", "is in shelf S1"),
        ([(5, 0.2)], "parking-blocked", "is 0.30 m from shelf S1"),
        ([(5, -0.7)], "parking-blocked", "is 0.30 m from the floor's edge"),
        ([(50, 0)], "parking-blocked", "is off the floor"),
        ([(2, 0), (2.79, 0)], "parking-too-close", "P1 is 0.79 m from P0"),
        ([(math.nan, 0)], "not-finite", "P0"),
    ],
)
def test_a_parking_place_is_on_a_road_with_room_for_a_robot(site, parking, code, words):
    finding = only(replace(site, parking={f"P{k}": point for k, point in enumerate(parking)}))
    assert (finding.code, words in finding.message) == (code, True)


def test_parking_places_may_be_exactly_a_separation_apart_or_side_by_side_with_a_footprint():
    assert codes(loop(parking={"P": (2, 0), "Q": (2.8, 0)})) == []
    assert codes(replace(depot(), robot=SLIM, parking={"P": (9, 0), "Q": (9, 0.7)})) == []


@pytest.mark.parametrize(
    ("areas", "expected"),
    [
        ([box(1, -0.5, 2, 0.5), box(2, -0.5, 3, 0.5), box(4.5, 5.5, 5.5, 6.5)], []),
        ([box(1, -0.5, 2, 0.5), box(1.9, -0.5, 3, 0.5)], ["chargers-overlap"]),
        ([box(4, -0.5, 5, 0.6)], ["charger-blocked"]),
        ([box(1, -1.5, 2, 0.5)], ["charger-off-floor"]),
        ([box(1, 2, 2, 3)], ["charger-unreached"]),
        ([box(1, 0, 1, 0)], ["shape-empty"]),
    ],
)
def test_a_charger_is_open_floor_that_a_road_reaches(areas, expected):
    assert codes(loop(robot=POWERED, chargers={f"C{k}": Charger(a) for k, a in enumerate(areas)})) == expected


def test_a_battery_without_chargers_or_the_reverse_is_a_warning():
    findings = only(loop(robot=POWERED)), only(loop(chargers={"C": Charger(box(1, -0.5, 2, 0.5))}))
    assert [(f.code, f.severity) for f in findings] == [("no-chargers", "warning"), ("no-battery", "warning")]


def test_only_the_first_of_many_unknown_junctions_get_a_guess():
    findings = check_site(loop(roads=loop().roads + roads(*(f"A A{k}" for k in range(30)))))
    assert [f.fix.startswith("Correct") for f in findings] == [False] * 20 + [True] * 10
