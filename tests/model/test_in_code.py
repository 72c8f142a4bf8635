"""Sites, orders and plans as Python values, through the public names alone."""

import math
from dataclasses import replace

import numpy as np
import pytest

import ccmp
from ccmp.io.plan.file import write_plan
from ccmp.io.site.writer import write_site
from tests.plans import relay
from tests.sites import loop

ORDERS = [ccmp.Order("late", 9, [("bolt", 1)]), ccmp.Order("early", 0, [ccmp.OrderLine("nut", 2)])]


def test_plain_values_make_the_same_site_as_the_models_own():
    site = ccmp.Site(
        name="loop",
        mode="pick",
        floor=[11, 7, -1, -1],
        junctions=dict(zip("ABCD", np.array([[0, 0], [10, 0], [10, 6], [0, 6]]), strict=True)),
        roads=[["A", "B"], ("B", "C"), ("C", "D"), ("D", "A")],
        stations={"pack": ccmp.Station((4.5, 5.5, 5.5, 6.5))},
        shelves={"S1": ccmp.Shelf((4, 0.5, 6, 1.5), [(4, -0.5, 6, 0.5)], {"bolt": 500, "nut": math.inf})},
    )
    assert site == loop()
    assert site.roads[0].outlet == "B"


@pytest.mark.parametrize(
    ("build", "said"),
    [
        (lambda: loop(floor=(0, 0, 5)), r"the floor is \(0, 0, 5\); it must be a rectangle"),
        (lambda: loop(floor=None), "the floor is None"),
        (lambda: ccmp.validate_site(loop(floor=((0, 0), (1, 1)))), "three or more"),
        (lambda: loop(junctions={"A": (0, "1")}), "junction A is .* a point"),
        (lambda: loop(junctions={1: (0, 1)}), "a junction's name is 1; it must be text"),
        (lambda: loop(junctions=[(0, 1)]), "a mapping from names"),
        (lambda: loop(roads=["AB"]), "a road is 'AB'; it must be a pair"),
        (lambda: loop(stations={"pack": {"area": (0, 0, 1, 1)}}), "station pack is .* the class Station"),
        (lambda: loop(traffic="both"), "'one-way' or 'two-way' or 'free'"),
        (lambda: loop(robot={"radius": 1}), "the class Robot"),
        (lambda: ccmp.Shelf((0, 0, 1, 1), (0, 1, 1, 2)), "an item of a shelf's access is 0"),
        (lambda: ccmp.Shelf((0, 0, 1, 1), [], {"bolt": 1.5}), "the stock of bolt is 1.5"),
        (lambda: ccmp.Station((0, 0, 1, 1), heading="north"), "a station's heading is 'north'"),
        (lambda: ccmp.Robot(max_speed="fast"), "robot max_speed is 'fast'"),
        (lambda: ccmp.Robot(drive="tank"), "'tricycle' or 'differential'"),
        (lambda: ccmp.Robot(footprint=(-0.3, -0.4, 0.3, 0.4)), "make the radius 0.5 or more"),
        (lambda: ccmp.Battery("9h", 60), "run_time is '9h'"),
        (lambda: ccmp.Order("A", 0, ("bolt", 1)), "a line of order A is 'bolt'"),
        (lambda: ccmp.Order("A", 0, [("bolt", 1, 7)]), "an end of bolt in order A is 7"),
        (lambda: ccmp.Order("A", 0, [ccmp.OrderLine("bolt", 1, after=0)]), "an earlier line"),
        (lambda: ccmp.validate_site(loop(junctions={"A": (0, math.nan)})), "junction A .* not finite"),
        (lambda: ccmp.validate_site({"floor": []}), "the path of a site file, or a ccmp.Site"),
        (lambda: ccmp.verify_plan(loop()), "the path of a plan file, or a ccmp.Plan"),
        (lambda: ccmp.synthesize(ORDERS, loop()), "The workload is"),
        (lambda: ccmp.dispatch_orders(ORDERS[0], loop(), robots=1), "a sequence of ccmp.Order"),
        (lambda: ccmp.dispatch_orders([], loop(), robots=1), "no orders"),
        (lambda: ccmp.dispatch_orders(ORDERS * 2, loop(), robots=1), "two orders are named early"),
    ],
)
def test_a_wrong_value_is_an_input_error_that_says_what_is_taken(build, said):
    with pytest.raises(ccmp.InputError, match=said):
        build()


