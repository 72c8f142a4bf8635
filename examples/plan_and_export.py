"""Plan a workload made in Python under both schedules, verify the files, and read the deliveries back."""

import csv
import tempfile
from collections import Counter
from pathlib import Path

import ccmp

SITE = Path(__file__).parent.parent / "traffic_systems/example.yaml"

with tempfile.TemporaryDirectory() as folder:
    plan, events = Path(folder, "plan.ccmp"), Path(folder, "events.csv")
    for schedule in ("periodic", "rolling"):
        ccmp.synthesize({"bolt": 30, "washer": 200}, SITE, robots=12, schedule=schedule, output=plan)
        verdict = ccmp.verify_plan(plan)
        print(f"{schedule}: {verdict.robots} robots, {verdict.makespan:.0f} s, valid: {verdict.ok}")

    ccmp.export_plan(plan, events, format="events")
    with events.open(newline="", encoding="utf-8") as file:
        picks = Counter(
            (row["place"], row["product"]) for row in csv.DictReader(file) if row["action"] == "pick"
        )
    for (shelf, product), units in sorted(picks.items()):
        print(f"{units:4} of {product} from {shelf}")
