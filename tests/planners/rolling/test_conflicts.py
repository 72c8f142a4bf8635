"""The conflict table against sampled motion."""

import random

import numpy as np
import pytest

from ccmp.kinematics.profile import braking_distance
from ccmp.layout import build_layout
from ccmp.planners.rolling.conflicts import find_conflicts
from ccmp.planners.rolling.roadmap import build_roadmap
from tests.random_sites import random_site

SAMPLES = 150


def sampled(roadmap, resource):
    """Times and positions along a resource, from its speed at each point."""
    if resource < roadmap.rest_nodes:
        node = roadmap.nodes[resource]
        return np.zeros(1), np.array([[node["x"], node["y"]]])
    robot, move = roadmap.layout.site.robot, roadmap.moves[resource - roadmap.first_move_resource]
    source, target = roadmap.nodes[move["source"]], roadmap.nodes[move["target"]]
    times = np.linspace(0, move["duration"], 20 * SAMPLES + 1)
    speed = np.full(len(times), robot.max_speed)
    if source["at_rest"]:
        speed = np.minimum(speed, robot.max_accel * times)
    if target["at_rest"]:
        speed = np.minimum(speed, robot.max_accel * times[::-1])
    at = source["at"] + np.concatenate([[0], np.cumsum((speed[1:] + speed[:-1]) / 2 * np.diff(times))])
    assert at[-1] == pytest.approx(target["at"], abs=1e-4)
    line = roadmap.lines[source["line"]]
    points = [line.lanes[k := line.lane_before(s)].point(s - line.marks[k]) for s in at[::20]]
    return times[::20], np.array(points)


@pytest.mark.parametrize("seed", range(8))
def test_conflicts_cover_every_unsafe_start_and_little_more(seed):
    site, _ = random_site(seed, short_roads=seed % 2 == 1)
    roadmap, rng, gap = build_roadmap(build_layout(site)), random.Random(seed), site.robot.separation
    first, rows = find_conflicts(roadmap)
    drives = roadmap.first_move_resource + np.flatnonzero(~roadmap.moves["turns"])
    resources = [*range(roadmap.rest_nodes), *drives.tolist()]
    compared = 0
    for one in rng.sample(resources, 6):
        own, (times, points) = rows[first[one] : first[one + 1]], sampled(roadmap, one)
        listed = own["resource"].tolist()
        for other in [*rng.choices(listed, k=10), *rng.sample(resources, 10)]:
            other_times, other_points = sampled(roadmap, other)
            distance = np.linalg.norm(points[:, None] - other_points[None], axis=2)
            offset, entries = times[:, None] - other_times[None], own[own["resource"] == other]
            unsafe = offset[distance < gap - 1e-4]
            if len(unsafe):
                assert entries["earliest"].min() <= unsafe.min() and unsafe.max() <= entries["latest"].max()
            if len(entries):
                step = (times[-1] + other_times[-1]) / SAMPLES
                near, slack = (
                    offset[distance < gap + step * site.robot.max_speed],
                    step + 0.011 * gap / site.robot.max_speed,
                )
                assert (
                    near.min() - slack <= entries["earliest"].min()
                    and entries["latest"].max() <= near.max() + slack
                )
                compared += 1
    assert compared >= 60


@pytest.mark.parametrize("seed", range(8))
def test_moves_at_full_speed_leave_room_to_reach_it(seed):
    site, _ = random_site(seed, short_roads=True)
    roadmap = build_roadmap(build_layout(site))
    source, target = roadmap.nodes[roadmap.moves["source"]], roadmap.nodes[roadmap.moves["target"]]
    ramps = source["at_rest"] != target["at_rest"]
    assert (target["at"] - source["at"])[ramps].min(initial=np.inf) >= braking_distance(site.robot) - 1e-9