def test_a_site_in_code_is_held_to_the_layout_rules():
    site = loop(roads=[*loop().roads, ("A", "X")])
    assert "unknown-junction" in {finding.code for finding in ccmp.validate_site(site)}
    with pytest.raises(ccmp.UnservableError, match="names junction X"):
        ccmp.synthesize({"bolt": 1}, site)


def test_a_site_and_orders_in_code_plan_as_their_files_do(tmp_path):
    write_site(loop(), tmp_path / "site.yaml")
    (tmp_path / "o.csv").write_text("order,release,product,quantity\nlate,9,bolt,1\nearly,0,nut,2\n")
    from_files = ccmp.dispatch_orders(tmp_path / "o.csv", tmp_path / "site.yaml", robots=2)
    in_code = ccmp.dispatch_orders(ORDERS, loop(), robots=2, output=tmp_path / "plan.ccmp")
    assert (in_code.makespan, in_code.mean_latency) == (from_files.makespan, from_files.mean_latency)
    plan = ccmp.read_plan(tmp_path / "plan.ccmp")
    (row,) = ccmp.compare_planners(ORDERS, loop(), robots=2, planners=[], plans=plan).rows
    assert (row.status, row.makespan) == ("ok", in_code.makespan)


def test_a_stock_table_replaces_the_stock_of_a_site_in_code(tmp_path):
    (tmp_path / "stock.csv").write_text("shelf,product,quantity\nS1,gear,3\n")
    assert ccmp.read_site(loop(), tmp_path / "stock.csv").shelves["S1"].stock == {"gear": 3}


def test_the_other_commands_take_a_site(tmp_path):
    (workload := tmp_path / "w.csv").write_text("product,quantity\nbolt,4\n")
    assert ccmp.explain_workload(workload, loop(), robots=1).units == 4
    assert ccmp.slot_products(workload, loop(), tmp_path / "stock.csv").shelves == 1
    assert ccmp.design_site(loop(), tmp_path / "site.yaml").stations == 1
    assert ccmp.draw_site(loop(), tmp_path / "site.svg") == []
    ccmp.export_site(loop(), tmp_path / "site.json")
    assert "pack" in (tmp_path / "site.json").read_text()
    faulty = [loop(stations={}), loop(roads=())]
    rows = ccmp.sweep_fleets(workload, faulty, robots=[1])
    assert [(row.site, row.status) for row in rows] == [("loop", "failed"), ("loop (2)", "failed")]


def test_whatever_takes_a_plans_path_takes_a_plan(tmp_path):
    plan = relay()
    assert ccmp.verify_plan(plan).ok
    assert ccmp.export_plan(plan, tmp_path / "out.csv", format="events").end == plan.duration
    assert ccmp.simulate_plan(plan, runs=1).units == 5
    with ccmp.replay_plan(plan, browser=False) as replay:
        assert replay.url.startswith("http://")


def test_the_file_that_a_value_was_read_from_is_not_overwritten(tmp_path):
    write_site(loop(), tmp_path / "site.yaml")
    write_plan(relay(), tmp_path / "plan.ccmp")
    with pytest.raises(ccmp.InputError, match="is an input too"):
        ccmp.design_site(replace(ccmp.read_site(tmp_path / "site.yaml"), name="new"), tmp_path / "site.yaml")
    with pytest.raises(ccmp.InputError, match="is an input too"):
        ccmp.export_plan(ccmp.read_plan(tmp_path / "plan.ccmp"), tmp_path / "plan.ccmp", format="events")
