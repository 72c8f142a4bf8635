import csv
import math
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest

import ccmp
from ccmp.io.export import instruction_recovery
from ccmp.io.export.instructions_export import write_instructions
from ccmp.io.plan.file import read_plan
from ccmp.io.site.writer import write_site
from ccmp.model import Charger, Lot, Mode, box, robot_name
from ccmp.model.orders import Order, OrderLine
from ccmp.model.plan import CHARGING, Service
from ccmp.playback.sampling import Sampling
from tests.plans import Pen, at_shelf, block, events, one_trip, plan_of, relay, tangle, with_block
from tests.sites import loop

NUMBERS = ("start", "end", "distance", "turn", "x", "y", "theta")


@pytest.fixture
def export(tmp_path):
    def rows(plan, **window):
        write_instructions(plan, tmp_path / "list.csv", **window)
        with (tmp_path / "list.csv").open(newline="") as file:
            return [row | {name: float(row[name]) for name in NUMBERS} for row in csv.DictReader(file)]

    return rows


def brief(rows):
    return [(row["instruction"], round(row["distance"] + row["turn"], 3), row["action"]) for row in rows[1:]]


def assert_replays(rows, plan):
    """Follow each list by dead reckoning, and find the robot where the plan has it after every step."""
    lists = defaultdict(list)
    for row in rows:
        lists[row["robot"]].append(row)
    assert len(lists) == plan.robots
    for robot in range(plan.robots):
        steps = lists[robot_name(robot)]
        assert [int(step["step"]) for step in steps] == list(range(len(steps)))
        clock, x, y, theta = (steps[0][name] for name in ("start", "x", "y", "theta"))
        for step in steps:
            assert step["start"] == clock
            clock = step["end"]
            if step["instruction"] == "ORIENT":
                theta += step["turn"]
            elif step["instruction"] == "MV":
                x, y = x + step["distance"] * math.cos(theta), y + step["distance"] * math.sin(theta)
            (samples,) = Sampling(plan, min(clock, plan.duration), clock + 1e-3, 1.0)
            planned = [column[0, robot] for column in samples.states]
            for pose in ((x, y, theta), (step["x"], step["y"], step["theta"])):
                assert pose[:2] == pytest.approx(planned[:2], abs=2e-3)
                assert math.remainder(pose[2] - planned[2], math.tau) == pytest.approx(0, abs=1e-4)


def handled(rows):
    found = [
        (r["robot"], r["action"] == "pick", r["start"], r["end"], r["place"], r["product"]) for r in rows
    ]
    return sorted(row for row in found if row[-1])


def expected(plan):
    return sorted(
        (robot_name(r), pick, round(a, 6), round(b, 6), *at[2:]) for r, pick, a, b, *at in events(plan)
    )


def test_one_trip_reads_as_a_person_would_write_it(tmp_path):
    write_instructions(one_trip(), tmp_path / "list.csv")
    assert (tmp_path / "list.csv").read_text().splitlines()[:5] == [
        "robot,step,instruction,start,end,distance,turn,x,y,theta,action,place,product",
        "R1,0,WAIT,0.000000,0.000000,0.000000,0.000000,5.000000,0.000000,0.000000,,,",
        "R1,1,WAIT,0.000000,2.000000,0.000000,0.000000,5.000000,0.000000,0.000000,pick,S1,bolt",
        "R1,2,MV,2.000000,8.000000,5.000000,0.000000,10.000000,0.000000,0.000000,,,",
        "R1,3,ORIENT,8.000000,10.420134,0.000000,1.570796,10.000000,0.000000,1.570796,,,",
    ]


@pytest.mark.parametrize("schedule", ["rolling", "periodic"])
def test_replaying_a_planned_list_arrives_at_the_plans_poses(export, tmp_path, schedule):
    write_site(loop(), site := tmp_path / "site.yaml")
    ccmp.synthesize({"bolt": 4, "nut": 3}, site, robots=4, schedule=schedule, output=tmp_path / "plan.ccmp")
    plan = read_plan(tmp_path / "plan.ccmp")
    rows = export(plan)
    assert_replays(rows, plan)
    assert [row[:2] + row[4:] for row in handled(rows)] == [row[:2] + row[4:] for row in expected(plan)]


