import shapely

from ccmp.io.maps.shapes import shapes_of


def test_a_hole_too_narrow_to_cut_through_is_filled_and_the_others_are_kept():
    sliver, room = [(1, 1.5), (1.0001, 1), (1.0001, 2)], [(0.2, 1), (0.7, 1), (0.7, 2), (0.2, 2)]
    shapes = shapes_of(shapely.Polygon([(0, 0), (3, 0), (3, 3), (0, 3)], [sliver, room]))
    assert shapely.union_all(list(map(shapely.Polygon, shapes))).area == 8.5
