import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra.numpy import array_shapes, arrays

from ccmp.io.maps.cells import rectangles
from ccmp.model import InputError, Mode, box
from tests.io.maps.samples import SAMPLES, covers, errors, imported, kiva, octile, rhcr, said


def cell(x, y):
    return box(x, y, x + 1, y + 1)


def areas(places):
    return [place.area for place in places.values()]


def test_movingai_row_zero_is_the_top_and_free_standing_blocks_are_shelves(tmp_path):
    site, result = imported(tmp_path, SAMPLES["movingai"])
    assert (site.floor, site.obstacles) == (box(0, 0, 5, 4), (box(0, 3, 2, 4),))
    assert areas(site.shelves) == [cell(3, 2)]
    assert set(site.shelves["S3_2"].access) == {cell(3, 1), cell(2, 2), cell(4, 2), cell(3, 3)}
    assert not site.roads and said(result.needs, "--station") and said(result.needs, "ccmp design")


def test_movingai_swamp_is_free_and_water_is_not(tmp_path):
    site, result = imported(tmp_path, octile("WS.", "G.O"))
    assert result.format == "movingai"
    assert set(site.obstacles) == {cell(0, 1), cell(2, 0)}


def test_lorr_shelves_are_served_from_their_marked_cells(tmp_path):
    site, _ = imported(tmp_path, SAMPLES["lorr"])
    assert (areas(site.stations), site.obstacles, site.mode) == ([cell(0, 3)], (cell(4, 0),), Mode.PICK)
    access = {name: set(shelf.access) for name, shelf in site.shelves.items()}
    assert access == {"S2_2": {cell(1, 2), cell(2, 3)}, "S3_2": {cell(3, 3)}}


def test_lorr_map_of_lone_chutes_is_a_sortation_unless_told_otherwise(tmp_path):
    text = octile("E.S.S.", ".S@S@S", "......")
    site, result = imported(tmp_path, text)
    assert site.mode == Mode.SORT and said(result.assumed, "mode sort")
    assert imported(tmp_path, text, mode="pick")[0].mode == Mode.PICK


def test_kiva_text_and_json_give_one_site(tmp_path):
    site, result = imported(tmp_path, SAMPLES["kiva"])
    assert (areas(site.stations), areas(site.shelves)) == ([cell(0, 2)], [cell(2, 1), cell(3, 1)])
    assert site.shelves["S2_1"].access == (cell(2, 2),) and said(result.dropped, "1 parking mark")
    assert imported(tmp_path, json.dumps({"n_row": 3, "layout": ["w.ee.", "..@@.", "r...."]}))[0] == site


def test_kiva_shelf_with_no_free_side_is_an_obstacle(tmp_path):
    site, result = imported(tmp_path, kiva("@@.", "@.."))
    assert site.obstacles == (cell(0, 1),) and said(result.dropped, "1 shelf with no free side")


def test_rhcr_north_is_up_and_straight_runs_are_one_road(tmp_path):
    site, _ = imported(tmp_path, SAMPLES["rhcr"])
    ends = {(site.junctions[inlet], site.junctions[outlet]) for inlet, outlet in site.roads}
    corners = [(0.5, 0.5), (3.5, 0.5), (3.5, 2.5), (0.5, 2.5)]
    assert ends == set(zip(corners, corners[1:] + corners[:1], strict=True))
    assert (site.stations["1000"].area, site.shelves["007"].area) == (cell(2, 0), cell(1, 1))
    assert set(site.shelves["007"].access) == {cell(1, 0), cell(0, 1), cell(1, 2)}
    assert (site.mode, site.obstacles, errors(site)) == (Mode.SORT, (cell(2, 1),), [])


def test_rhcr_move_into_an_obstacle_is_dropped_and_a_two_way_move_is_kept(tmp_path):
    site, result = imported(tmp_path, rhcr("Te Twe O"))
    assert len(site.roads) == 2 and said(result.dropped, "1 move") and said(result.needs, "1 two-way road")


def test_scale_sizes_the_cells_and_coordinates_are_in_metres(tmp_path):
    site, result = imported(tmp_path, SAMPLES["movingai"], scale=0.5, stations=["pack=2.2,0.1"])
    assert (result.bounds, site.stations["pack"].area) == ((0, 0, 2.5, 2), box(2, 0, 2.5, 0.5))
    assert said(result.needs, "--radius")
    assert not said(imported(tmp_path, SAMPLES["movingai"], scale=0.5, radius=0.2)[1].needs, "--radius")


@pytest.mark.parametrize(
    ("where", "cells"),
    [("r", [(0, 0)]), ("3,0,5,1", [(3, 0), (4, 0)]), ("W*", [(0, 2)]), ("1,1,3,2", [(1, 1)])],
)
def test_stations_that_are_given_replace_the_maps_own(where, cells, tmp_path):
    site, _ = imported(tmp_path, SAMPLES["kiva"], stations=[where])
    assert areas(site.stations) == [cell(*at) for at in cells]


@pytest.mark.parametrize(
    ("where", "names"),
    [
        ("blocked", {"S0_3", "S1_3", "S3_2"}),
        ("islands", {"S3_2"}),
        ("T", {"S0_3", "S1_3"}),
        ("a=1.5,3.5", {"a"}),
    ],
)
def test_shelves_follow_the_rule_given_and_the_rest_stays_solid(where, names, tmp_path):
    site, _ = imported(tmp_path, SAMPLES["movingai"], shelves=[where])
    assert site.shelves.keys() == names
    assert all(
        covers([*site.obstacles, *areas(site.shelves)], *at) for at in [(0.5, 3.5), (1.5, 3.5), (3.5, 2.5)]
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stations": ["3.5,2.5"]}, "no free cell"),
        ({"stations": ["-1,0"]}, "off the floor"),
        ({"shelves": ["0.5,0.5"]}, "no blocked cell"),
        ({"stations": ["dock"]}, "nothing in the map is called that"),
        ({"level": "L1"}, "--level does not apply"),
        ({"scale": float("nan")}, "--scale nan"),
        ({"mode": "both"}, "no mode named"),
        ({"radius": 350}, "Give both in metres"),
        ({"radius": -1}, "radius is -1"),
        ({"format": "movinai"}, "Did you mean movingai"),
    ],
)
def test_unusable_option_is_refused_and_nothing_is_written(options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, SAMPLES["movingai"], **options)
    assert not (tmp_path / "site.yaml").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (octile("...", ".."), "layout:6: row 2 has 2 cells"),
        (octile("...", ".x."), "layout:6: row 2, column 2 holds 'x'"),
        (octile("...", "...")[:-4], "has 1 rows, but its header says 2"),
        (octile("..").replace("height 1", "height one"), "layout:2: the height is 'one'"),
        (octile("@@"), "every cell is blocked"),
        ("1,2\n..\n", "layout:2: '..' is not a number"),
        (rhcr("Te Tw").replace("Travel", "Trvel"), "Did you mean Travel"),
        (rhcr("Te Tw").replace("None,1,0", "None,0,0"), "layout:5: cell .0, 0. was given before, on line 4"),
        (rhcr("Te Tw").replace("2,1\n", "999,999\n"), "has 2 cells"),
    ],
)
def test_faulty_grid_is_refused_with_its_place(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, text)


@given(arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=7)))
def test_rectangles_cover_each_marked_cell_once(mask):
    count = np.zeros(mask.shape, int)
    for x0, y0, x1, y1 in rectangles(mask):
        count[y0:y1, x0:x1] += 1
    assert (count == mask).all()
