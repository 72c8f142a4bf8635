"""Each planner on each reference site that it can serve, with little work."""

import ccmp
from tests.release.reference import ONLINE, ROOT, SITES, can_serve, site_file, write_orders

SCHEDULES = ("rolling", "periodic")
CASES = [(planner, site) for planner in (*SCHEDULES, *ONLINE) for site in SITES if can_serve(planner, site)]
CASES.remove(("periodic", "warehouse2"))  # it alone would take a third of the time
ROBOTS, PERIODIC_ROBOTS = 10, 40  # a periodic cycle needs a robot on each of its roads


def makespan(planner, site, folder):
    """Of a verified plan for 100 units, or 14 in the narrow aisles."""
    if planner in SCHEDULES:
        workload = ROOT / f"workloads/{site}.100.csv"
        robots = PERIODIC_ROBOTS if planner == "periodic" else ROBOTS
        summary = ccmp.synthesize(workload, site_file(site), robots=robots, schedule=planner, solver="highs")
        return summary.makespan
    orders = write_orders(site, 14 if site == "narrow_aisles" else 100, folder / "orders.csv")
    return ccmp.dispatch_orders(orders, site_file(site), robots=ROBOTS, planner=planner).makespan
