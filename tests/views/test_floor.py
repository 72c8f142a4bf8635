from itertools import combinations

import numpy as np
import pytest
import shapely

from ccmp.layout import build_layout
from ccmp.layout.geometry import Segments
from ccmp.model import Road, Shelf, box
from ccmp.views import style
from ccmp.views.floor import Extras, FloorPlan
from ccmp.views.roads import overlap_areas
from ccmp.views.sheet import Window
from tests.random_sites import random_site
from tests.sites import loop
from tests.views.pictures import Picture


def racks(columns, rows):
    shelves = {
        f"S{x}_{y}": Shelf(box(x, 2 * y, x + 1, 2 * y + 1), ()) for x in range(columns) for y in range(rows)
    }
    return loop(
        floor=box(-1, -1, columns + 1, 2 * rows), shelves=shelves, stations={}, junctions={}, roads=()
    )


def test_everything_is_drawn_where_it_stands():
    picture = Picture(loop(obstacles=(box(7, 3, 9, 5),)))
    assert picture.colour(5, 1) == style.SHELF
    assert picture.colour(4.7, 5.7) == style.STATION
    assert picture.colour(8, 4) == style.OBSTACLE
    assert picture.colour(1, 0) == style.ROAD
    assert picture.colour(2, 3) == picture.colour(4.5, -0.42) == picture.colour(1, 0.3) == style.PAPER
    assert picture.colour(-1.2, 3) == style.OUTSIDE


def test_a_metre_is_as_long_northward_as_eastward_and_north_is_up():
    picture = Picture(loop())
    (row, column), (north, _), (_, east) = (picture.pixel(p) for p in ((0, 0), (0, 5), (5, 0)))
    assert row - north == pytest.approx(east - column, abs=1)
    assert east > column


@pytest.mark.parametrize(("road", "way"), [(Road("A", "B"), 1), (Road("B", "A"), -1)])
def test_an_arrow_narrows_the_way_its_road_runs(road, way):
    picture = Picture(loop(roads=(road,), junctions={"A": (0, 3), "B": (2, 3)}))
    length = picture.plan.arrow / picture.plan.paper.scale
    assert picture.colour(1 - way * 0.25 * length, 3 + 0.18 * length) == style.ROAD
    assert picture.colour(1 + way * 0.4 * length, 3 + 0.18 * length) == style.PAPER


def test_two_way_roads_have_their_own_colour():
    picture = Picture(loop(roads=(*loop().roads, Road("B", "A"))))
    assert (picture.colour(0.6, 0), picture.colour(0.6, 6)) == (style.TWO_WAY, style.ROAD)


def test_extras_cover_the_ground_that_they_stand_for():
    picture = Picture(loop(), access=True, envelopes=True, overlaps=True, capacities=True)
    assert (picture.colour(1.5, 0.31), picture.colour(1.5, 0.39)) == (style.ENVELOPE, style.PAPER)
    assert picture.colour(0.3, 0.3) == style.OVERLAP
    assert picture.colour(4.5, -0.42) == style.ACCESS
    assert picture.colour(9.2, 0.25) == style.INK
    assert [label.text for label in picture.labels] == ["11", "6", "11", "6"]


@pytest.mark.parametrize("seed", range(3))
def test_overlap_areas_are_the_layouts(seed):
    site, _ = random_site(seed)
    layout = build_layout(site)
    exact = shapely.union_all([layout.overlap_area(name) for name in site.junctions])
    drawn = shapely.union_all(overlap_areas(site, Segments.of(site)))
    assert (drawn ^ exact).area < 0.02 * exact.area


def test_obstacles_that_overlap_leave_no_hole():
    picture = Picture(loop(obstacles=(box(1, 2, 3, 4), box(2, 3, 4, 5)[::-1])))
    assert picture.colour(2.5, 3.5) == style.OBSTACLE


def test_labels_never_overlap_and_those_left_out_are_counted():
    crowd = {f"junction {k}": (2 + 0.05 * k, 3 + 0.1 * (k % 7)) for k in range(60)}
    site = loop(junctions=loop().junctions | crowd)
    picture = Picture(site, names=True, capacities=True)
    assert picture.missing > 0
    assert len(picture.labels) + picture.missing == len(site.junctions) + 2 + len(site.roads)
    boxes = [
        shapely.box(x - width / 2, y - height / 2, x + width / 2, y + height / 2)
        for x, y, width, height in (label.box for label in picture.labels)
    ]
    assert not any(one.intersects(other) for one, other in combinations(boxes, 2))


@pytest.mark.parametrize("area", [box(2, 2, 3.2, 2.5), box(2, 2, 2.5, 3.2)])
def test_a_shelfs_name_is_inked_inside_it(area):
    site = loop(shelves={"A long name": Shelf(area, ())}, stations={}, junctions={}, roads=())
    picture = Picture(site, names=True)
    (top, left), (bottom, right) = picture.pixel((0, 6)), picture.pixel((10, 0))
    rows, columns = np.nonzero(picture.pixels[top:bottom, left:right, 0] < 120)
    (south, west), (north, east) = picture.pixel(area[0]), picture.pixel(area[2])
    assert len(rows) > 50
    assert north < top + rows.min() and top + rows.max() < south
    assert west < left + columns.min() and left + columns.max() < east


def test_a_window_names_shelves_that_the_whole_floor_has_no_room_for():
    site = racks(400, 3)
    assert Picture(site, names=True).missing == 1200
    close = Picture(site, Window(100, 0, 110, 6), names=True)
    assert (close.missing, len(close.labels)) == (0, 30)


def test_a_vast_floor_takes_a_bounded_page_and_few_artists():
    with style.house_style():
        sheet = FloorPlan(racks(500, 70), Extras()).draw().sheet
    assert 5 <= sheet.paper.scale < 7
    assert len(sheet.axes.get_children()) < 100


def test_a_mistyped_coordinate_does_not_shrink_the_floor():
    plan = FloorPlan(loop(junctions=loop().junctions | {"C": (10_000, 6)}), Extras())
    assert plan.paper.window.east < 12
    assert list(plan.omissions()) == ["Not drawn: 1 item far outside the floor. Check the coordinates."]
