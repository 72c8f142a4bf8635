import math

import numpy as np
import pytest
import shapely
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx

from ccmp.layout import build_layout
from ccmp.model import InputError, Road, Robot
from tests.layout.builders import moved, path, polar, rerouted, sketch
from tests.sites import loop


def test_right_angles_set_the_lines_back_by_the_separation():
    lane = build_layout(loop()).lanes[1]
    assert (lane.index, lane.road, lane.origin, lane.direction) == (1, Road("B", "C"), (10, 0), (0, 1))
    assert (lane.heading, lane.length, lane.entry, lane.stop_line) == approx((math.pi / 2, 6, 0.8, 5.2))
    assert lane.capacity == 6
    assert lane.point(2) == (10, 2)


def test_a_larger_robot_needs_longer_set_backs():
    lane = build_layout(loop(robot=Robot(radius=0.45, clearance=0.3))).lanes[0]
    assert (lane.entry, lane.stop_line, lane.capacity) == approx((1.2, 8.8, 7))


@pytest.mark.parametrize(
    ("degrees", "set_back"), [(30, 1.6), (45, 0.8 * 2**0.5), (90, 0.8), (135, 0.8), (180, 0.8)]
)
def test_only_acute_junctions_lengthen_the_set_back(degrees, set_back):
    before, after = build_layout(path((10, 0), (0, 0), polar(10, degrees))).lanes
    assert (before.length - before.stop_line, after.entry) == approx((set_back, set_back), abs=1e-12)


def test_a_short_acute_neighbour_sets_the_line_back_only_to_clear_its_end():
    lane, _ = build_layout(sketch("A B", "A C", A=(0, 0), B=(10, 0), C=(1, 0.2))).lanes
    assert lane.entry == approx(1 + math.sqrt(0.8**2 - 0.2**2))


def test_a_road_beyond_a_short_road_also_sets_the_line_back():
    lane = build_layout(path((-10, 0), (0, 0), (0.5, 0), polar(10, 150, (0.5, 0)))).lanes[0]
    assert lane.stop_line == approx(10.5 - 1.6)


@pytest.mark.parametrize("degrees", [0, 17, 45, 133.3, 270])
@pytest.mark.parametrize(
    ("length", "capacity"), [(0.5, 0), (1.599, 0), (1.6, 1), (2.399, 1), (2.4, 2), (3.2, 3), (8, 9)]
)
def test_capacity_survives_rounding_error(length, capacity, degrees):
    site = moved(path((0, 5), (0, 0), (length, 0), (length, 5)), degrees, (317.3, -41.9))
    lane = build_layout(site).lanes[1]
    assert lane.capacity == capacity
    assert (lane.entry > lane.stop_line) == (capacity == 0)


@pytest.mark.parametrize("degrees", [0, 17, 61])
def test_a_road_exactly_the_separation_away_takes_no_room(degrees):
    site = moved(sketch("A B", "C D", A=(0, 0), B=(8, 0), C=(8, 0.8), D=(0, 0.8)), degrees)
    assert [lane.capacity for lane in build_layout(site).lanes] == [11, 11]


points = st.tuples(st.integers(-60, 60), st.integers(-60, 60)).map(lambda p: (p[0] / 10, p[1] / 10))


@given(st.lists(points, min_size=3, max_size=6, unique=True))
def test_the_clear_stretch_is_clear_and_cannot_be_longer(corners):
    lanes = [lane for lane in build_layout(path(*corners)).lanes if lane.capacity]
    assume(lanes)
    for lane in lanes:
        others = shapely.MultiLineString(
            [corners[k : k + 2] for k in range(len(corners) - 1) if k != lane.index]
        )

        def gap(s, lane=lane, others=others):
            return others.distance(shapely.Point(lane.point(s)))

        assert 0 <= lane.entry <= lane.stop_line <= lane.length
        assert min(map(gap, np.linspace(lane.entry, lane.stop_line, 40))) >= 0.8 - 2e-9
        assert lane.entry == 0 or gap(lane.entry - 1e-3) < 0.8
        assert lane.stop_line == lane.length or gap(lane.stop_line + 1e-3) < 0.8


def test_roads_are_listed_by_junction():
    layout = build_layout(rerouted("A B C D A C", E=(5, 1)))
    assert (layout.out_of["A"], layout.into["C"], layout.into["E"]) == ((0, 4), (1, 4), ())


def test_a_road_of_no_length_is_measured_as_holding_nothing():
    lane = build_layout(rerouted("A A B C D A")).lanes[0]
    assert (lane.length, lane.capacity) == (0, 0)


def test_a_road_to_nowhere_cannot_be_measured():
    with pytest.raises(InputError, match="A→Bb names junction Bb"):
        build_layout(rerouted("A Bb"))


def test_the_envelope_is_the_road_widened_by_the_radius():
    envelope = build_layout(loop()).envelope(0)
    assert envelope.bounds == approx((-0.35, -0.35, 10.35, 0.35))
    assert envelope.area == approx(10 * 0.7 + math.pi * 0.35**2, rel=1e-4)


def test_the_overlap_area_of_a_corner_is_three_quarters_of_a_disc_and_a_square():
    area = build_layout(loop()).overlap_area("A")
    assert area.area == approx((0.75 * math.pi + 1) * 0.35**2, rel=1e-3)
    assert area.bounds == approx((-0.35, -0.35, 0.35, 0.35))
