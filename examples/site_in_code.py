"""Build a site and its orders in code, plan them, and then ask what a faster robot would gain."""

import tempfile
from dataclasses import replace
from pathlib import Path

import ccmp

site = ccmp.Site(
    name="loop",
    floor=(-1, -1, 11, 7),
    junctions={"A": (0, 0), "B": (10, 0), "C": (10, 6), "D": (0, 6)},
    roads=[("A", "B"), ("B", "C"), ("C", "D"), ("D", "A")],
    stations={"pack": ccmp.Station(area=(4.5, 5.5, 5.5, 6.5))},
    shelves={"S1": ccmp.Shelf(area=(4, 0.5, 6, 1.5), access=[(4, -0.5, 6, 0.5)], stock={"bolt": 50})},
)
orders = [ccmp.Order(f"order{k}", release=20.0 * k, lines=[("bolt", 2)]) for k in range(5)]

with tempfile.TemporaryDirectory() as folder:
    file = Path(folder, "loop.ccmp")
    for speed in (1.0, 2.0):
        trial = replace(site, robot=ccmp.Robot(max_speed=speed))
        result = ccmp.dispatch_orders(orders, trial, robots=2, output=file)
        print(f"at {speed} m/s an order takes {result.mean_latency:.0f} s on average")

    plan = ccmp.read_plan(file)
    print(f"{plan.robots} robots finish in {plan.makespan:.0f} s; verified: {ccmp.verify_plan(plan).ok}")
