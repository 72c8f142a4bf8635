"""Small inputs that release fd672ac got wrong. Each test runs in a copy of the folder that it names."""

import csv
import json
import shutil
from pathlib import Path

import pytest

import ccmp
from tests.cli.test_commands import run


def case(*names):
    return pytest.mark.parametrize("folder", names, indirect=True)


@pytest.fixture(autouse=True)
def folder(request, tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).with_name(request.param), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def done(command):
    """What a command that succeeds prints with `--json`."""
    result = run(*command.split(), "--json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def exported(form, **window):
    ccmp.export_plan("plan.ccmp", "export.csv", format=form, **window)
    return list(csv.DictReader(Path("export.csv").read_text().splitlines()))


@case("no-shelves")
def test_the_default_planner_needs_no_shelf():
    result = done("dispatch orders.csv --robots 2")
    assert (result["units"], result["warnings"]) == (8, [])
    assert result["makespan"] <= 1.05 * 200


@case("footprint-and-battery")
def test_a_robot_may_have_both_a_footprint_and_a_battery():
    done("dispatch orders.csv --robots 6")
    assert done("verify plan.ccmp")["units"] == 5


@case("footprint-and-battery")
def test_ipp_plans_for_a_footprint_and_a_battery():
    done("dispatch orders.csv --robots 6 --planner ipp")
    assert done("verify plan.ccmp")["units"] == 5


@case("several-drops")
def test_a_robot_that_holds_three_units_makes_one_trip():
    done("dispatch orders3.csv --robots 1")
    events = exported("events")
    assert [event["action"] for event in events] == ["pick"] * 3 + ["drop"] * 3
    assert float(events[-1]["end"]) - float(events[0]["start"]) <= 1.01 * 55.3


@case("single-lane")
@pytest.mark.parametrize("planner", ["", "--planner modular"])
def test_a_second_robot_on_a_single_lane_helps_or_keeps_out_of_the_way(planner):
    assert done(f"dispatch orders.csv --robots 2 {planner}")["makespan"] <= 1.02 * 120


@case("loaded-speed")
def test_an_empty_robot_is_not_held_to_the_loaded_speed():
    assert done("synth w.csv --robots 1")["makespan"] == pytest.approx(503, rel=0.03)
    assert done("explain w.csv --robots 1 --time-limit 10m")["deadline"]["verdict"] != "impossible"


@case("bound-capacity", "bound-differential")
def test_no_valid_plan_beats_the_lower_bound():
    plans = [done(f"dispatch orders.csv --robots 1 --planner {name}") for name in ("learning", "ipp")]
    synthesized = done("synth workload.csv --robots 1")
    assert synthesized["lower_bound"] <= min(plan["makespan"] for plan in [*plans, synthesized])


@case("shared-road")
@pytest.mark.parametrize("site", ["bent.yaml", "site.yaml"])
def test_the_flow_knows_the_order_of_stops_along_a_road(site):
    forecast = done(f"slot w.csv --site {site} --capacity 4 --robots 4 -o slotted.csv")["makespan"]
    slotted, even = (
        done(f"synth w.csv --site {site} --robots 4 --stock {stock}") for stock in ("slotted.csv", "even.csv")
    )
    assert forecast == pytest.approx(slotted["makespan"], rel=0.1)
    assert slotted["makespan"] <= 1.01 * even["makespan"]
    assert slotted["gap"] < 0.25


@case("one-charger")
def test_a_fleet_shares_one_charger_and_the_charger_is_named():
    result = done("synth workload.csv --robots 4")
    assert result["makespan"] <= 25.6 * 3600
    assert any("charger" in contract for contract in result["binding"])


@case("small-battery")
def test_a_battery_that_lasts_a_few_laps_gets_a_plan():
    result = done("synth workload.csv --robots 2")
    assert result["lower_bound"] <= 2654
    assert done("verify plan.ccmp")["units"] == 40


@case("idle-parking")
def test_idle_robots_stand_on_the_parking_places():
    done("dispatch orders.csv --robots 2")
    places = sorted((float(state["y"]), float(state["x"])) for state in exported("csv", start=200, end=200))
    assert places == [pytest.approx((4, -3), abs=1e-3), pytest.approx((6, -3), abs=1e-3)]


@case("far-origin")
def test_a_site_in_utm_coordinates_gets_a_plan():
    done("dispatch orders.csv --robots 3 --planner ipp")
    assert done("verify plan.ccmp")["units"] == 12


@case("long-road")
def test_a_road_of_two_kilometres_gets_a_plan_and_only_a_warning_of_its_scale():
    result = done("dispatch orders.csv --robots 3 --planner modular")
    assert [warning["code"] for warning in result["warnings"]] == ["site-scale"]
    assert done("verify plan.ccmp")["units"] == 3


@case("millimetres")
@pytest.mark.parametrize(
    "command",
    [
        "validate",
        "synth workload.csv --robots 2",
        "synth workload.csv --schedule periodic",
        "explain workload.csv",
        "slot workload.csv -o stock.csv",
        "sweep workload.csv --robots 1,2",
        "dispatch orders.csv --robots 2",
        "compare orders.csv --robots 2",
        "design site.yaml -o designed.yaml",
        "design site.yaml --afresh --graph grid -o designed.yaml",
    ],
)
def test_a_site_in_millimetres_is_questioned_before_any_planning(command):
    Path("orders.csv").write_text("order,release,product,quantity\n1,0,bolt,3\n")
    result = run(*command.split())
    assert result.exit_code == 1
    assert "error site-scale" in result.output and "millimetres" in result.output


@case("slivers")
@pytest.mark.parametrize(("plan", "rule"), [("charge.ccmp", "malformed"), ("share.ccmp", "charger-busy")])
def test_repeated_microseconds_neither_fill_a_battery_nor_share_a_charger(plan, rule):
    assert [violation.rule for violation in ccmp.verify_plan(plan).violations] == [rule]
