"""Thin a section's releases to the nodes that matter, and group those into updates."""

import math
from typing import NamedTuple

import numpy as np

from ccmp.execution.order import Section
from ccmp.execution.paths import CHARGE, HANDLE, NONE, Indices, poses_on, record_type
from ccmp.execution.releases import release
from ccmp.model import Records, Robot

WAYPOINT = record_type("x y heading spin", "handling charging backward")
"""A place to drive straight to, perhaps `backward`, or else to `spin` on by so many radians.

The robot may handle or charge there. The `heading` that it must take is NaN if any will do.
"""

UPDATE = record_type("time release", "robot first stop first_wait stop_wait")
"""A robot's next waypoints and the waits before them, as ranges. The plan sets out for them at `time`.

If the first is a pick, its order's `release` counts from the start of the plan.
"""


class Updates(NamedTuple):
    """Updates in an order that they can be sent in. A drop is always the last waypoint of its update.

    A wait is for the waypoint in `awaited` to be reached or, where `finished`, for the work there to end.
    """

    updates: Records
    waypoints: Records
    awaited: Indices
    finished: Indices


def find_updates(section: Section, robot: Robot) -> Updates:
    """A node is kept if its robot stops, turns or may be held there, or if another waits for it."""
    nodes, waits = release(section, robot.separation)
    paths, robots = section.paths, len(section.paths.opening)
    first_wait = np.searchsorted(waits["node"], np.arange(len(nodes) + 1))
    releases = np.append(paths.jobs["release"], 0.0)[nodes["job"]]
    held = np.append((np.diff(first_wait) > 0) | (releases > 0), False)
    handles = np.append(nodes["job"] != NONE, False)
    following, on_leg = nodes["next"], nodes["leg"] != NONE
    kept = ~on_leg | held[following]
    kept[on_leg] |= nodes["distance"][on_leg] == paths.legs["end"][nodes["leg"][on_leg]]
    kept[waits["on"]] = True
    kept &= ~(on_leg & handles[following] & ~held[following])  # it is one with the handling that follows

    order = nodes["robot"].argsort(kind="stable")
    places = np.flatnonzero(kept[order])
    waypoint_of = np.empty(len(nodes), np.intp)
    waypoint_of[order] = np.searchsorted(places, np.arange(len(nodes)))
    chosen = order[places]
    waypoints = _waypoints(section, nodes[chosen], nodes["leg"][order[places - 1]], robot)

    ends_update = chosen < robots
    handling = waypoints["handling"]
    ends_update[handling != NONE] = ~section.excerpt.handlings["pick"][handling[handling != NONE]]
    onward = following[chosen]
    before = np.flatnonzero((ends_update | held[onward]) & (onward != NONE))
    bounds = np.append(np.union1d(before + 1, np.flatnonzero(chosen < robots)), len(chosen))
    before = before[onward[before].argsort()]
    updates, opener = np.zeros(len(before), UPDATE), onward[before]
    updates["robot"], updates["time"] = nodes["robot"][opener], nodes["time"][chosen[before]]
    updates["release"] = releases[opener]
    updates["first"], updates["stop"] = before + 1, bounds[np.searchsorted(bounds, before + 1, "right")]
    updates["first_wait"], updates["stop_wait"] = first_wait[opener], first_wait[opener + 1]
    return Updates(updates, waypoints, waypoint_of[waits["on"]], waits["finished"])


def _waypoints(section: Section, nodes: Records, legs_before: Indices, robot: Robot) -> Records:
    """`legs_before` holds the leg of the node before each, by which a robot comes to a handling."""
    legs, jobs = section.paths.legs, section.paths.jobs
    waypoints = np.zeros(len(nodes), WAYPOINT)
    on_leg, handles = nodes["leg"] != NONE, nodes["job"] != NONE
    x, y, heading = poses_on(legs[nodes["leg"][on_leg]], nodes["distance"][on_leg])
    waypoints["x"][on_leg], waypoints["y"][on_leg] = x, y
    waypoints["heading"][on_leg] = heading if robot.footprint else math.nan
    stops = jobs[nodes["job"][handles]]
    for name in ("x", "y", "heading"):
        waypoints[name][handles] = stops[name]
    for name, kind in (("handling", HANDLE), ("charging", CHARGE)):
        waypoints[name] = NONE
        waypoints[name][handles] = np.where(stops["kind"] == kind, stops["row"], NONE)
    way = np.where(handles, legs_before, nodes["leg"])
    rolled = np.diff(nodes["distance"], prepend=0.0)
    waypoints["backward"] = np.append(legs["backward"], False)[way] & (rolled > 0)
    waypoints["spin"] = np.append(legs["curl"], 0.0)[way] * rolled
    return waypoints
