import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ccmp.layout import check_site
from ccmp.model import Road, Robot, Shelf, Station, box
from tests.layout.builders import codes, mapped, only, path, polar, rerouted, roads, with_shelf, with_station
from tests.sites import loop


@pytest.mark.parametrize(
    "site",
    [
        loop(),
        with_station(box(2, 5.5, 3, 6.5)),
        with_station(box(7, -0.5, 8, 0.5)),
        loop(robot=Robot(drop_time=30, steer_rate=0.2)),
    ],
    ids=["loop", "two stations on a road", "shelf and station on a road", "slow robot"],
)
def test_sound_sites_have_no_findings(site):
    assert check_site(site) == []


@pytest.mark.parametrize(
    ("walk", "code"), [("E B", "no-way-in"), ("B E", "no-way-out"), ("", "junction-unused")]
)
def test_a_junction_needs_a_way_in_and_a_way_out(walk, code):
    finding = only(rerouted("A B C D A", walk, E=(8, 3)))
    assert (finding.code, finding.severity, finding.items) == (code, "error", ("E",))


@pytest.mark.parametrize(
    ("link", "code"), [("", "not-connected"), ("D G", "no-way-out"), ("G D", "no-way-in")]
)
def test_a_second_loop_must_be_joined_both_ways(link, code):
    site = rerouted("A B C D A", "E F G E", link, E=(2, 2.5), F=(8, 2.5), G=(3, 5))
    (finding,) = [f for f in check_site(site) if f.severity == "error"]
    assert (finding.code, finding.items) == (code, ("E", "F", "G"))


def test_a_broken_ring_is_reported_at_its_two_ends():
    assert [(f.code, f.items) for f in check_site(rerouted("A B C D"))] == [
        ("no-way-in", ("A",)),
        ("no-way-out", ("D",)),
    ]


def test_a_misspelt_junction_is_one_error_with_the_nearest_name():
    finding = only(rerouted("A b", "B C D A"))
    assert (finding.code, finding.items) == ("unknown-junction", ("A→b", "b"))
    assert "Did you mean B?" in finding.fix


def test_an_unknown_junction_hides_only_what_its_road_could_explain():
    site = replace(with_shelf(box(1, 3, 2, 4), box(1, 4, 2, 5)), roads=roads("A Bb", "B C D A"))
    assert [f.items for f in check_site(site)] == [("A→Bb", "Bb"), ("S2",)]


def test_a_site_needs_roads_and_stations():
    assert codes(loop(roads=())) == ["no-roads"]
    assert codes(loop(stations={})) == ["no-stations"]
    assert codes(loop(roads=(), junctions={}, stations={}, shelves={})) == [
        "no-roads",
        "no-stations",
        "no-shelves",
    ]


def test_places_that_no_road_reaches_are_named_with_the_distance():
    shelf, station = (
        only(with_shelf(box(1, 3, 2, 4), box(2, 0.25, 3, 1))),
        only(with_station(box(4, 3, 5, 4))),
    )
    assert (shelf.code, shelf.items) == ("shelf-unreached", ("S2",))
    assert "A→B, is 0.25 m away" in shelf.message
    assert (station.code, station.items) == ("station-unreached", ("dock",))


def test_a_shelf_is_not_reached_by_a_touch_or_without_access():
    assert "only touches" in only(with_shelf(box(1, 3, 2, 4), ((2, 0), (3, 1), (1, 1)))).message
    assert "no access area" in only(with_shelf(box(1, 3, 2, 4))).message


def test_a_short_road_is_a_warning_with_the_length_that_periodic_needs():
    finding = only(rerouted("A E B C D A", E=(1.2, 0)))
    assert (finding.code, finding.severity, finding.items) == ("road-capacity", "warning", ("A→E",))
    assert "capacity 0" in finding.message
    assert "periodic schedule needs capacity 2, which takes 2.40 m" in finding.message
    assert codes(rerouted("A E B C D A", E=(2.4, 0))) == []


def test_an_acute_junction_raises_the_length_that_periodic_needs():
    site = path((10, 0), (0, 0), polar(2.5, 30), (2, 9))
    (finding,) = [f for f in check_site(site) if f.code == "road-capacity"]
    assert "capacity 1; the periodic schedule needs capacity 2, which takes 3.20 m" in finding.message


def test_roads_of_half_a_metre_are_only_warned_of():
    site = rerouted("A E F G B C D A", E=(1, 0), F=(1.5, 0), G=(2, 0))
    assert codes(site) == ["road-capacity"] * 3


def test_a_stop_that_blocks_a_junction_is_a_warning():
    station, shelf = (
        only(with_station(box(9.5, 5.5, 10.5, 6.5))),
        only(with_shelf(box(1, 1, 2, 2), box(0.2, -1, 0.7, 1))),
    )
    assert (station.code, station.severity, station.items[:2]) == (
        "station-in-junction",
        "warning",
        ("dock", "C"),
    )
    assert (shelf.code, shelf.severity, shelf.items[:2]) == ("shelf-in-junction", "warning", ("S2", "A"))
    assert "0.10 m along A→B" in shelf.fix
    assert codes(with_shelf(box(1, 1, 2, 2), box(0.2, -1, 0.8, 1))) == []


