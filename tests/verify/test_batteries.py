import math
import random
from dataclasses import replace

import numpy as np
import pytest

from ccmp.model import CHARGING, Battery, Charger, Lot, Robot, Run, box, robot_name
from ccmp.verify import Rule, verify
from tests.floors import broken, depot
from tests.plans import HALF_LAP, Pen, block, passes, plan_of, relay, tangle, with_block
from tests.sites import loop

SITE = replace(
    depot(battery=Battery(run_time=100, charge_time=10)),
    chargers={"wide": Charger(box(-5, -1, 1, 1)), "near": Charger(box(-1, -1, 1, 1))},
)


def powered(*pens, charges=(1.0,), chargings=(), **options):
    plan = plan_of(block(*pens), site=SITE, **options)
    return replace(with_block(plan, 0, chargings=np.array(list(chargings), CHARGING)), charges=charges)


def flat(plan):
    return [(*v.robots, v.time) for v in verify(plan).violations if v.rule == Rule.BATTERY]


def test_a_flat_battery_is_reported_with_robot_time_and_place():
    assert verify(powered(Pen(-9, 0).hold(500).drive(9), charges=(0.1,))).ok
    (violation,) = verify(powered(Pen(-9, 0).hold(500).drive(9), charges=(0.05,))).violations
    assert str(violation) == "battery at 505.0000 s at (-4.500, 0.000): R1 runs its battery flat."


def test_handling_and_steering_drain_and_both_at_once_drain_no_faster():
    pen = Pen(0, 0).pick().hold(1, steer_rate=1)
    pen.handlings[0] = (0, 0.0, 2.5, 0, 0, True, True)
    assert flat(powered(pen, charges=(0.03,), manifests=[[Lot("S1", "nut", 1)]])) == []
    assert flat(powered(pen, charges=(0.029,), manifests=[[Lot("S1", "nut", 1)]])) == [
        ("R1", pytest.approx(2.9))
    ]


def test_charging_fills_a_battery_and_no_further():
    def shuttle(seconds):
        pen = Pen(0, 0).hold(seconds).hold(1, 0.1).hold(119).hold(1, -0.1)
        return flat(powered(pen, charges=(0.0,), chargings=[(0, 0, 0, seconds)]))

    assert shuttle(5) == [("R1", pytest.approx(55))]
    assert shuttle(50) == [("R1", pytest.approx(150))]


@pytest.mark.parametrize("charges", [(), (1.0, 1.0), (1.01,), (-0.01,), (math.nan,), ("1",)])
def test_each_robot_needs_a_charge_from_zero_to_one(charges):
    assert broken(powered(Pen(0, 0).hold(1), charges=charges)) == [Rule.START_CHARGE]


def test_robots_without_batteries_have_no_charges_and_do_not_charge():
    plan = powered(Pen(0, 0).hold(1))
    assert broken(replace(plan, site=depot())) == [Rule.START_CHARGE]
    plan = powered(Pen(0, 0).hold(1), chargings=[(0, 0, 0, 1)], charges=())
    assert broken(replace(plan, site=replace(SITE, robot=Robot()))) == [Rule.MALFORMED]


@pytest.mark.parametrize(
    "chargings",
    [
        [(1, 0, 0, 1)],
        [(0, 2, 0, 1)],
        [(0, -1, 0, 1)],
        [(0, 0, 2, 1)],
        [(0, 0, 0, 6)],
        [(0, 0, math.nan, 1)],
        [(0, 0, 3, 4), (0, 0, 1, 2)],
    ],
)
def test_a_wild_charging_is_malformed(chargings):
    assert broken(powered(Pen(0, 0).hold(5), chargings=chargings)) == [Rule.MALFORMED]


@pytest.mark.parametrize(
    ("chargings", "rules"),
    [
        ([(0, 0, 0, 1), (0, 0, 4, 5), (0, 1, 5, 6), (0, 0, 8, 9)], []),
        ([(0, 0, 0, 1.001)], [Rule.CHARGING_REST]),
        ([(0, 0, 0.5, 4.5)], [Rule.CHARGING_REST]),
        ([(0, 0, 8, 9.5)], [Rule.CHARGING_REST]),
        ([(0, 1, 0, 1)], [Rule.CHARGING_PLACE]),
        ([(0, 0, 5, 6.001)], [Rule.CHARGING_OVERLAP]),
        ([(0, 0, 7.999, 9)], [Rule.CHARGING_OVERLAP]),
        ([(0, 0, 4, 6), (0, 1, 5, 6)], [Rule.CHARGING_OVERLAP]),
        ([(0, 0, 4, 6), (0, 0, 4, 6)], [Rule.CHARGING_OVERLAP]),
    ],
)
def test_a_robot_charges_at_rest_on_the_charger_and_does_nothing_else(chargings, rules):
    pen = Pen(-2, 0).hold(1).drive(2).hold(2).pick().hold(1).hold(1, steer_rate=1)
    plan = powered(pen, chargings=chargings, manifests=[[Lot("S1", "nut", 1)]])
    assert broken(plan) == [*rules, Rule.END_LOADED]


