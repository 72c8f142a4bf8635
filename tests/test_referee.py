"""A second opinion from outside the project, on the plans' exports."""

import csv
import json
import shlex
import subprocess
import sys

import pytest

import ccmp
from tests.conftest import ROOT


def refereed(shared, site, workload, plan, *options):
    pytest.importorskip("scipy", reason="the referee needs scipy")
    command = [sys.executable, shared / "referee.py", site, workload, plan, "--samples", "20000", *options]
    done = subprocess.run(
        [*command, "--ccmp", shlex.join([sys.executable, "-m", "ccmp"])],
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("schedule", ["rolling", "periodic"])
@pytest.mark.parametrize("name", ["warehouse1", "sorting_center"])
def test_the_referee_accepts_the_reference_sites(shared, tmp_path, name, schedule):
    site, workload = ROOT / f"traffic_systems/{name}.yaml", ROOT / f"workloads/{name}.100.csv"
    summary = ccmp.synthesize(workload, site, robots=30, schedule=schedule, output=tmp_path / "plan")
    report = refereed(shared, site, workload, tmp_path / "plan", "--robots", "30")
    assert report["makespan"] == pytest.approx(summary.makespan, abs=1e-3)


@pytest.mark.parametrize("schedule", ["rolling", "periodic"])
def test_the_referee_accepts_a_real_order_file(shared, tmp_path, schedule):
    orders, site = (
        shared / "public/orders/picking_route_df_lines.csv",
        ROOT / "traffic_systems/warehouse1.yaml",
    )
    with orders.open(newline="", encoding="utf-8") as file:
        lines = [(row["SKU"], row["PCS"]) for row in csv.DictReader(file)]
    shelf = {sku: f"S{k % 280 + 1}" for k, sku in enumerate(dict.fromkeys(sku for sku, _ in lines))}
    stock, clean = tmp_path / "stock.csv", tmp_path / "workload.csv"
    stock.write_text("shelf,product,quantity\n" + "".join(f"{shelf[sku]},{sku},{n}\n" for sku, n in lines))
    clean.write_text("product,quantity\n" + "".join(f"{sku},{n}\n" for sku, n in lines))
    summary = ccmp.synthesize(
        orders, site, stock=stock, robots=30, schedule=schedule, output=tmp_path / "plan"
    )
    assert (summary.products, summary.units) == (1050, 5425)
    assert refereed(shared, site, clean, tmp_path / "plan", "--stock", stock)["units"] == 5425


@pytest.mark.parametrize("name", ["warehouse1", "sorting_center"])
def test_the_referee_accepts_traffic_for_arriving_orders(shared, tmp_path, name):
    site, workload = ROOT / f"traffic_systems/{name}.yaml", ROOT / f"workloads/{name}.100.csv"
    lines = (f"{k},{4 * k},{row}\n" for k, row in enumerate(workload.read_text().splitlines()[1:]))
    (orders := tmp_path / "orders.csv").write_text("order,release,product,quantity\n" + "".join(lines))
    result = ccmp.dispatch_orders(orders, site, robots=20, output=tmp_path / "plan")
    report = refereed(shared, site, workload, tmp_path / "plan")
    assert report["makespan"] == pytest.approx(result.makespan, abs=1e-3)