@pytest.mark.parametrize("mode", list(Mode))
@pytest.mark.parametrize("window", [{}, {"start": 33.5, "end": 101.0}, {"start": 60.0, "end": 60.0}])
def test_lists_follow_robots_from_track_to_track_in_any_window(export, mode, window):
    rows = export(relay(mode=mode), **window)
    assert_replays(rows, relay(mode=mode))
    assert (rows[0]["start"], rows[-1]["end"]) == (window.get("start", 0), window.get("end", 180))
    assert [row["end"] for row in rows] == sorted(row["end"] for row in rows)


@pytest.mark.parametrize("seed", range(6))
def test_every_pick_and_drop_is_one_wait_however_the_plan_is_cut_up(export, monkeypatch, seed):
    plan = tangle(seed)
    whole = export(plan)
    assert handled(whole) == expected(plan)
    monkeypatch.setattr(instruction_recovery, "SPAN_ROBOT_SECONDS", 7.0 * plan.robots)
    for pieces, row in zip(*(sorted(rows, key=place_in_list) for rows in (export(plan), whole)), strict=True):
        assert pieces == pytest.approx(row, abs=2e-6)


def place_in_list(row):
    return row["robot"], int(row["step"])


def test_a_stop_ends_a_move_but_slowing_down_does_not(export):
    pen = Pen(0, 0).drive(2).hold(1, 1).hold(0.5, -1).hold(0.5, 1).hold(1, -1)
    assert brief(export(plan_of(block(pen)))) == [("MV", 2, ""), ("MV", 1.75, "")]


def test_a_move_carries_on_from_one_block_to_the_next(export):
    plan = plan_of(block(Pen(0, 0).hold(1, 1)), block(Pen(0.5, 0, speed=1.0).hold(1, -1).hold(3)))
    assert brief(export(plan)) == [("MV", 1, ""), ("WAIT", 0, "")]


def test_a_differential_robot_spins_without_steering_and_reverses_within_a_stretch(export):
    pen = Pen(0, 0).jump(steer=-math.pi / 2).drive(0.3).jump(steer=math.pi / 2)
    plan = plan_of(block(pen.hold(1, 1).hold(3, -1).hold(2, 1)))
    assert brief(export(plan)) == [("ORIENT", -1, ""), ("MV", 1, ""), ("MV", -4, "")]
    assert_replays(export(plan), plan)


def test_a_pick_is_told_apart_from_the_standing_around_it(export):
    plan = plan_of(block(at_shelf().pick().drive(1).drop()), manifests=[[Lot("S1", "bolt", 1)]])
    plan.blocks[0].handlings[["start", "end"]][0] = 0.5, 1.5
    assert [(row["end"], row["action"]) for row in export(plan)[1:4]] == [(0.5, ""), (1.5, "pick"), (2, "")]


def test_picks_made_one_after_another_stay_apart(export):
    pen = at_shelf().pick().pick().drive(1).drop().drop()
    plan = plan_of(block(pen), manifests=[[Lot("S1", "bolt", 1), Lot("S1", "nut", 1)]])
    order = Order("A", 0.0, (OrderLine("bolt", 1), OrderLine("nut", 1)))
    rows = export(replace(plan, service=Service((order,), np.array([0, 1, 1, 0], np.int32))))
    deeds = [f"{row['action']} {row['product']}" for row in rows if row["action"]]
    assert deeds == ["pick bolt", "pick nut", "drop nut", "drop bolt"]


def test_charging_is_a_wait_that_names_its_charger(export):
    plan = plan_of(block(Pen(0, 0).hold(9)), site=loop(chargers={"dock": Charger(box(-1, -1, 1, 1))}))
    rows = export(with_block(plan, 0, chargings=np.array([(0, 0, 2.0, 9.0)], CHARGING)))
    assert [(row["end"], row["action"], row["place"]) for row in rows[1:]] == [
        (2, "", ""),
        (9, "charge", "dock"),
    ]


def test_a_window_a_billion_passes_in_costs_no_more_than_the_first(export):
    rows = export(relay(10**9, 10**9), start=30e9, end=30e9 + 3)
    assert [(row["action"], row["product"]) for row in rows if row["action"]] == [
        ("pick", "nut"),
        ("drop", "bolt"),
    ]


def test_a_plan_with_no_robots_has_no_instructions(export):
    assert export(replace(relay(), robots=0, blocks=(), runs=(), manifests=())) == []
