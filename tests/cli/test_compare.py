import csv
import json
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

import ccmp
from ccmp.api.compare import compare_planners
from ccmp.api.dispatch import dispatch_orders
from ccmp.io.plan.file import read_plan, write_plan
from ccmp.io.site.writer import write_site
from ccmp.model import InputError, Robot, UnservableError
from ccmp.planners.online.presets import PLANNERS, Entry
from tests.cli.test_commands import run
from tests.plans import one_trip, with_block
from tests.sites import loop
from tests.views.pictures import texts

ORDERS = "order,release,due,product,quantity\nA,0,20,bolt,2\nB,30,900,nut,1\n"
FLEET, LOCK_STEP = "fleet-manager", "fleet-manager:execution=lock-step"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Only the quickest real planner is left in the table."""
    monkeypatch.chdir(tmp_path)
    write_site(loop(), "site.yaml")
    Path("orders.csv").write_text(ORDERS)
    planners = dict(PLANNERS)
    for name in set(PLANNERS) - {FLEET}:
        del PLANNERS[name]
    yield
    PLANNERS.clear()  # their order picks the default planner, and `monkeypatch` would not restore it
    PLANNERS.update(planners)


@pytest.fixture
def raising(monkeypatch):
    """Adds a planner that raises an error."""

    def add(name, error):
        def make_planner(site, options):
            raise error

        monkeypatch.setitem(sys.modules, f"planner_{name}", SimpleNamespace(make_planner=make_planner))
        monkeypatch.setitem(PLANNERS, name, Entry(f"planner_{name}", ()))

    return add


@pytest.fixture
def dispatched():
    return dispatch_orders("orders.csv", robots=2, planner=FLEET, output="mine.ccmp")


def compare(*flags):
    return run("compare", "orders.csv", "--robots", 2, *flags)


def test_rows_agree_with_dispatch_and_options_reach_their_planner(dispatched):
    result = compare_planners("orders.csv", robots=2, planners=[FLEET, LOCK_STEP, FLEET], plans="mine.ccmp")
    passage, lock_step, file = result.rows
    for name in ("robots", "makespan", "throughput", "mean_latency", "late_orders", "tardiness", "distance"):
        assert getattr(passage, name) == getattr(file, name) == pytest.approx(getattr(dispatched, name))
    assert lock_step.makespan > passage.makespan
    assert passage.computing_time is not None and file.computing_time is None
    assert (result.orders, result.units) == (2, 3)


def test_the_terminal_the_table_and_the_plot_hold_every_row(raising):
    raising("fussy", UnservableError("No batteries,\n  please."))
    result = compare("--plot", "bars.svg")
    assert result.exit_code == 0
    assert "fussy          refused: No batteries, please." in result.stdout
    served, refused = csv.DictReader(Path("compare.csv").read_text().splitlines())
    assert (served["planner"], served["late_orders"], refused["makespan"]) == (FLEET, "1", "")
    shown = set(texts(Path("bars.svg")))
    assert {FLEET, "fussy", "refused", "Distance (metres)", "Computing time (seconds)"} <= shown


def test_a_planner_that_crashes_loses_no_other_row(raising):
    raising("broken", KeyError("x"))
    result = compare("--planner", "broken", "--planner", FLEET, "--json")
    broken, served = json.loads(result.stdout)["rows"]
    assert (result.exit_code, broken["status"], served["status"]) == (1, "failed", "ok")
    assert "KeyError" in broken["cause"]


def test_a_refusal_by_a_planner_that_was_asked_for_is_a_no(raising):
    raising("fussy", InputError("No."))
    assert compare("--planner", "fussy", "--planner", FLEET).exit_code == 1


def test_a_planner_is_given_up_on_at_the_limit():
    (row,) = compare_planners("orders.csv", robots=2, give_up=1e-12).rows
    assert (row.status, row.makespan, "Given up" in row.cause) == ("failed", None, True)


def test_kept_plans_verify_and_are_named_for_their_options():
    rows = compare_planners("orders.csv", robots=2, planners=[FLEET, LOCK_STEP], keep="a/b").rows
    assert [Path(row.plan).name for row in rows] == [f"{FLEET}.ccmp", f"{FLEET}.execution=lock-step.ccmp"]
    assert [ccmp.verify_plan(row.plan).makespan for row in rows] == [row.makespan for row in rows]


def test_a_plan_file_that_is_not_valid_gets_no_figures(dispatched):
    plan = read_plan("mine.ccmp")
    hasty = plan.blocks[0].handlings.copy()
    hasty["end"] -= 1
    write_plan(with_block(plan, 0, handlings=hasty), "hasty.ccmp")
    (row,) = compare_planners("orders.csv", robots=2, planners=[], plans=["hasty.ccmp"]).rows
    assert (row.status, row.makespan, "not valid" in row.cause) == ("failed", None, True)


@pytest.mark.parametrize(
    ("orders", "changes", "reason"),
    [
        (ORDERS.replace("B,30", "B,31"), {}, "its order B has other lines or times"),
        (ORDERS.replace("900", ""), {}, "its order B has other"),
        (ORDERS.replace("bolt,2", "bolt,3"), {}, "its order A has other"),
        (ORDERS + "C,40,,nut,1\n", {}, "it does not serve order C"),
        (ORDERS.partition("B")[0], {}, "it also serves order B"),
        (ORDERS, {"robot": Robot(max_speed=2)}, "in its robot"),
        (ORDERS, {"shelves": {"S1": replace(loop().shelves["S1"], stock={"bolt": 2, "nut": 1})}}, "stock"),
    ],
)
def test_a_plan_for_other_work_is_refused(dispatched, orders, changes, reason):
    Path("orders.csv").write_text(orders)
    write_site(loop(**changes), "site.yaml")
    with pytest.raises(InputError, match=f"mine.ccmp: this plan cannot be compared, because .*{reason}"):
        compare_planners("orders.csv", robots=2, plans="mine.ccmp")


def test_a_file_name_stays_text(dispatched):
    name = str(Path("mine.ccmp").rename("=$x^{$.ccmp"))
    compare_planners("orders.csv", robots=2, planners=[], plans=name, output="t.csv", plot="t.svg")
    assert Path("t.csv").read_text().splitlines()[1].startswith(f"'{name},ok")
    assert name in texts(Path("t.svg"))


def test_an_order_that_nobody_could_serve_is_an_error_at_its_line():
    Path("orders.csv").write_text(ORDERS.replace("nut", "nit"))
    with pytest.raises(UnservableError, match=r"orders\.csv:3: order B"):
        compare_planners("orders.csv", robots=2)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--planner", "best"], "no planner named 'best'"),
        (["--robots", 0], "--robots is 0"),
        (["--plan", "synth.ccmp"], "it serves no orders"),
        (["-o", "orders.csv"], "is an input too"),
        (["-o", "plan.ccmp"], "end the table's name in .csv"),
        (["--plot", "bars.txt"], "picture format"),
        (["--keep", "site.yaml"], "is not a folder"),
        (["--keep", "x" * 300], "cannot be written"),
        (["--give-up", "soon"], "not a length of time"),
    ],
)
def test_unusable_input_stops_the_comparison_before_it_starts(flags, message):
    write_plan(one_trip(), "synth.ccmp")
    result = compare(*flags)
    assert (result.exit_code, message in result.stderr) == (2, True), result.stderr
    assert not Path("compare.csv").exists()
