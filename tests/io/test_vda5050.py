import json
import math
import re
from collections import defaultdict
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import jsonschema
import pytest

from ccmp import synthesize
from ccmp.execution import order
from ccmp.io.export.vda5050 import VERSIONS, estimate_bytes, write_vda5050
from ccmp.io.plan.file import read_plan
from ccmp.model import InputError, Lot, Mode, Workload, robot_name
from tests.execution.traffic import (
    PLANK,
    carousel,
    charging_loop,
    convoy,
    crowded_loop,
    narrow_aisles,
    oblique,
    roaming,
    swinging,
    two_orders,
    wide_charger,
    wide_station,
)
from tests.floors import hall
from tests.io.fleet import Fleet, is_met, parameters, position
from tests.plans import HALF_LAP, Pen, block, events, one_trip, plan_of, relay, with_stretch
from tests.sites import loop

ROUNDING = 2e-6

PLANS = {
    "rolling": crowded_loop,
    "periodic": lambda: crowded_loop("periodic"),
    "oblique 3": lambda: oblique(3),
    "oblique 8": lambda: oblique(8),
    "sorting": lambda: relay(mode=Mode.SORT),
    "convoy": convoy,
    "carousel": lambda: carousel(0.01),
    "wide station": wide_station,
    "wide charger": wide_charger,
    "two orders": two_orders,
}


@pytest.fixture
def export(tmp_path):
    def lines_of(plan, **options):
        write_vda5050(plan, tmp_path / "orders.jsonl", **options)
        return [json.loads(line) for line in (tmp_path / "orders.jsonl").read_text().splitlines()]

    return lines_of


def closed(schema):
    """The schema with unknown keys forbidden in every object."""
    if isinstance(schema, dict):
        return {key: closed(value) for key, value in schema.items()} | (
            {"additionalProperties": False} if "properties" in schema else {}
        )
    return schema


def assert_in_sequence(lines):
    last, places, actions, sent = {}, {}, set(), set()
    for line in lines:
        message, robot = line["message"], line["message"]["serialNumber"]
        nodes, edges, before = message["nodes"], message["edges"], last.get(robot)
        assert all((wait["orderId"], wait["sequenceId"]) in sent for wait in line["waitFor"])
        assert all(wait["actionId"] in actions for wait in line["waitFor"] if "actionId" in wait)
        assert line["topic"].endswith(f"/v{message['version'][0]}/{message['manufacturer']}/{robot}/order")
        assert message["headerId"] == (before["headerId"] + 1 if before else 0)
        if before and before["orderId"] == message["orderId"]:
            assert message["orderUpdateId"] == before["orderUpdateId"] + 1
            assert nodes[0] == before["nodes"][-1]
        else:
            assert (message["orderUpdateId"], nodes[0]["sequenceId"], nodes[0]["actions"]) == (0, 0, [])
            assert (message["orderId"], 0) not in sent
            assert not before or nodes[0]["nodeId"] == before["nodes"][-1]["nodeId"]
        for source, edge, target in zip(nodes[:-1], edges, nodes[1:], strict=True):
            assert source["sequenceId"] + 1 == edge["sequenceId"] == target["sequenceId"] - 1
            assert "orientation" not in edge or position(source) != position(target)
            if message["version"] == "2.1.0":
                assert (edge["startNodeId"], edge["endNodeId"]) == (source["nodeId"], target["nodeId"])
            assert all(action["actionId"] not in actions for action in target["actions"])
            actions.update(action["actionId"] for action in target["actions"])
        for node in nodes:
            assert places.setdefault(node["nodeId"], position(node)) == position(node)
            assert re.fullmatch(r"[\w.:-]+", node["nodeId"])
            sent.add((message["orderId"], node["sequenceId"]))
        assert all(part["released"] is True for part in nodes + edges)
        last[robot] = message
    stamps = [datetime.fromisoformat(line["message"]["timestamp"]) for line in lines]
    assert stamps == sorted(stamps)


def assert_serves(fleet, plan):
    """Each robot has made the plan's picks and drops, in order, in the right places."""
    planned, done = defaultdict(list), defaultdict(list)
    for robot, pick, _, _, x, y, place, product in events(plan):
        where = pytest.approx(complex(x, y), abs=ROUNDING)
        planned[robot_name(robot)].append(("pick" if pick else "drop", where, place, product))
    for robot, kind, where, names in fleet.done:
        if names["stationType"] != "charger":
            done[robot].append((kind, where, names["stationName"], names["loadType"]))
    assert done == planned


