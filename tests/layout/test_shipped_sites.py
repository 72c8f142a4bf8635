from pathlib import Path

import networkx as nx
import pytest

from ccmp.io.site.reader import inspect_site, read_site
from ccmp.io.tables import read_workload
from ccmp.layout import build_layout

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("name", ["example", "warehouse1", "warehouse2", "sorting_center"])
def test_a_shipped_site_has_no_findings_and_stocks_its_workloads(name):
    site, findings = inspect_site(ROOT / "traffic_systems" / f"{name}.yaml")
    assert findings == []
    held = {}
    for shelf in site.shelves.values():
        for product, units in shelf.stock.items():
            held[product] = held.get(product, 0) + units
    workloads = [read_workload(path) for path in (ROOT / "workloads").glob(f"{name}.*")]
    assert workloads
    assert all(units <= held[product] for workload in workloads for product, units in workload.demand.items())


def test_every_shelf_of_the_example_is_on_a_simple_cycle_with_the_station():
    layout = build_layout(read_site(ROOT / "traffic_systems" / "example.yaml"))
    roads = layout.site.roads
    cycles = [set(nx.utils.pairwise(c, cyclic=True)) for c in nx.simple_cycles(nx.DiGraph(list(roads)))]
    ((station,),) = layout.station_spans.values()
    assert len(layout.shelf_spans) == 8
    for (span,) in layout.shelf_spans.values():
        assert any({roads[span.road], roads[station.road]} <= cycle for cycle in cycles)
    assert layout.shelf_spans["S2"] == layout.shelf_spans["S3"]
    assert layout.shelf_spans["S6"] == layout.shelf_spans["S7"]
    assert min(lane.capacity for lane in layout.lanes) >= 4


def test_a_site_of_thousands_of_shelves_has_no_findings(shared):
    site, findings = inspect_site(shared / "sites" / "large.yaml")
    assert (findings, len(site.shelves), len(site.roads)) == ([], 5460, 712)