def test_a_charger_serves_one_robot_at_a_time():
    def sharing(*chargings):
        plan = powered(Pen(-3, 0).hold(9), Pen(0, 0), charges=(1, 1), chargings=chargings)
        return [str(violation) for violation in verify(plan).violations]

    assert sharing((0, 0, 0, 5), (1, 0, 5, 9)) == sharing((0, 0, 0, 5), (1, 1, 0, 9)) == []
    assert sharing((0, 0, 0, 5), (1, 0, 4.999, 9)) == [
        "charger-busy at 4.9990 s at (0.000, 0.000): R1 and R2 share charger wide."
    ]


def test_a_battery_is_followed_through_a_trillion_passes():
    def relayed(run_time, seconds):
        """Whoever is at the station charges at the end of each half lap, so every other pass."""
        chargers = {"C": Charger(loop().stations["pack"].area)}
        site = loop(robot=Robot(battery=Battery(run_time, charge_time=100)), chargers=chargers)
        plan = replace(relay(500, 10**12 - 500), site=site, charges=(1.0, 1.0))
        return with_block(plan, 1, chargings=np.array([(0, 0, HALF_LAP - seconds, HALF_LAP)], CHARGING))

    assert verify(relayed(run_time=1300, seconds=4)).ok
    lap = 2 * 25.8403 / 1300 - 3.975 / 100
    assert [time for _, time in flat(relayed(1300, 3.975))] == [pytest.approx(60 / lap, rel=0.2)] * 2
    assert [time for _, time in flat(relayed(1e12, 0))] == [pytest.approx(1e12 * 30 / 25.8403, rel=1e-5)] * 2


def rates(played, track, battery):
    """The spells of a track between any two events, each with the rate at its middle."""
    stretches, handlings, chargings = (
        table[table["track"] == track]
        for table in (played.motion.whole(), played.handlings, played.chargings)
    )
    edges = {*stretches["start"], *handlings["end"], *chargings["start"], *chargings["end"], played.duration}
    for start, end in zip(sorted(edges), sorted(edges)[1:], strict=False):
        time = (start + end) / 2
        stretch = stretches[stretches["start"] <= time][-1]
        handles, charges = (((t["start"] <= time) & (time < t["end"])).any() for t in (handlings, chargings))
        drains = handles or any(stretch[name] for name in ("speed", "accel", "steer_rate"))
        yield start, end, charges / battery.charge_time - drains / battery.run_time


def flat_when_played_out(plan):
    charges, battery = dict(enumerate(plan.charges)), plan.site.robot.battery
    spells = {each: [list(rates(each, t, battery)) for t in range(plan.robots)] for each in plan.blocks}
    for clock, played, drivers in passes(plan):
        for track, robot in enumerate(drivers):
            for start, end, rate in spells[played][track]:
                if robot in charges and charges[robot] + rate * (end - start) < 0:
                    yield robot_name(robot), pytest.approx(clock + start - charges.pop(robot) / rate)
                elif robot in charges:
                    charges[robot] = min(1, charges[robot] + rate * (end - start))


@pytest.mark.parametrize("seed", range(60))
def test_batteries_are_judged_as_playing_every_pass_does(seed):
    rng, plan = random.Random(seed), tangle(seed)
    battery = Battery(rng.choice([7.1, 23.3, 97.7]), rng.choice([1.3, 9.7, 31.1]))
    site = replace(plan.site, robot=Robot(battery=battery), chargers=SITE.chargers)
    runs = tuple(Run(run.block, rng.choice([run.repeats, 45])) for run in plan.runs)
    plan = replace(plan, site=site, runs=runs, charges=tuple(rng.random() for _ in range(plan.robots)))
    for index in range(len(plan.blocks)):
        spells = [(t, 0, 14, rng.uniform(14, 16)) for t in range(plan.robots) if rng.random() < 0.7]
        plan = with_block(plan, index, chargings=np.array(spells, CHARGING))
    assert dict(flat(plan)) == dict(flat_when_played_out(plan))


@pytest.mark.parametrize("robots", [0, 1])
def test_a_block_of_no_time_is_valid_for_a_robot_with_every_feature(robots):
    robot = replace(SITE.robot, footprint=box(-0.2, -0.2, 0.2, 0.2), loaded_speed=0.5, loaded_accel=0.5)
    idle = plan_of(block(*[Pen(0, 0)] * robots, duration=0), site=replace(SITE, robot=robot))
    assert verify(replace(idle, charges=(0.0,) * robots)).ok


def test_a_reserve_is_never_used():
    site = replace(SITE, robot=replace(SITE.robot, battery=Battery(100, 10, reserve=0.2)))

    def judged(charge):
        return verify(replace(powered(Pen(-9, 0).hold(500).drive(9), charges=(charge,)), site=site))

    assert judged(0.3).ok
    (violation,) = judged(0.25).violations
    assert str(violation) == "battery at 505.0000 s at (-4.500, 0.000): R1 uses its battery's reserve."
    assert [violation.rule for violation in judged(0.19).violations] == [Rule.START_CHARGE]
