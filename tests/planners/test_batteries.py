from dataclasses import replace

import pytest

from ccmp.analysis.advice.explanation import explain
from ccmp.flow.bound import lower_bound
from ccmp.layout import build_layout
from ccmp.model import Battery, Charger, Mode, Robot, UnservableError, Workload, box
from ccmp.planners.pipeline import compile_traffic
from ccmp.solvers import choose_solver
from tests.sites import loop, with_charging_lane

BATTERY = Battery(run_time=3000, charge_time=900)


def plan(site, units, robots, schedule="rolling"):
    """`compile_traffic` verifies, so no battery runs flat and no charger is shared."""
    solver = choose_solver("highs")
    planned, bound = compile_traffic(
        site, Workload({"nut": units}), schedule=schedule, solver=solver, robots=robots
    )
    return planned.plan, bound


def charged(chargers=2, battery=BATTERY, **changes):
    return with_charging_lane(loop(**changes), "B", "A", chargers, battery)


def hours_on_chargers(plan):
    spells = [(plan.blocks[block].chargings, repeats) for block, repeats in plan.runs]
    return sum(repeats * (each["end"] - each["start"]).sum() for each, repeats in spells) / 3600


@pytest.mark.parametrize("mode", list(Mode))
@pytest.mark.parametrize(("chargers", "robots"), [(1, 1), (1, 3), (3, 5)])
def test_a_long_run_charges_and_stays_near_its_bound(mode, chargers, robots):
    long, bound = plan(charged(chargers, mode=mode), 100_000, robots)
    assert long.robots == robots and long.charges == (1.0,) * robots
    assert max(repeats for _, repeats in long.runs) >= 10
    assert hours_on_chargers(long) > 0.2 * robots * long.makespan / 3600
    assert bound.makespan < long.makespan < 1.15 * bound.makespan


@pytest.mark.parametrize("units", [55, 70, 130, 300])
def test_runs_of_about_one_charge_verify(units):
    assert plan(charged(), 2 * units, 2)[0].workload.units == 2 * units


def test_a_run_that_one_charge_covers_needs_no_charger():
    site = loop(robot=Robot(battery=BATTERY))
    assert plan(site, 40, 2)[0].makespan == plan(loop(), 40, 2)[0].makespan
    assert plan(site, 10, 4, "periodic")[0].charges


def test_the_bound_counts_hours_on_chargers():
    solver, workload = choose_solver("highs"), Workload({"nut": 100_000})
    free, slowed = (lower_bound(build_layout(s), workload, 2, solver).makespan for s in (loop(), charged()))
    assert slowed == pytest.approx(1.3 * free - 900, rel=1e-6)


def test_too_few_chargers_bind_and_cap_the_fleet():
    site = charged(1, Battery(run_time=3000, charge_time=2000))
    crowded, bound = plan(site, 20_000, 6)
    assert crowded.robots == 2 and bound.binding[0] == "chargers"


def test_explain_allows_for_charging():
    solver, workload = choose_solver("highs"), Workload({"nut": 100_000})
    expected = explain(build_layout(charged()), workload, robots=3, time_limit=None, solver=solver).makespan
    assert expected == pytest.approx(plan(charged(), 100_000, 3)[0].makespan, rel=0.1)


@pytest.mark.parametrize(
    ("site", "schedule", "cause"),
    [
        (loop(robot=Robot(battery=BATTERY)), "rolling", "has no charger"),
        (charged(battery=Battery(60, 20)), "rolling", "run_time of 60 s is too short"),
        (charged(), "periodic", "never charges"),
    ],
)
def test_what_cannot_be_charged_is_refused_with_its_cause(site, schedule, cause):
    with pytest.raises(UnservableError, match=cause):
        plan(site, 2000, 4, schedule)


def test_a_charger_may_stand_on_the_only_road():
    site = replace(charged(), chargers={"C": Charger(box(9.5, 2, 10.5, 3))})
    assert hours_on_chargers(plan(site, 400, 2)[0]) > 0


def test_a_reserve_is_kept_by_charging_sooner():
    plain, careful = (plan(charged(battery=Battery(3000, 900, reserve)), 80, 2)[0] for reserve in (0, 0.5))
    assert hours_on_chargers(plain) == 0 < hours_on_chargers(careful)
