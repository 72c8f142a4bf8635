import math
from dataclasses import replace

import pytest

from ccmp.layout import check_site
from ccmp.model import Charger, Station, box
from ccmp.views import style
from ccmp.views.culprits import Gazetteer
from tests.floors import depot
from tests.sites import loop
from tests.views.pictures import Picture

CHARGERS = {"C1": Charger(box(1, 2, 2, 3))}


def test_parking_places_and_chargers_are_drawn_where_they_stand_and_named():
    picture = Picture(loop(parking={"P1": (8, 3)}, chargers=CHARGERS), names=True)
    assert (picture.colour(1.5, 2.5), picture.colour(8, 3.25)) == (style.CHARGER, style.PARKING)
    assert picture.colour(8.33, 3.33) == style.PAPER
    assert len(picture.labels) == len(Picture(loop(), names=True).labels) + 2


@pytest.mark.parametrize("way", [1, -1])
def test_a_required_heading_is_an_arrow_that_points_that_way(way):
    picture = Picture(loop(stations={"pack": Station(box(1, 2, 3, 4), heading=way * math.pi / 2)}))
    length = 2.2 * picture.plan.arrow / picture.plan.paper.scale
    assert picture.colour(2 + 0.13 * length, 3 + way * 0.17 * length) == style.INK
    assert picture.colour(2 + 0.17 * length, 3 - way * 0.17 * length) == style.STATION


def test_a_station_smaller_than_a_junctions_dot_still_shows_with_its_heading():
    picture = Picture(loop(stations={"dock": Station(box(9.99, -0.01, 10.01, 0.01), heading=0.0)}))
    arrow = picture.plan.arrow / picture.plan.paper.scale
    assert picture.colour(10 + 0.3 * arrow, -0.3 * arrow) == style.STATION
    assert picture.colour(10 + 0.2 * arrow, 0) == style.INK


def test_capacities_are_left_out_of_a_free_floor_with_a_note():
    (note,) = Picture(depot(), capacities=True).plan.omissions()
    assert "only one-way traffic" in note


def test_findings_point_at_the_chargers_and_parking_places_that_they_name():
    site = replace(depot(), parking={"P": (9, 9), "Q": (9, 9.5)}, chargers=CHARGERS | {"C2": CHARGERS["C1"]})
    overlap, crowded, _ = map(Gazetteer(site).culprits, check_site(site))
    assert (overlap.shapes, crowded.junctions) == ((box(1, 2, 2, 3),) * 2, ((9, 9.5), (9, 9)))
