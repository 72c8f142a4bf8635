from dataclasses import replace

import pytest
from pytest import approx

from ccmp.layout import check_site
from ccmp.model import Robot, Shelf, box
from tests.layout.builders import codes, moved, only, polar, with_shelf, with_station
from tests.sites import loop

ACCESS = box(1, -0.5, 2, 0.5)
BOW_TIE = ((1, 1), (2, 2), (2, 1), (1, 2))


def test_a_wide_robot_is_told_how_far_the_road_must_move():
    finding = only(loop(robot=Robot(radius=0.6)))
    assert finding.items == ("A→B", "S1")
    assert str(finding) == (
        "error road-clearance: road A→B passes 0.50 m from shelf S1; the robot needs 0.60 m.\n"
        "  Move the road 0.10 m south, or shrink the shelf."
    )


@pytest.mark.parametrize("degrees", [0, 23, 90, 217])
def test_touching_exactly_is_valid(degrees):
    site = replace(
        with_station(box(5.5, 5, 6.5, 6.35)),
        floor=box(-0.35, -0.35, 10.35, 6.5),
        obstacles=(box(5.5, 4, 6.5, 5),),
        shelves={**loop().shelves, "S2": Shelf(box(2, 0.35, 4, 1.3), (ACCESS,))},
    )
    assert codes(moved(site, degrees, (100.1, 7.7))) == []


def test_a_contact_that_a_buffer_would_miss_is_found():
    corner = polar(0.35 - 1e-6, 180 + 39.4)
    findings = check_site(loop(obstacles=((corner, (-0.9, -0.5), (-0.5, -0.9)),)))
    assert [f.items for f in findings] == [("A→B", "obstacle 1"), ("D→A", "obstacle 1")]
    assert "passes 0.349 m" in findings[0].message
    assert "Move junction A 0.001 m north-east" in findings[0].fix


def test_a_road_through_an_obstacle_is_an_error():
    assert "runs into obstacle 1" in only(loop(obstacles=(box(9, 2, 10.5, 3),))).message


def test_each_side_of_a_road_gets_one_finding_that_names_every_shelf():
    areas = {"S1": box(4, 0.3, 5, 1), "S2": box(5, 0.2, 6, 1), "S3": box(4, -1, 6, -0.3)}
    findings = check_site(loop(shelves={name: Shelf(area, (ACCESS,)) for name, area in areas.items()}))
    assert sorted(f.items for f in findings) == [("A→B", "S2", "S1"), ("A→B", "S3")]


def test_a_road_keeps_the_radius_from_the_edge_of_the_floor():
    floor = ((-1, -1), (11, -1), (11, 2), (10.25, 3), (11, 4), (11, 7), (-1, 7))
    finding = only(loop(floor=floor))
    assert (finding.code, finding.items) == ("road-off-floor", ("B→C",))
    assert "Move the road 0.10 m west" in finding.fix


def test_roads_outside_the_floor_are_errors_however_far_from_its_edge():
    findings = check_site(loop(floor=box(-1, -1, 8, 7)))
    assert [f.items for f in findings] == [("A→B",), ("B→C",), ("C→D",)]
    assert "runs off the floor for 6.00 m" in findings[1].message


@pytest.mark.parametrize("area", [box(5.9, 1, 7, 2), box(4.5, 0.8, 5, 1), box(4, 0.5, 6, 1.5)])
def test_shelves_may_not_overlap(area):
    finding = only(with_shelf(area, ACCESS))
    assert (finding.code, finding.items) == ("shelves-overlap", ("S1", "S2"))


def test_stations_may_not_overlap():
    finding = only(with_station(box(5.4, 5.5, 7, 6.5)))
    assert (finding.code, finding.items) == ("stations-overlap", ("pack", "dock"))
    assert "0.10 m by 1.00 m" in finding.message


def test_a_station_is_open_floor():
    assert only(with_station(box(3, -0.5, 4.5, 1))).items == ("S1", "dock")
    assert only(loop(obstacles=(box(5, 5, 6, 5.6),))).code == "station-blocked"
    assert only(with_station(box(1, 5, 2, 7.5))).code == "station-off-floor"


def test_obstacles_may_overlap_shelves_and_each_other():
    assert codes(loop(obstacles=(box(5, 1, 7, 3), box(6, 2, 8, 4)))) == []


@pytest.mark.parametrize(
    ("site", "name"),
    [
        (with_shelf(BOW_TIE, ACCESS), "S2"),
        (with_shelf(box(1, 3, 2, 4), ACCESS, BOW_TIE), "S2"),
        (loop(obstacles=(BOW_TIE,)), "obstacle 1"),
        (loop(floor=BOW_TIE), "floor"),
    ],
)
def test_a_shape_may_not_cross_itself(site, name):
    finding = only(site)
    assert (finding.code, finding.items) == ("shape-crosses-itself", (name,))
    assert finding.point == approx((1.5, 1.5))


@pytest.mark.parametrize(
    "shape", [box(1, 1, 1, 2), box(1, 1, 1, 1), ((1, 1), (2, 2), (3, 3)), ((1, 1), (2, 2)), ()]
)
def test_a_shape_needs_an_area(shape):
    for site in (with_shelf(shape, ACCESS), with_station(shape), loop(floor=shape)):
        assert codes(site) == ["shape-empty"]
