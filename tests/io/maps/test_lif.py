import json
import math

import pytest
import shapely

from ccmp.io.maps.curves import nurbs
from ccmp.model import InputError, box
from tests.io.maps.samples import (
    DOCK,
    RING,
    SAMPLES,
    TRIANGLE,
    imported,
    lif,
    lif_layout,
    links,
    said,
)

ARC = {
    "degree": 2,
    "knotVector": [0, 0, 0, 0.5, 0.5, 1, 1, 1],
    "controlPoints": [
        {"x": 0, "y": 0},
        {"x": 0, "y": -4, "weight": 0.5**0.5},
        {"x": 4, "y": -4},
        {"x": 8, "y": -4, "weight": 0.5**0.5},
        {"x": 8, "y": 0},
    ],
}
"""Half a circle from A to B, about (4, 0)."""


def curved(trajectory):
    layout = lif_layout()
    layout["edges"][0]["vehicleTypeEdgeProperties"][0]["trajectory"] = trajectory
    return lif(layout)


def test_station_is_at_its_node_and_not_at_its_position(tmp_path):
    site, _ = imported(tmp_path, SAMPLES["lif"])
    assert site.stations["dock"].area == box(7.5, -0.5, 8.5, 0.5)


def test_station_with_nodes_far_apart_becomes_one_at_each(tmp_path):
    site, result = imported(tmp_path, lif(lif_layout(stations=[DOCK | {"interactionNodeIds": ["A", "B"]}])))
    assert list(site.stations) == ["dock_1", "dock_2"] and said(result.approximated, "far apart")


def test_station_chosen_as_a_shelf_by_its_name_is_no_longer_a_station(tmp_path):
    rack = {"stationId": "s2", "stationName": "Rack 1", "interactionNodeIds": ["C"]}
    site, _ = imported(tmp_path, lif(lif_layout(stations=[DOCK, rack])), shelves=["Rack*"])
    assert (list(site.stations), list(site.shelves)) == (["dock"], ["s2"])


def test_version_two_is_read_for_one_type_of_robot(tmp_path):
    layout = lif_layout(edges=[*RING, "BA"])
    for edge, series in zip(layout["edges"], ["xy", "x", "x", "y"], strict=True):
        del edge["vehicleTypeEdgeProperties"]
        types = [{"manufacturer": "Acme", "seriesName": name} for name in series]
        edge["mobileRobotTypeEdgeProperties"] = [{"mobileRobotTypes": types}]
    text = json.dumps({"metaInformation": {"lifVersion": "2.0.0"}, "origins": [{"layouts": [layout]}]})
    site, result = imported(tmp_path, text)
    assert (site.junctions, links(site)) == (TRIANGLE, set(RING)) and said(
        result.dropped, "closed to Acme.x: B→A"
    )
    assert links(imported(tmp_path, text, graph="Acme.y")[0]) == {"AB", "BA"}


def test_type_with_the_most_edges_is_read_by_default(tmp_path):
    site, result = imported(tmp_path, SAMPLES["lif"].replace("tug", "Tug", 1))
    assert links(site) == {"BC", "CA"} and said(result.dropped, "--graph chooses another: Tug")


@pytest.mark.parametrize("level", ["upper", "1"])
def test_level_is_chosen_by_id_or_level_and_edges_between_levels_are_dropped(level, tmp_path):
    text = lif(lif_layout(), lif_layout("upper", {"P": (0, 0), "Q": (3, 0)}, ["PQ", "QA"], layoutLevelId="1"))
    assert said(imported(tmp_path, text)[1].dropped, "--level chooses another: upper")
    site, result = imported(tmp_path, text, level=level)
    assert links(site) == {"PQ"} and said(result.dropped, "to another layout: Q→A")


def test_weighted_nurbs_traces_a_circle():
    controls = ARC["controlPoints"]
    points = nurbs(
        [(c["x"], c["y"]) for c in controls], [c.get("weight", 1) for c in controls], ARC["knotVector"], 2
    )
    assert [math.dist(point, (4, 0)) for point in points] == pytest.approx([4] * len(points))


def test_curve_becomes_a_few_roads_that_stay_close_to_it(tmp_path):
    site, result = imported(tmp_path, curved(ARC))
    chords = [[site.junctions[end] for end in road] for road in site.roads if "C" not in road]
    gaps = [4 - shapely.LineString(chord).distance(shapely.Point(4, 0)) for chord in chords]
    assert 4 <= len(chords) <= 8 and max(gaps) <= 0.25 and said(result.approximated, "1 curve")
    assert min(y for _, y in site.junctions.values()) == pytest.approx(-4)


@pytest.mark.parametrize("change", [{"knotVector": [0, 1]}, {"controlPoints": ARC["controlPoints"][::-1]}])
def test_unusable_trajectory_becomes_a_straight_road_and_is_named(change, tmp_path):
    site, result = imported(tmp_path, curved(ARC | change))
    assert links(site) == set(RING) and said(result.approximated, "does not join the nodes: A→B")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (SAMPLES["lif"].replace("1.0.0", "3.0.0"), {}, "reads up to 2.x"),
        (SAMPLES["lif"], {"level": "grund"}, "Did you mean ground"),
        (
            SAMPLES["lif"].replace('"x": 8', '"z": 8'),
            {},
            r"layouts\[0\].nodes\[1\].nodePosition.x is missing",
        ),
        (SAMPLES["lif"].replace('"x": 8', '"x": 8, "x": 9'), {}, "two values"),
        (lif(lif_layout(edges=["AZ"])), {}, "endNodeId is Z, but no node"),
        (lif(), {}, "no levels"),
    ],
)
def test_fault_is_refused_with_its_cause(text, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, text, **options)
