from dataclasses import replace

import pytest
from pytest import approx

from ccmp.layout import check_site
from ccmp.model import Robot
from tests.layout.builders import codes, conflicts, moved, only, path, polar, rerouted, sketch

ANGLES = [0, 23, 90, 217]


def test_a_road_that_ends_a_hair_from_a_junction_gets_the_merge_error_alone():
    finding = only(rerouted("A B C D A2", A2=(0.01, 0)))
    assert (finding.code, finding.items) == ("junctions-coincide", ("A", "A2"))
    assert "0.01 m" in finding.message
    assert "Merge" in finding.fix


def test_junctions_a_hair_apart_must_merge_even_if_a_road_joins_them():
    assert codes(rerouted("A B C D A2 A", A2=(0, 0.01))) == ["junctions-coincide"]


def test_junctions_at_one_point_must_merge():
    assert "both at (0, 0)" in only(rerouted("A B C D A2", A2=(0, 0))).message


@pytest.mark.parametrize("site", [rerouted("A A B C D A"), rerouted("A B C D A2 A", A2=(0, 0))])
def test_a_road_of_no_length_is_an_error(site):
    assert (only(site).code, only(site).severity) == ("road-no-length", "error")


@pytest.mark.parametrize("walk", ["C E", "E C", "C E D"])
@pytest.mark.parametrize("y", [0, 0.02, -0.02])
def test_a_road_that_ends_on_another_asks_for_a_split(walk, y):
    (finding,) = [f for f in check_site(rerouted("A B C D A", walk, E=(8, y))) if f.code != "road-clearance"]
    assert (finding.code, finding.point) == ("junction-on-road", (8, y))
    assert "Split A→B at E, into A→E and E→B" in finding.fix
    assert ("Move E to (8, 0)" in finding.fix) == (y != 0)


def test_roads_that_cross_are_named_with_the_point():
    finding = only(rerouted("A B C D A C", "B D"))
    assert (finding.code, finding.items) == ("roads-cross", ("A→C", "B→D"))
    assert finding.point == approx((5, 3))
    assert "(5, 3)" in finding.message


def test_a_figure_of_eight_with_a_junction_is_valid():
    assert codes(rerouted("A B X D C X A", X=(5, 3))) == []


def test_a_road_and_its_reverse_are_head_on():
    finding = only(rerouted("A B C D A", "B A"))
    assert (finding.code, finding.items) == ("head-on", ("A→B", "B→A"))
    assert "two lanes" in finding.fix


@pytest.mark.parametrize("degrees", ANGLES)
@pytest.mark.parametrize(("walk", "length"), [("A B", 10), ("A E", 6), ("E A", 6), ("E F", 4), ("G E", 4)])
def test_roads_along_one_line_overlap(walk, length, degrees):
    site = moved(sketch("A B", walk, A=(0, 0), B=(10, 0), E=(6, 0), F=(15, 0), G=(2, 0)), degrees)
    (finding,) = [f for f in check_site(site) if f.code == "roads-overlap"]
    assert f"for {length}.00 m" in finding.message
    assert conflicts(site) == ["roads-overlap"]


def test_parallel_roads_are_told_what_is_missing():
    site = sketch("A B", "C D", A=(0, 0), B=(10, 0), C=(9, 0.75), D=(1, 0.75))
    (finding,) = [f for f in check_site(site) if f.code == "roads-too-close"]
    assert finding.items == ("A→B", "C→D")
    assert "0.75 m apart" in finding.message
    assert "0.05 m is missing" in finding.message
    assert "Move C→D 0.05 m north" in finding.fix


@pytest.mark.parametrize("degrees", ANGLES)
@pytest.mark.parametrize(("gap", "expected"), [(0.8, []), (0.8 - 1e-7, ["roads-too-close"])])
def test_roads_may_be_exactly_the_separation_apart(gap, expected, degrees):
    assert conflicts(moved(path((0, 0), (10, 0), (10, gap), (0, gap)), degrees)) == expected


def fork(degrees, *cuts):
    """Two roads from the origin, the second of them cut at these distances."""
    return path((20, 0), (0, 0), *(polar(s, degrees) for s in (*cuts, 20)))


