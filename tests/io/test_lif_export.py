import json
from dataclasses import replace

import jsonschema
import pytest
import shapely

from ccmp.api.importing import import_site
from ccmp.io.maps.lif_export import write_lif
from ccmp.io.site.reader import read_site
from ccmp.model import InputError, Mode, Station, box
from tests.conftest import ROOT
from tests.random_sites import random_site
from tests.sites import loop

SITES = {
    "loop": loop,
    "corner": lambda: loop(mode=Mode.SORT, stations={"A_B_1": Station(box(9.5, 5.5, 10.5, 6.5))}),
    "warehouse2": lambda: read_site(ROOT / "traffic_systems" / "warehouse2.yaml"),
    **{f"random{seed}": lambda seed=seed: random_site(seed, short_roads=seed % 2)[0] for seed in range(6)},
}


def exported(site, folder):
    write_lif(site, folder / "site.lif.json")
    return json.loads((folder / "site.lif.json").read_text(encoding="utf-8"))


def imported(folder):
    import_site(folder / "site.lif.json", folder / "site.yaml")
    return read_site(folder / "site.yaml")


@pytest.mark.parametrize("name", SITES)
def test_export_passes_the_official_schema(name, shared, tmp_path):
    schema = json.loads((shared / "public/lif/schema/LIF-1.0.0.schema.json").read_text(encoding="utf-8"))
    for definition in schema["definitions"].values():
        definition["additionalProperties"] = False  # as published, it accepts misspelt keys
    jsonschema.validate(exported(SITES[name](), tmp_path), schema)


@pytest.mark.parametrize("name", SITES)
def test_export_imports_back_to_the_same_roads_stations_and_shelves(name, tmp_path):
    site = SITES[name]()
    exported(site, tmp_path)
    back = imported(tmp_path)
    assert (back.junctions, back.roads, back.stations) == (site.junctions, site.roads, site.stations)
    assert back.shelves == {name: replace(shelf, stock={}) for name, shelf in site.shelves.items()}
    assert (back.name, back.mode) == (site.name, site.mode)


def test_other_tools_find_each_place_at_a_node_that_edges_pass_through(tmp_path):
    (layout,) = exported(loop(), tmp_path)["layouts"]
    nodes = {node["nodeId"]: node for node in layout["nodes"]}
    (pack,), (shelf,) = (station["interactionNodeIds"] for station in layout["stations"])
    assert (nodes[pack]["nodePosition"], nodes[shelf]["nodePosition"]) == ({"x": 5, "y": 6}, {"x": 5, "y": 0})
    assert nodes[shelf]["vehicleTypeNodeProperties"][0]["actions"][0]["actionType"] == "pick"
    steps = [(edge["startNodeId"], edge["endNodeId"]) for edge in layout["edges"]]
    assert steps == [("A", shelf), (shelf, "B"), ("B", "C"), ("C", pack), (pack, "D"), ("D", "A")]


def test_node_moved_in_another_tool_takes_its_station_with_it(tmp_path):
    document = exported(loop(), tmp_path)
    (moved,) = document["layouts"][0]["stations"][0]["interactionNodeIds"]
    next(n for n in document["layouts"][0]["nodes"] if n["nodeId"] == moved)["nodePosition"] = {
        "x": 3,
        "y": 9,
    }
    (tmp_path / "site.lif.json").write_text(json.dumps(document))
    site = imported(tmp_path)
    assert site.junctions[moved] == shapely.Polygon(site.stations["pack"].area).centroid.coords[0] == (3, 9)


def test_station_and_shelf_of_one_name_get_different_ids(tmp_path):
    (layout,) = exported(loop(stations={"S1": loop().stations["pack"]}), tmp_path)["layouts"]
    assert [station["stationId"] for station in layout["stations"]] == ["S1", "S1_2"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"roads": ()}, "no roads to export"),
        ({"stations": {"far": Station(box(4, 2, 5, 3))}}, "no road reaches far"),
    ],
)
def test_site_that_lif_cannot_hold_is_refused(changes, message, tmp_path):
    with pytest.raises(InputError, match=message):
        write_lif(loop(**changes), tmp_path / "site.lif.json")
    assert not list(tmp_path.iterdir())
