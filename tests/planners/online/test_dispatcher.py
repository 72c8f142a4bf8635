"""The command, the function and the class, on the event loop that all planners share."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from numba.core.compiler_lock import global_compiler_lock
from typer.testing import CliRunner

import ccmp
from ccmp.cli.commands import app
from ccmp.io.site.writer import write_site
from ccmp.model import Battery, Robot
from ccmp.planners.online.fleet_manager.planner import FleetPlanner
from tests.sites import loop

ORDERS = "order,release,product,quantity,due\nA,0,bolt,2,10\nB,100,nut,1,1000\n"


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_site(loop(), "site.yaml")
    Path("orders.csv").write_text(ORDERS)


def run(*words):
    return CliRunner().invoke(app, ["dispatch", "orders.csv", "--robots", "2", *words])


def test_the_command_writes_a_plan_that_verifies_and_measures_it():
    result = json.loads(run("--json").stdout)
    verdict = ccmp.verify_plan("plan.ccmp")
    assert verdict.ok and (result["units"], result["robots"]) == (verdict.units, verdict.robots) == (3, 2)
    ccmp.export_plan("plan.ccmp", "events.csv", format="events")
    drops = sorted(
        float(row.split(",")[3]) for row in Path("events.csv").read_text().splitlines() if ",drop," in row
    )
    assert result["makespan"] == pytest.approx(drops[2])
    assert result["mean_latency"] == pytest.approx((drops[1] + drops[2] - 100) / 2)
    assert (result["late_orders"], result["tardiness"]) == (1, pytest.approx(drops[1] - 10))
    assert result["peak_backlog"] == 2 and result["planner"] == "traffic"
    assert 3 * 16 < result["distance"] < 4 * 32
    assert "late         1 order, by " in run().stdout


def test_orders_one_at_a_time_give_the_same_plan_as_the_table():
    dispatcher = ccmp.Dispatcher(robots=2)
    dispatcher.submit("A", {"bolt": 2}, release=0, due=10)
    dispatcher.submit("B", {"nut": 1}, release=100, due=1000)
    dispatcher.finish("one.ccmp")
    ccmp.dispatch_orders("orders.csv", robots=2, output="all.ccmp")
    assert Path("one.ccmp").read_bytes() == Path("all.ccmp").read_bytes()


def test_an_order_that_is_refused_changes_nothing():
    dispatcher = ccmp.Dispatcher(robots=1)
    dispatcher.submit("A", {"bolt": 1}, release=50)
    refused = [
        ("A", {"bolt": 1}, {"release": 60}, "given before"),
        ("B", {"bolt": 1}, {"release": 40}, "in order of release"),
        ("B", {"nut": 1, "bolt": 500}, {"release": 900}, "501 units of bolt"),
        ("B", {"blot": 1}, {"release": 60}, "unknown product blot"),
        ("B", {"bolt": 0}, {"release": 60}, "whole number"),
        ("B", {"bolt": 1}, {"release": float("nan")}, "must be seconds"),
        ("B", {"nut": 10**9}, {"release": 60}, "ccmp synth"),
        ("B", {"bolt": 1}, {"release": 60, "destination": "pak"}, "is no shelf or station"),
    ]
    for name, units, keywords, cause in refused:
        with pytest.raises(ccmp.CcmpError, match=cause):
            dispatcher.submit(name, units, **keywords)
    dispatcher.submit("B", {"bolt": 1}, release=60)
    assert dispatcher.finish().units == 2
    with pytest.raises(ccmp.InputError, match="the plan is finished"):
        dispatcher.submit("C", {"bolt": 1}, release=5000)


def test_a_dispatcher_with_no_order_has_no_plan():
    with pytest.raises(ccmp.InputError, match="no order"):
        ccmp.Dispatcher(robots=1).finish("plan.ccmp")
    assert not Path("plan.ccmp").exists()


def test_an_order_that_cannot_be_served_is_refused_by_its_line():
    Path("orders.csv").write_text(ORDERS + "C,200,bolt,499,\n")
    result = run()
    assert result.exit_code == 1 and "orders.csv:4: with order C, 501 units of bolt" in result.stderr
    assert not Path("plan.ccmp").exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--planner", "magic"], "no planner named 'magic'"),
        (["--planner", "traffic", "--margin", "2"], "takes no --margin. Leave it out, or use ipp"),
        (["--assign", "lottery"], "Choose from penalty"),
        (["--margin", "-1"], "zero or more"),
        (["--robots", "0"], "--robots is 0"),
        (["-o", "orders.csv"], "is an input too"),
    ],
)
def test_unusable_options_are_refused(words, cause):
    result = run(*words)
    assert result.exit_code == 2 and cause in result.stderr


def test_a_planner_that_does_not_charge_refuses_a_battery():
    write_site(loop(robot=Robot(battery=Battery(100, 10))), "site.yaml")
    result = run("--planner", "fleet-manager")
    assert result.exit_code == 1 and "the fleet-manager planner does not plan charging" in result.stderr


def test_compiling_is_not_computing_time_but_setting_up_is(monkeypatch):
    clock, prepare, decide = [0.0], FleetPlanner.__init__, FleetPlanner.decide

    def slowly(*arguments):
        clock[0] += 3
        prepare(*arguments)

    def compiling(*arguments):
        with global_compiler_lock:
            clock[0] += 60
        decide(*arguments)

    for timer in ("ccmp.planners.online.stopwatch.perf_counter", "numba.core.event.timer"):
        monkeypatch.setattr(timer, lambda: clock[0])
    monkeypatch.setattr(FleetPlanner, "__init__", slowly)
    monkeypatch.setattr(FleetPlanner, "decide", compiling)
    assert (
        ccmp.dispatch_orders("orders.csv", robots=1, planner="fleet-manager").computing_time == 3 < clock[0]
    )


def test_a_comparison_refuses_too_many_units_before_any_planner_runs(monkeypatch):
    monkeypatch.setattr("ccmp.limits.DISPATCHED_UNITS", 2)
    with pytest.raises(ccmp.InputError, match=r"orders\.csv:3: order B brings the units to 3"):
        ccmp.compare_planners("orders.csv", robots=1)


def test_the_planner_follows_from_the_options_and_the_site():
    assert ccmp.dispatch_orders("orders.csv", robots=1, execution="lock-step").planner == "fleet-manager"
    assert ccmp.dispatch_orders("orders.csv", robots=1, seed=3).planner == "traffic"
    write_site(replace(loop(), roads=(), junctions={}), "bare.yaml")
    assert ccmp.dispatch_orders("orders.csv", "bare.yaml", robots=1).planner == "modular"