@pytest.mark.parametrize("version", VERSIONS)
def test_messages_pass_the_official_schema_with_unknown_keys_forbidden(shared, export, version):
    folder = shared / "public/vda5050/schema" / {"3.0.0": "3.0.0-main"}.get(version, version)
    validator = jsonschema.Draft202012Validator(
        closed(json.loads((folder / "order.schema.json").read_text()))
    )
    lines = export(relay(), version=version) + export(roaming(0, drives=12), version=version)
    for plan in wide_charger(), two_orders(), swinging():
        lines += export(plan, version=version)
    for line in lines:
        validator.validate(line["message"])
    assert any("orientation" in edge for line in lines for edge in line["message"]["edges"])
    lines[0]["message"]["nodes"][0]["nodePosition"]["mapID"] = "misspelt"
    assert not validator.is_valid(lines[0]["message"])


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("name", PLANS)
def test_robots_driven_by_the_messages_alone_do_the_work_with_no_collision_or_deadlock(export, name, version):
    plan = PLANS[name]()
    lines = export(plan, version=version)
    assert_in_sequence(lines)
    fleet = Fleet(lines, seed=version)
    assert fleet.least >= plan.site.robot.separation - ROUNDING
    assert not fleet.double_service
    assert_serves(fleet, plan)


@pytest.mark.parametrize("name", ["rolling", "periodic", "convoy", "carousel"])
def test_without_the_waits_robots_collide(export, name):
    plan = PLANS[name]()
    assert Fleet(export(plan), seed=0, obeys=lambda _: False).least < 2 * plan.site.robot.radius


def test_only_node_states_keep_robots_apart_when_a_new_order_reports_the_old_last_node(export, tmp_path):
    case = Path(__file__).parent.parent / "cases/stale-state"
    synthesize(case / "w.csv", case / "site.yaml", robots=3, solver="highs", output=tmp_path / "plan.ccmp")
    lines = export(read_plan(tmp_path / "plan.ccmp"))

    def by_last_node_alone(wait, state):
        return is_met(wait, state | {"nodeStates": []})

    assert min(Fleet(lines, seed).least for seed in range(10)) >= 0.8 - ROUNDING
    assert min(Fleet(lines, seed, rule=by_last_node_alone).least for seed in range(10)) < 0.7


def test_only_the_wait_for_an_action_keeps_a_wide_station_to_one_robot(export):
    lines = export(wide_station())
    assert not any(Fleet(lines, seed).double_service for seed in range(20))
    assert any(Fleet(lines, seed, lambda wait: "actionId" not in wait).double_service for seed in range(20))


@pytest.mark.parametrize("longest", [10**6, 83])
def test_spells_on_a_charger_keep_their_length_and_their_order(export, monkeypatch, longest):
    monkeypatch.setattr(order, "_LONGEST_SECTION", longest)
    lines = export(wide_charger())
    assert_in_sequence(lines)
    fleet, charged = Fleet(lines, seed=0), defaultdict(float)
    deeds = [
        (*deed, time) for deed, time in zip(fleet.done, fleet.times, strict=True) if "Charging" in deed[1]
    ]
    for (robot, start, _, names, begun), (same, stop, _, _, ended) in zip(
        deeds[::2], deeds[1::2], strict=True
    ):
        assert (same, start, stop, names["stationName"]) == (robot, "startCharging", "stopCharging", "C1")
        assert ended - begun >= names["duration"]
        charged[robot] += names["duration"]
    assert list(charged.items()) == [("R2", pytest.approx(30)), ("R1", pytest.approx(20))]


def test_only_the_wait_for_an_action_keeps_a_wide_charger_to_one_robot(export):
    assert Fleet(export(wide_charger()), 0, lambda wait: "actionId" not in wait).double_service


def test_a_repeating_plan_charges_in_every_pass(export):
    plan = charging_loop()
    lines = export(plan)
    assert_in_sequence(lines)
    waits = [wait["seconds"] for line in lines for wait in line["waitFor"] if "seconds" in wait]
    spells = [spell for block, repeats in plan.runs for spell in [*plan.blocks[block].chargings] * repeats]
    assert len(spells) > 3 and any(repeats > 1 for _, repeats in plan.runs)
    assert sum(waits) == pytest.approx(sum(spell["end"] - spell["start"] for spell in spells))


def test_a_pick_is_held_until_its_release_and_a_station_keeps_its_order(export):
    lines = export(two_orders())
    (held,) = (line for line in lines if "notBefore" in line)
    assert (held["notBefore"], held["message"]["nodes"][1]["actions"][0]["actionType"]) == (90, "pick")
    done = [(kind, names["loadType"]) for _, kind, _, names in Fleet(lines, 0).done]
    assert done == [("pick", "nut"), ("pick", "bolt"), ("drop", "bolt"), ("drop", "nut")]


