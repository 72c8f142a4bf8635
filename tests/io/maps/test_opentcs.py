import pytest
import shapely

from ccmp.model import InputError
from tests.io.maps.samples import OPENTCS, TRIANGLE, imported, links, said

OLD = OPENTCS.replace("positionX", "xPosition").replace("positionY", "yPosition").replace("7.0.0", "0.0.2")
FIRST_PATH = 'length="1" maxVelocity="1000" maxReverseVelocity="0"/>'


def drawn(*elements):
    body = "".join(
        f'<modelLayoutElement visualizedObjectName="{name}">'
        + "".join(f'<property name="{key}" value="{value}"/>' for key, value in properties.items())
        + "</modelLayoutElement>"
        for name, properties in elements
    )
    return OLD.replace('scaleY="100.0"/>', f'scaleY="100.0">{body}</visualLayout>')


def test_old_and_new_models_give_one_site(tmp_path):
    assert imported(tmp_path, OLD)[0] == imported(tmp_path, OPENTCS)[0]


def test_locations_that_handle_loads_are_stations(tmp_path):
    site, result = imported(tmp_path, OPENTCS)
    assert list(site.stations) == ["Goods out"] and said(result.dropped, "selects: Plug")


def test_location_is_selected_by_its_type_and_its_shelf_stands_toward_it(tmp_path):
    site, _ = imported(tmp_path, OPENTCS, shelves=["Charger"])
    assert shapely.Polygon(site.shelves["Plug"].area).centroid.coords[0] == pytest.approx((-0.7, 4))


def test_reverse_speed_makes_a_path_two_way_and_a_lock_closes_it(tmp_path):
    text = OPENTCS.replace(FIRST_PATH, 'maxReverseVelocity="300"/>').replace(
        'locked="false"', 'locked="true"'
    )
    site, result = imported(tmp_path, text)
    assert links(site) == {"AB", "BA", "CA"} and said(result.dropped, "B→C")


@pytest.mark.parametrize(("kind", "lowest"), [("BEZIER", -3), ("POLYPATH", -4)])
def test_control_points_are_in_the_drawings_units_with_y_down(kind, lowest, tmp_path):
    layout = f'<pathLayout connectionType="{kind}"><controlPoint x="0" y="40"/><controlPoint x="80" y="40"/>'
    site, _ = imported(tmp_path, OPENTCS.replace(FIRST_PATH, f">{layout}</pathLayout></path>"))
    assert min(y for _, y in site.junctions.values()) == lowest
    assert imported(tmp_path, drawn(("ab", {"CONN_TYPE": kind, "CONTROL_POINTS": "0,40;80,40"})))[0] == site


def test_both_directions_of_a_curve_share_its_bends(tmp_path):
    text = drawn(("ab", {"CONN_TYPE": "BEZIER", "CONTROL_POINTS": "0,40;50,60"}))
    one_way, _ = imported(tmp_path, text)
    two_way, _ = imported(tmp_path, text.replace(FIRST_PATH, 'maxReverseVelocity="300"/>'))
    assert two_way.junctions == one_way.junctions and len(two_way.roads) == 2 * len(one_way.roads) - 2


def test_curve_is_straightened_where_the_drawing_is_not_to_scale(tmp_path):
    curve = ("ab", {"CONN_TYPE": "BEZIER", "CONTROL_POINTS": "0,40;80,40"})
    site, result = imported(tmp_path, drawn(curve, ("B", {"POSITION_X": 500, "POSITION_Y": 500})))
    assert site.junctions == TRIANGLE and said(result.approximated, "the drawing does not put")


def test_declared_encoding_is_honoured(tmp_path):
    text = OPENTCS.replace("UTF-8", "ISO-8859-1").replace("Goods out", "Güter")
    assert list(imported(tmp_path, text.encode("latin-1"))[0].stations) == ["Güter"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (OPENTCS.replace("<model", '<!DOCTYPE model [<!ENTITY a "aaaa">]><model'), "declares entities"),
        (OPENTCS.replace('"8000"', '"NaN"'), "positionX of point B is 'NaN'"),
        (OPENTCS.replace('sourcePoint="B"', 'sourcePoint="Z"'), "sourcePoint of path bc is Z"),
        (OPENTCS.replace('name="B"', 'name="A"'), "given to two points"),
        (OPENTCS.removesuffix("</model>\n"), "layout:14: this is not valid XML"),
        ("<svg/>", "not an openTCS plant model"),
    ],
)
def test_fault_is_refused_with_its_cause(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, text)