@pytest.mark.parametrize(("y", "expected"), [(0, []), (0.0002, []), (0.02, ["nearly-straight"]), (-0.3, [])])
def test_a_slight_bend_is_a_warning(y, expected):
    findings = check_site(rerouted("A E B C D A", E=(5, y)))
    assert [f.code for f in findings] == expected
    assert all(f.severity == "warning" and "Move E 0.02 m to (5, 0)" in f.fix for f in findings)


def test_a_slight_bend_is_seen_where_headings_wrap_round():
    assert "nearly-straight" in codes(rerouted("A B C E D A", E=(3, 6.02)))


@pytest.mark.parametrize("factor", [100, 1000])
def test_centimetres_and_millimetres_are_one_error(factor):
    finding = only(mapped(loop(), lambda p: (factor * p[0], factor * p[1])))
    assert (finding.code, finding.severity) == ("site-scale", "error")
    assert finding.message == (
        f"the site is {factor // 100} km wide, a typical station or shelf is {factor:,} m wide, "
        "and the robot is 0.70 m across."
    )


def ring_road(length, width, angle=0.0):
    """A ring with a station and a shelf of the usual size."""
    site = loop(
        floor=box(-1, -2, length + 1, width + 1),
        junctions={"A": (0, 0), "B": (length, 0), "C": (length, width), "D": (0, width)},
        stations={"pack": Station(box(4.5, width - 0.5, 5.5, width + 0.5))},
    )
    cos, sin = math.cos(angle), math.sin(angle)
    return mapped(site, lambda p: (cos * p[0] - sin * p[1], sin * p[0] + cos * p[1]))


def test_a_graph_in_millimetres_is_an_error_though_its_places_fit_the_robot():
    finding = only(ring_road(10_000, 6000))
    assert (finding.code, finding.severity) == ("site-scale", "error")


@pytest.mark.parametrize("shape", [(2000, 6), (2000, 2000), (10_000, 200), (10_000, 200, 0.8)])
def test_a_wide_site_whose_parts_fit_the_robot_is_only_warned_of(shape):
    finding = only(ring_road(*shape))
    assert (finding.code, finding.severity) == ("site-scale", "warning")


def test_a_radius_in_millimetres_is_one_error():
    assert codes(loop(robot=Robot(radius=350))) == ["robot-too-large"]


@pytest.mark.parametrize("value", [math.nan, math.inf])
def test_coordinates_must_be_finite(value):
    assert only(rerouted("A B C D A", B=(value, 0))).items == ("B",)
    assert codes(with_station(box(0, 0, value, 1))) == ["not-finite"]


def test_several_faults_are_reported_in_one_run_with_errors_first():
    site = replace(
        rerouted("A F B C D A C", "B D", "C B", "E A", "D Nowhere", E=(-0.5, -0.5), F=(1.2, 0)),
        obstacles=(box(7, 0.2, 7.5, 0.4),),
        stations={"pack": Station(box(4, 5.5, 5, 6.5)), "dock": Station(box(4.5, 5.5, 6, 6.5))},
    )
    findings = check_site(site)
    assert {f.code for f in findings} == {
        *("unknown-junction", "roads-cross", "head-on", "no-way-in", "road-clearance", "stations-overlap"),
        "road-capacity",
    }
    assert [f.severity for f in findings] == sorted(f.severity for f in findings)


coordinate = st.sampled_from([-1, 0, 0.01, 0.35, 0.5, 0.8, 1, 2.4, 5, 10])
point = st.tuples(coordinate, coordinate)
shape = st.builds(box, coordinate, coordinate, coordinate, coordinate) | st.lists(point, max_size=6).map(
    tuple
)
name = st.sampled_from("ABCDEF")


@settings(max_examples=200)
@given(
    st.builds(
        loop,
        floor=st.just(box(-2, -2, 12, 12)) | shape,
        obstacles=st.lists(shape, max_size=2).map(tuple),
        junctions=st.dictionaries(name, point, min_size=4),
        roads=st.lists(st.builds(Road, name, name), max_size=8).map(tuple),
        stations=st.dictionaries(name, st.builds(Station, shape), max_size=2),
        shelves=st.dictionaries(
            name, st.builds(Shelf, shape, st.lists(shape, max_size=2).map(tuple)), max_size=2
        ),
    )
)
@pytest.mark.filterwarnings("error")
def test_any_scribble_gets_complete_findings(site):
    for finding in check_site(site):
        assert finding.message.endswith(".") and finding.fix.endswith(".")
        assert not {"nan", "inf"} & set(str(finding).split())
        assert finding.point is None or all(map(math.isfinite, finding.point))
