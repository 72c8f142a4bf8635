"""Thin a section's releases to the nodes that matter, and group those into updates."""

from typing import NamedTuple

import numpy as np

from ccmp.execution.order import Section
from ccmp.execution.paths import NONE, Indices, record_type
from ccmp.execution.releases import release
from ccmp.model import Records

WAYPOINT = record_type("x y heading", "handling backward")
"""A place to drive straight to, perhaps `backward`, and perhaps to handle a unit facing `heading`."""

UPDATE = record_type("time", "robot first stop first_wait stop_wait")
"""A robot's next waypoints and the waits before them, as ranges. The plan sets out for them at `time`."""


class Updates(NamedTuple):
    """Updates in an order that they can be sent in. A drop is always the last waypoint of its update.

    A wait is for the waypoint in `awaited` to be reached or, where `finished`, for its handling to end.
    """

    updates: Records
    waypoints: Records
    awaited: Indices
    finished: Indices


def find_updates(section: Section, separation: float) -> Updates:
    """A node is kept if its robot stops, turns or may be held there, or if another waits for it."""
    nodes, waits = release(section, separation)
    paths, robots = section.paths, len(section.paths.opening)
    first_wait = np.searchsorted(waits["node"], np.arange(len(nodes) + 1))
    held, handles = np.append(np.diff(first_wait) > 0, False), np.append(nodes["job"] != NONE, False)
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
    waypoints = _waypoints(section, nodes[chosen], nodes["leg"][order[places - 1]])

    ends_update = chosen < robots
    handling = waypoints["handling"]
    ends_update[handling != NONE] = ~section.excerpt.handlings["pick"][handling[handling != NONE]]
    onward = following[chosen]
    before = np.flatnonzero((ends_update | held[onward]) & (onward != NONE))
    bounds = np.append(np.union1d(before + 1, np.flatnonzero(chosen < robots)), len(chosen))
    before = before[onward[before].argsort()]
    updates, opener = np.zeros(len(before), UPDATE), onward[before]
    updates["robot"], updates["time"] = nodes["robot"][opener], nodes["time"][chosen[before]]
    updates["first"], updates["stop"] = before + 1, bounds[np.searchsorted(bounds, before + 1, "right")]
    updates["first_wait"], updates["stop_wait"] = first_wait[opener], first_wait[opener + 1]
    return Updates(updates, waypoints, waypoint_of[waits["on"]], waits["finished"])


def _waypoints(section: Section, nodes: Records, legs_before: Indices) -> Records:
    """`legs_before` holds the leg of the node before each, by which a robot comes to a handling."""
    legs, jobs = section.paths.legs, section.paths.jobs
    waypoints = np.zeros(len(nodes), WAYPOINT)
    waypoints["handling"] = NONE
    on_leg, handles = nodes["leg"] != NONE, nodes["job"] != NONE
    leg, job = nodes["leg"][on_leg], nodes["job"][handles]
    along = nodes["distance"][on_leg] - legs["start"][leg]
    for name in ("x", "y"):
        waypoints[name][on_leg] = legs[name][leg] + along * legs[f"d{name}"][leg]
    for name in ("x", "y", "heading", "handling"):
        waypoints[name][handles] = jobs[name][job]
    way = np.where(handles, legs_before, nodes["leg"])
    waypoints["backward"] = np.append(legs["backward"], False)[way]
    return waypoints
