"""A plan with transports, through the plan file and everything that reads one."""

import csv
import json

import pytest

import ccmp
from ccmp.io.plan.file import read_plan, write_plan
from ccmp.model import InputError, Mode
from ccmp.playback.passes import Pass, Playback
from ccmp.views.viewer.goods import Goods
from ccmp.views.viewer.overview import describe_plan
from ccmp.views.viewer.spans import Part
from tests.plans import HALF_LAP, events, ferry, relay, with_route


@pytest.fixture(params=list(Mode))
def plan(request):
    return ferry(3, request.param)


@pytest.fixture
def stored(plan, tmp_path):
    write_plan(plan, tmp_path / "plan.ccmp")
    return tmp_path / "plan.ccmp"


def exported(stored, format, **options):
    ccmp.export_plan(stored, stored.with_name("out"), format=format, **options)
    with stored.with_name("out").open(encoding="utf-8") as file:
        return list(map(json.loads, file) if format == "vda5050" else csv.DictReader(file))


def deeds(plan):
    return [("pick" if pick else "drop", place, product) for _, pick, *_, place, product in events(plan)]


def test_only_a_plan_with_transports_needs_the_second_format(plan, stored):
    again = read_plan(stored)
    assert again.workload == plan.workload
    assert [block.routes.tolist() for block in again.blocks] == [b.routes.tolist() for b in plan.blocks]
    assert stored.read_bytes()[8] == 2
    write_plan(relay(), stored)
    assert stored.read_bytes()[8] == 1


def test_the_kth_pick_on_a_route_moves_its_kth_unit(plan, stored):
    rows = [(row["action"], row["place"], row["product"]) for row in exported(stored, "events")]
    assert rows == deeds(plan)
    outward = [product for verb, place, product in rows if (verb, place) == ("drop", "pack")]
    assert outward[:4] == ["crate", "box", "box", "box"]


def test_any_window_names_the_same_goods(stored):
    whole = exported(stored, "events")
    for lap in range(6):
        start, end = lap * HALF_LAP + 0.5, (lap + 1) * HALF_LAP - 0.5
        inside = [row for row in whole if float(row["end"]) >= start and float(row["start"]) <= end]
        assert exported(stored, "events", start=start, end=end) == inside


def test_samples_name_what_each_robot_carries(plan, stored):
    rows = exported(stored, "csv", dt=HALF_LAP, start=1.0)
    for row in rows:
        done = [e for e in events(plan) if f"R{e[0] + 1}" == row["robot"] and e[3] <= float(row["t"])]
        assert row["product"] == (done[-1][-1] if done and done[-1][1] else "")
    assert {row["product"] for row in rows} == {"", "crate", "box", "tub", "bolt"}


def test_instructions_and_vda_orders_name_each_place_and_product(plan, stored):
    rows = [row for row in exported(stored, "instructions") if row["action"]]
    assert sorted((row["action"], row["place"], row["product"]) for row in rows) == sorted(deeds(plan))
    text = json.dumps(exported(stored, "vda5050"))
    assert all(f'"{name}"' in text for name in ("S1", "pack", "crate", "box", "tub", "bolt"))


def test_a_late_run_keeps_its_routes(plan, stored):
    ccmp.simulate_plan(stored, runs=1, output=stored.with_name("late.ccmp"))
    late = read_plan(stored.with_name("late.ccmp"))
    assert ccmp.verify_plan(stored.with_name("late.ccmp")).ok
    assert sorted(deeds(late)) == sorted(deeds(plan))


def test_the_viewer_counts_and_shows_transports(plan):
    described = describe_plan(Playback(plan), lambda *_: None)
    assert (described["products"], described["usage"]["shelfUnits"]) == (4, [9])
    clip = Goods(Playback(plan)).describe([Part(Pass(1, 0), 0.0, 10.0)])
    assert [clip["items"][item]["product"] for item in clip["loads"]["item"]] == ["crate", "tub"]


def test_a_route_that_does_not_exist_is_not_exported(plan, stored):
    write_plan(with_route(plan, 1, 0, 7), stored)
    with pytest.raises(InputError, match="route that does not exist"):
        exported(stored, "events")
