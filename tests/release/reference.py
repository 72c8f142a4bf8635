"""Work for the reference sites. It is made without `ccmp`, so that every release is given the same."""

import csv
import random
from pathlib import Path

ROOT = Path(__file__).parents[2]
SITES = ("warehouse1", "warehouse2", "sorting_center", "narrow_aisles")
ONLINE = ("traffic", "fleet-manager", "ipp", "modular", "learning")


def site_file(site):
    return ROOT / f"traffic_systems/{site}.yaml"


def can_serve(planner, site):
    """Whether the first release could. Only `ipp` fits robots into the narrow aisles."""
    return site != "narrow_aisles" or planner == "ipp"


def write_orders(site, units, path):
    """Orders for so many units, drawn from the site's shipped work. They come faster than they are served."""
    rng, clock = random.Random(0), 0.0
    name = "orders" if site == "narrow_aisles" else "1000"
    with (ROOT / f"workloads/{site}.{name}.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) for _ in range(int(row["quantity"]))]
    drawn = sorted(rows * -(-units // len(rows)), key=lambda _: rng.random())[:units]
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["order", "release", "product", "quantity", "from", "to"])
        for number, row in enumerate(drawn):
            writer.writerow([number, f"{clock:.1f}", row["product"], 1, row.get("from"), row.get("to")])
            clock += 2 * rng.random()
    return path