def hairpin(gap, pieces):
    """Out and back in roads of half a metre."""
    return path(*((k / 2, 0) for k in range(pieces, -1, -1)), *((k / 2, gap) for k in range(pieces + 1)))


JOINED = {
    "straight": path((-9, 0), (0, 0), (0.5, 0), (9, 0)),
    "straight chain": path((-9, 0), (0, 0), (0.2, 0), (0.4, 0), (0.7, 0), (9, 0)),
    "dog-leg": path((-9, 0), (0, 0), (0, 0.5), (9, 0.5)),
    "slanted dog-leg": path((-9, 0), (0, 0), (0.4, 0.3), (9, 0.3)),
    "dog-leg that doubles back": path((-9, 0), (0, 0), (-0.4, 0.6), (9, 0.6)),
    "cut corner": path((-9, 0), (0, 0), (0.35, 0.35), (0.35, 9)),
    "rounded corner": path((-9, -0.5), *(polar(0.5, a) for a in (-90, -60, -30, 0)), (0.5, 9)),
    "bump": path((-9, 0), (0, 0), (0, 0.5), (0.5, 0.5), (0.5, 0), (9, 0)),
    "staggered side roads": sketch(
        "A B C D", "E B", "C F", A=(-9, 0), B=(0, 0), C=(0.5, 0), D=(9, 0), E=(0, 9), F=(0.5, -9)
    ),
    "block of short roads": sketch("A B C D A", A=(0, 0), B=(0.5, 0), C=(0.5, 0.5), D=(0, 0.5)),
    "acute fork, cut once": fork(30, 0.5),
    "sharp fork, cut often": fork(12, 0.5, 1, 2.9, 3.4),
    "sharp fork, uncut": fork(4),
}
TOO_CLOSE = {
    "U-turn": path((-9, 0), (0, 0), (0, 0.5), (-9, 0.5)),
    "U-turn with short legs": path((-1.5, 0), (0, 0), (0, 0.5), (-1.5, 0.5)),
    "U-turn through a chain": path((-9, 0), (0, 0), (0.3, 0.35), (0, 0.7), (-9, 0.7)),
    "U-turn that opens slowly": path((-9, 0), (0, 0), (0, 0.5), (-9, 1.2)),
    "lane that runs on beside its road": sketch("A B", "A C D", A=(0, 0), B=(9, 0), C=(0.4, 0.4), D=(9, 0.4)),
    "hairpin of short roads": hairpin(0.75, 12),
    "gap with no road": sketch("A B", "C D", A=(-9, 0), B=(0, 0), C=(0.5, 0), D=(9, 0)),
    "road that comes back": path((-9, 0), (0, 0), (0, 4), (-4, 0.5)),
    "short roads that come back": path((-9, 0), *(polar(2, a, (0, 2)) for a in range(-90, 230, 15))),
}


@pytest.mark.parametrize("degrees", ANGLES)
@pytest.mark.parametrize("name", JOINED)
def test_roads_that_are_close_because_short_roads_join_them_are_valid(name, degrees):
    assert conflicts(moved(JOINED[name], degrees)) == []


@pytest.mark.parametrize("degrees", ANGLES)
@pytest.mark.parametrize("name", TOO_CLOSE)
def test_short_roads_do_not_excuse_roads_that_run_too_close(name, degrees):
    assert set(conflicts(moved(TOO_CLOSE[name], degrees))) == {"roads-too-close"}


def test_short_roads_do_not_excuse_a_crossing():
    assert conflicts(path((-9, 0), (0, 0), (0, 0.5), (-5, -5))) == ["roads-cross"]


def test_what_is_short_depends_on_the_robot():
    dog_leg = path((-9, 0), (0, 0), (0, 2), (9, 2))
    u_turn = path((-9, 0), (0, 0), (0, 2), (-9, 2))
    assert conflicts(u_turn) == conflicts(replace(dog_leg, robot=Robot(radius=1.2))) == []
    assert conflicts(replace(u_turn, robot=Robot(radius=1.2))) == ["roads-too-close"]
