"""How many robots does the example need? Try a few fleets, then ask for a deadline."""

from pathlib import Path

import ccmp

ROOT = Path(__file__).parent.parent
SITE, WORKLOAD = ROOT / "traffic_systems/example.yaml", ROOT / "workloads/example.csv"

for robots in (2, 5, 10):
    summary = ccmp.synthesize(WORKLOAD, SITE, robots=robots)
    print(f"{robots:2} robots: {summary.makespan:6.0f} s, {summary.gap:.0%} above the lower bound")

summary = ccmp.synthesize(WORKLOAD, SITE, time_limit=20 * 60)
print(f"{summary.robots} robots finish within twenty minutes.")

try:
    ccmp.synthesize(WORKLOAD, SITE, robots=3, time_limit=60)
except ccmp.UnservableError as refusal:
    print(refusal)
