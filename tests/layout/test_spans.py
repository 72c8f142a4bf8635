import numpy as np
import pytest

from ccmp.layout import Span, build_layout
from ccmp.model import box
from tests.layout.builders import moved, with_shelf, with_station
from tests.sites import loop


def spans(*access):
    return build_layout(with_shelf(box(1, 1, 2, 2), *access)).shelf_spans["S2"]


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, atol=1e-9)


@pytest.mark.parametrize("degrees", [0, 33, 200])
def test_spans_are_measured_from_the_inlet_at_any_angle(degrees):
    layout = build_layout(moved(with_station(box(1, 5, 2, 7)), degrees))
    assert_close(layout.shelf_spans["S1"], [Span(0, 4, 6)])
    assert_close(layout.station_spans["dock"], [Span(2, 8, 9)])


def test_an_area_on_a_corner_has_an_unclipped_span_on_each_road():
    assert spans(box(9.5, -0.5, 10.5, 0.5)) == (Span(0, 9.5, 10), Span(1, 0, 0.5))


def test_access_areas_that_overlap_or_touch_make_one_span():
    assert spans(box(2, -1, 4, 1), box(1, -1, 3, 1), box(4, -1, 5, 1), box(7, -1, 8, 1)) == (
        (0, 1, 5),
        (0, 7, 8),
    )


def test_a_concave_area_has_a_span_for_each_arm():
    horseshoe = ((1, -1), (2, -1), (2, 0.5), (3, 0.5), (3, -1), (4, -1), (4, 1), (1, 1))
    assert spans(horseshoe) == ((0, 1, 2), (0, 3, 4))


def test_a_road_along_the_edge_of_an_area_is_inside_it():
    assert spans(box(1, 0, 2, 1)) == ((0, 1, 2),)


def test_point_contacts_and_slivers_are_not_spans():
    assert spans(((2, 0), (3, 1), (1, 1))) == ()
    assert spans(box(1, -1, 1.002, 1)) == ()
    assert_close(spans(box(1, -1, 1.003, 1)), [(0, 1, 1.003)])


def test_slivers_are_judged_after_joining():
    assert_close(spans(box(1, -1, 1.002, 1), box(1.002, -1, 1.004, 1)), [(0, 1, 1.004)])


def test_a_site_without_roads_has_empty_spans():
    layout = build_layout(loop(roads=()))
    assert (layout.lanes, layout.shelf_spans, layout.station_spans) == ((), {"S1": ()}, {"pack": ()})
