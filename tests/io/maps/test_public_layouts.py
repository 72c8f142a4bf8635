import pytest
import shapely

from ccmp.api.importing import import_site
from ccmp.io.site.reader import read_site
from tests.io.maps.samples import errors

KINDS = {
    "grids/lorr/*small.map": "lorr",
    "grids/movingai/*": "movingai",
    "grids/rhcr/*.map": "kiva",
    "grids/rhcr/*.grid": "rhcr",
    "lif/*.json": "lif",
    "nav2-route/*": "nav2",
    "open-rmf/*.building.yaml": "rmf-building",
    "open-rmf/*.navgraph.yaml": "rmf-nav",
    "opentcs/*.xml": "opentcs",
    "ros-map/*/*.yaml": "ros-map",
}


@pytest.fixture
def site_of(shared, tmp_path):
    def site_of(name, **options):
        import_site(shared / "public" / name, tmp_path / "site.yaml", **options)
        return read_site(tmp_path / "site.yaml")

    return site_of


@pytest.mark.parametrize("pattern", KINDS)
def test_public_layouts_are_recognised_and_read_back(pattern, shared, tmp_path):
    files = list((shared / "public").glob(pattern))
    assert files
    for file in files:
        result = import_site(file, tmp_path / "site.yaml")
        site = read_site(tmp_path / "site.yaml")
        assert (result.format, result.roads, result.shelves) == (
            KINDS[pattern],
            len(site.roads),
            len(site.shelves),
        )


@pytest.mark.parametrize(
    ("name", "mode", "stations", "shelves"),
    [
        ("lorr/warehouse_small.map", "pick", 40, 360),
        ("lorr/sortation_small.map", "sort", 72, 253),
        ("rhcr/kiva.map", "pick", 0, 240),
        ("rhcr/sorting_map.grid", "sort", 50, 275),
    ],
)
def test_grids_keep_all_their_stations_and_shelves(name, mode, stations, shelves, site_of):
    site = site_of(f"grids/{name}")
    assert (site.mode, len(site.stations), len(site.shelves)) == (mode, stations, shelves)


def test_building_agrees_with_the_nav_graph_that_open_rmf_generated(site_of):
    ours, theirs = site_of("open-rmf/office.building.yaml"), site_of("open-rmf/office_nav.navgraph.yaml")
    for name in ("pantry", "hardware_2"):
        assert ours.junctions[name] == pytest.approx(theirs.junctions[name], abs=1e-5)


def test_route_graph_runs_through_the_free_space_of_its_map(site_of, shared):
    site = site_of("nav2-route/warehouse_graph.geojson", floor=shared / "public/ros-map/nav2/warehouse.yaml")
    assert len(site.obstacles) > 20 and set(errors(site)) == {"head-on", "no-stations"}
    assert shapely.Polygon(site.floor).covers(shapely.MultiPoint(list(site.junctions.values())))


def test_both_versions_of_the_opentcs_demo_give_the_same_valid_roads(site_of):
    old, new = (site_of(f"opentcs/Demo-01_{v}.xml", shelves=["Storage*"]) for v in ("model-0.0.4", "v7"))
    assert (old.junctions, old.roads, errors(new)) == (new.junctions, new.roads, [])
