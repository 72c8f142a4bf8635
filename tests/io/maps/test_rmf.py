import pytest

from ccmp.model import InputError, box
from tests.io.maps.samples import BUILDING, NAV_GRAPH, imported, links, said


def test_scale_is_the_mean_of_the_measurements_and_walls_are_obstacles(tmp_path):
    site, result = imported(tmp_path, BUILDING)
    assert said(result.assumed, "a pixel is 0.1 m, from 2 measurements, which disagree by 20%")
    assert site.obstacles == (box(-2.05, -2.05, 10.05, -1.95),) and said(result.dropped, "speed_limit")


def test_ingestors_are_stations_and_dispensers_shelves(tmp_path):
    site, _ = imported(tmp_path, BUILDING)
    assert (list(site.stations), list(site.shelves)) == (["B"], ["C"])


def test_graphs_are_kept_apart(tmp_path):
    site, result = imported(tmp_path, BUILDING, graph="3")
    assert links(site) == {"AC", "CA"} and said(result.dropped, "every graph but 3")


def test_level_without_measurements_needs_a_scale(tmp_path):
    with pytest.raises(InputError, match=r"layout:20: levels.L2 is in pixels(.|\n)*--scale"):
        imported(tmp_path, BUILDING, level="L2")
    assert imported(tmp_path, BUILDING, level="L2", scale=0.5)[0].junctions["Q"] == (5, -5)


def test_cartesian_metres_are_neither_scaled_nor_flipped(tmp_path):
    site, _ = imported(tmp_path, "coordinate_system: cartesian_meters\n" + BUILDING)
    assert site.junctions["C"] == (0, -40)


def test_floor_polygon_is_the_floor_if_the_roads_are_on_it(tmp_path):
    text = BUILDING.replace(
        '      - [100, 20, 0, ""]\n', '      - [200, 20, 0, ""]\n      - [-20, -90, 0, ""]\n'
    )
    site, _ = imported(
        tmp_path, text.replace("    walls:", "    floors: [{vertices: [3, 4, 5]}]\n    walls:")
    )
    assert set(site.floor) == {(-2, -2), (20, -2), (-2, 9)}
    _, result = imported(
        tmp_path, text.replace("    walls:", "    floors: [{vertices: [3, 4, 0]}]\n    walls:")
    )
    assert said(result.dropped, "1 floor polygon")


def test_workcell_of_a_nav_graph_is_selected_by_its_name(tmp_path):
    assert said(imported(tmp_path, NAV_GRAPH)[1].dropped, "no --station or --shelf selects: B")
    assert list(imported(tmp_path, NAV_GRAPH, stations=["belt"])[0].stations) == ["B"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("coordinate_system: wgs84\n" + BUILDING, "layout:1: coordinate_system is wgs84"),
        (BUILDING.replace("[2, 0, {", "[2, 9, {"), "layout:13: .* is vertex 9, but the level has only 5"),
        (BUILDING.replace("[2, 0, {", "[2, -1, {"), "must be a whole number"),
        (BUILDING.replace("[0, 1, {distance", "[1, 1, {distance"), "both ends at one point"),
        (BUILDING.replace("L2", "L1"), "layout:20: the key 'L1' was given before"),
    ],
)
def test_fault_is_refused_with_its_line(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, text)
