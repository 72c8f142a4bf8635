"""Random plants that mix two-way lanes, docks, footprints, headings, batteries, parking and transports."""

import pytest

from tests.plant_runs import Plant

SEEDS = [*range(12), 19, 53, 76]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("planner", ["rolling", "traffic"])
def test_every_plant_gets_a_verified_plan_that_does_not_beat_the_bound(planner, seed):
    plant = Plant.drawn(seed)
    plan = plant.plan(planner)
    assert plan.workload.units == plant.workload.units and plan.robots <= plant.robots
    assert plan.makespan >= plant.bound(plan.robots) * (1 - 1e-9)


@pytest.mark.parametrize(("planner", "seed"), [("ipp", 740), ("traffic", 884)])
def test_a_pose_that_is_closed_for_longer_than_the_way_into_it_shuts_nobody_in(planner, seed):
    plant = Plant.drawn(seed)
    assert plant.plan(planner).workload.units == plant.workload.units


@pytest.mark.parametrize("seed", [3, 4, 7, 10])
def test_allowing_more_robots_never_lengthens_synth_s_plan(seed):
    plant = Plant.drawn(seed)
    few, many = (plant._replace(robots=robots).plan("rolling").makespan for robots in (2, 5))
    assert many <= 1.01 * few


def test_the_seeds_draw_every_capability():
    sites, work = zip(*((plant.site, plant.workload) for plant in map(Plant.drawn, SEEDS)), strict=True)
    robots = [site.robot for site in sites]
    assert any(robot.footprint and robot.battery for robot in robots)
    assert any(robot.battery and robot.battery.reserve for robot in robots)
    assert any(robot.loaded_speed for robot in robots)
    assert any(site.parking for site in sites) and any(not site.shelves for site in sites)
    assert any(station.heading is not None for site in sites for station in site.stations.values())
    assert any(0 < sum(road[::-1] in site.roads for road in site.roads) < len(site.roads) for site in sites)
    assert any(each.demand and each.transports for each in work)