@pytest.mark.parametrize("make", [narrow_aisles, swinging])
def test_footprints_keep_their_clearance_only_by_the_waits(export, make):
    plan = make()
    lines, robot = export(plan), plan.site.robot
    assert_in_sequence(lines)
    fleet = Fleet(lines, 0, footprint=robot.footprint)
    assert fleet.least >= robot.clearance - 2 * ROUNDING
    assert len(fleet.done) == 2 * plan.workload.units
    assert any(Fleet(lines, seed, lambda _: False, robot.footprint).least == 0 for seed in range(10))


@pytest.mark.parametrize("angle", [math.pi, -math.pi, 2 * math.pi])
def test_a_footprint_is_told_to_spin_the_way_that_the_plan_does(export, angle):
    """The wall is too near for its disc."""
    lines = export(plan_of(block(Pen(0, 19.3605).turn(angle)), site=hall(**PLANK)))
    thetas = [node["nodePosition"]["theta"] for line in lines for node in line["message"]["nodes"]]
    turns = [math.remainder(after - before, math.tau) for before, after in pairwise(thetas)]
    assert sum(turns) == pytest.approx(angle, abs=1e-5)
    assert max(map(abs, turns)) <= 2


def test_robots_that_roam_and_reverse_keep_apart(export):
    for seed in range(3):
        lines = export(roaming(seed))
        assert_in_sequence(lines)
        assert Fleet(lines, seed).least >= 0.8 - ROUNDING


@pytest.mark.parametrize("name", ["rolling", "periodic", "wide station"])
def test_orders_run_on_from_section_to_section(export, monkeypatch, name):
    monkeypatch.setattr(order, "_LONGEST_SECTION", 83)
    plan = PLANS[name]()
    lines = export(plan)
    assert_in_sequence(lines)
    fleet = Fleet(lines, seed=0)
    assert fleet.least >= plan.site.robot.separation - ROUNDING
    assert not fleet.double_service
    assert_serves(fleet, plan)


def test_a_window_deep_in_a_plan_starts_where_the_robots_are(export):
    lines = export(relay(nuts=10**9), start=10**6 * HALF_LAP + 4, end=(10**6 + 2) * HALF_LAP + 1)
    assert_in_sequence(lines)
    assert [position(line["message"]["nodes"][0]) for line in lines[:2]] == [6.5, 3.5 + 6j]
    done = [
        (robot, kind, names["loadType"]) for robot, kind, _, names in Fleet(lines, 0).done if robot == "R1"
    ]
    assert done == [("R1", "drop", "nut"), ("R1", "pick", "nut")]


@pytest.mark.parametrize("moment", [0.0, 7.0, one_trip().duration])
def test_an_empty_window_only_places_the_robots(export, moment):
    (line,) = export(one_trip(), start=moment, end=moment)
    assert len(line["message"]["nodes"]) == 1


def test_names_stay_as_typed(export):
    name, shelf = '</script>"\\\n=1+1 é', loop().shelves["S1"]
    site = loop(name=name, shelves={name: replace(shelf, stock={name: 1})})
    plan = replace(one_trip(), site=site, workload=Workload({name: 1}), manifests=((Lot(name, name, 1),),))
    node = export(plan)[1]["message"]["nodes"][1]
    assert parameters(node["actions"][0]) == {"stationType": "shelf", "stationName": name, "loadType": name}
    assert node["nodePosition"]["mapId"] == name


def test_the_size_is_estimated_and_the_bytes_repeat(tmp_path):
    plan, paths = relay(nuts=200), [tmp_path / "first", tmp_path / "second"]
    for path in paths:
        write_vda5050(plan, path)
    assert paths[0].read_bytes() == paths[1].read_bytes()
    assert estimate_bytes(plan, 0.0, None) == pytest.approx(paths[0].stat().st_size, rel=0.25)
    assert estimate_bytes(relay(nuts=10**9), 0.0, None) > 10**12


@pytest.mark.parametrize(
    ("plan", "options", "message"),
    [
        (one_trip(), {"version": "2.0"}, "Choose 2.1.0 or 3.0.0"),
        (one_trip(), {"start": 999.0}, "after the plan ends"),
        (with_stretch(one_trip(), 0, 2, speed=9.0), {}, "not valid"),
    ],
)
def test_bad_requests_write_nothing(tmp_path, plan, options, message):
    with pytest.raises(InputError, match=message):
        write_vda5050(plan, tmp_path / "orders.jsonl", **options)
    assert not list(tmp_path.iterdir())
