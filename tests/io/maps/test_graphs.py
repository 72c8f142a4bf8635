"""What all graph formats share, tried through Nav2's."""

import itertools

import pytest
import shapely

from ccmp.layout import build_layout
from ccmp.model import InputError, box
from tests.io.maps.samples import (
    RING,
    ROS_MAP,
    SAMPLES,
    TRIANGLE,
    errors,
    imported,
    links,
    nav2,
    pgm,
    said,
)


@pytest.mark.parametrize("format", ["lif", "rmf-building", "rmf-nav", "opentcs", "nav2"])
def test_every_format_gives_the_same_unmirrored_triangle_on_a_floor_that_holds_it(format, tmp_path):
    site, _ = imported(tmp_path, SAMPLES[format], stations=["B"], shelves=["C"])
    assert (site.junctions, links(site), errors(site)) == (TRIANGLE, set(RING), [])
    assert (site.stations["B"].area, site.shelves["C"].access) == (
        box(7.5, -0.5, 8.5, 0.5),
        (box(-0.5, 3.5, 0.5, 4.5),),
    )


def test_twins_self_loops_repeats_and_lone_nodes_go_and_are_named(tmp_path):
    nodes = TRIANGLE | {"b": (8.01, 0), "Z": (20, 20)}
    site, result = imported(tmp_path, nav2(nodes, ["AB", "Bb", "bC", "BC", "CA"]), stations=["b"])
    assert (site.junctions, links(site), list(site.stations)) == (TRIANGLE, set(RING), ["b"])
    assert said(result.approximated, "b into B")
    assert result.dropped == ("1 self-loop at a node: B.", "1 repeated edge.", "1 node with no edge: Z.")


def test_crossing_edges_get_a_junction(tmp_path):
    nodes = {"A": (0, 0), "B": (8, 8), "C": (0, 8), "D": (8, 0)}
    site, result = imported(tmp_path, nav2(nodes, ["AB", "BC", "CD", "DA"]), stations=["A"])
    assert (site.junctions["X1"], errors(site)) == ((4, 4), []) and said(result.approximated, "X1")


def test_edge_that_passes_over_a_node_is_cut_there(tmp_path):
    site, _ = imported(tmp_path, nav2(TRIANGLE | {"M": (3, 0)}, [*RING, "AM", "CM"]))
    assert links(site) == {"AM", "MB", "BC", "CA", "CM"}


def test_two_way_edges_and_dead_ends_are_kept_and_reported(tmp_path):
    site, result = imported(tmp_path, nav2(TRIANGLE | {"D": (-5, 0)}, [*RING, "BA", "AD"]))
    assert {"AB", "BA", "AD"} <= links(site)
    assert said(result.needs, "1 two-way road") and said(result.needs, "1 no-way-out")


@pytest.mark.parametrize(
    ("where", "names"), [("[AB]", ["A", "B"]), ("-1,-1,1,9", ["A", "C"]), ("p=3,-1", ["p"])]
)
def test_stations_are_chosen_by_pattern_rectangle_or_point(where, names, tmp_path):
    site, _ = imported(tmp_path, nav2(), stations=[where])
    assert (list(site.stations), errors(site)) == (names, [])


def test_shelf_given_by_a_point_stands_on_that_side_of_the_road(tmp_path):
    site, _ = imported(tmp_path, nav2(), shelves=["low=3,-1", "high=2,0.6"])
    low, high = (shapely.Polygon(shelf.area).centroid for shelf in site.shelves.values())
    assert (low.x, high.x) == (3, 2) and low.y < 0 < high.y
    assert [span.road for span in build_layout(site).shelf_spans["low"]] == [0]


@pytest.mark.parametrize("radius", [0.2, 0.6])
def test_places_half_a_metre_apart_get_areas_that_keep_every_rule(radius, tmp_path):
    row = {f"n{i}": (i / 2, 0) for i in range(1, 16)}
    edges = [*itertools.pairwise(["A", *row, "B"]), "BC", "CA"]
    site, _ = imported(tmp_path, nav2(TRIANGLE | row, edges), stations=["n?"], shelves=["n*"], radius=radius)
    assert (len(site.stations), len(site.shelves), errors(site)) == (9, 15, [])


def test_shelf_with_no_room_is_dropped_and_named(tmp_path):
    nodes = {f"{x}_{y}": (x, y) for x in range(11) for y in range(11)}
    edges = [
        (a, b)
        for a, b in itertools.combinations(nodes, 2)
        if shapely.LineString([nodes[a], nodes[b]]).length == 1
    ]
    site, result = imported(tmp_path, nav2(nodes, edges), shelves=["5_5", "0_0"])
    assert list(site.shelves) == ["0_0"] and said(result.dropped, "no room beside the road: 5_5")


def test_millimetres_are_suspected_and_scale_corrects_them(tmp_path):
    text = nav2({name: (1000 * x, 1000 * y) for name, (x, y) in TRIANGLE.items()})
    assert said(imported(tmp_path, text)[1].needs, "--scale")
    assert imported(tmp_path, text, scale=0.001)[0].junctions == TRIANGLE


def test_graph_far_too_small_for_the_robot_is_told_so(tmp_path):
    nodes = {f"{x}_{y}": (x, y) for x in range(15) for y in range(15)}
    _, result = imported(
        tmp_path,
        nav2(nodes, [(f"{x}_{y}", f"{x + 1}_{y}") for x in range(14) for y in range(15)]),
        scale=0.06,
    )
    assert said(result.needs, "another --scale or --radius")


def test_ros_map_can_be_the_floor_and_a_station_shrinks_to_fit_it(tmp_path):
    (tmp_path / "floor.pgm").write_bytes(pgm(*["#" + "." * 23] * 14))
    (tmp_path / "floor.yaml").write_text(ROS_MAP.replace("-2, 10", "-0.9, -1"))
    site, _ = imported(tmp_path, nav2(), floor=tmp_path / "floor.yaml", stations=["A"])
    assert (site.floor, site.obstacles, errors(site)) == (
        box(-0.9, -1, 11.1, 6),
        (box(-0.9, -1, -0.4, 6),),
        [],
    )


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (nav2(), {"stations": ["D"]}, "no such place or node"),
        (nav2(), {"stations": ["30,0"]}, "nearest road is 22.00 m away"),
        (nav2(TRIANGLE | {"Z": (20, 20)}), {"shelves": ["Z"]}, "no node there is on a road"),
        (nav2(edges=["AA"]), {}, "no road to import"),
        (nav2(edges=["AZ"]), {}, r"features\[3\].properties.endid is Z, but no node"),
        (nav2().replace('"id": "B"', '"id": "A"'), {}, "as is that of a node elsewhere"),
        (nav2(TRIANGLE | {"B": (float("nan"), 0)}), {}, r"coordinates\[0\] is 'NaN'"),
        (nav2().replace('"id": "B"', '"id": "B", "frame": "odom"'), {}, "frames map and odom"),
    ],
)
def test_fault_is_refused_with_its_cause(text, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, text, **options)
