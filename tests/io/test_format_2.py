"""The keys of format 2: read, written, stored in plans, and refused until they are honoured."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

import ccmp
from ccmp.io.plan.chunks import ChunkWriter
from ccmp.io.plan.file import read_plan, write_plan
from ccmp.io.site.reader import read_site
from ccmp.io.site.writer import write_site
from ccmp.model import (
    Closure,
    InputError,
    Kind,
    Location,
    Order,
    OrderLine,
    Road,
    RoadAttributes,
    RobotState,
    Station,
    TrafficContract,
    UnservableError,
)
from ccmp.model.support import unsupported
from ccmp.planners.online.presets import PLANNERS
from ccmp.verify import Rule, verify
from tests.floors import errands
from tests.plans import events, ferry, one_trip
from tests.sites import loop

DATA = Path(__file__).parent / "data"
SITE = DATA / "format2.yaml"
LEGS = OrderLine("bolt", 1, pieces=12), OrderLine("bolt", 1, "in", "out", after=0, processing=30.0)
ORDER = Order("A", 0.0, LEGS, priority=2)
FLEET = (RobotState("fork 1", 1.0, 2.0, 0.5, charge=0.8, breakdown=600.0),)


def every_key():
    """A plan that is no use but for what it stores."""
    plan = errands([ORDER], ("pick", "S1", 0), ("drop", "in", 0))
    return replace(plan, site=read_site(SITE), fleet=FLEET)


@pytest.fixture
def edited(tmp_path):
    def write(old, new):
        assert old in SITE.read_text()
        (tmp_path / "site.yaml").write_text(SITE.read_text().replace(old, new))
        return tmp_path / "site.yaml"

    return write


def test_each_key_reaches_the_model():
    site = read_site(SITE)
    robot = site.robot
    assert (robot.reverse_speed, robot.lateral_accel, robot.deviation, robot.piece_time) == (
        0.5,
        0.4,
        0.25,
        1.5,
    )
    assert site.road_attributes == {
        ("B", "C"): RoadAttributes(speed=0.6, curve=((10.2, 2), (10.3, 4))),
        ("C", "B"): RoadAttributes(speed=0.6, curve=((10.3, 4), (10.2, 2))),
        ("C", "D"): RoadAttributes(only="loaded"),
        ("D", "C"): RoadAttributes(reverse_speed=0),
    }
    assert site.contracts["door"] == TrafficContract(roads=[("A", "B")], per_hour=120)
    assert site.contracts["fair"] == TrafficContract(station="pack", per_hour=90, share=0.5)
    assert site.closures == (Closure(Road("A", "B"), 60, 300), Closure(Road("C", "B")))
    assert (site.no_spin, site.assumed_floor, site.underlay.page) == (("B",), True, 2)
    assert (site.stations["pack"].open_orders, robot.battery.reserve) == (8, 0.2)


def test_a_location_has_its_own_times_and_heading_or_else_the_robots():
    site, pack = read_site(SITE), Location("pack", Kind.STATION)
    assert [pack.handling_time(site, pick=pick) for pick in (True, False)] == [25, 0]
    assert Location("S1", Kind.SHELF).handling_time(site, pick=False) == 4
    assert pack.handling_time(loop(), pick=True) == 2
    assert Location("plug", Kind.CHARGER).heading(site) == -1.57


def test_a_written_site_reads_back_and_still_finds_its_underlay(tmp_path):
    site = read_site(SITE)
    write_site(site, tmp_path / "site.yaml")
    again = read_site(tmp_path / "site.yaml")
    assert (tmp_path / again.underlay.file).resolve() == DATA / "plan.png"
    assert replace(again, underlay=replace(again.underlay, file="plan.png")) == site


def test_the_plant_reads_and_is_written_back(shared, tmp_path):
    site = read_site(shared / "sites/plant.yaml")
    write_site(site, tmp_path / "plant.yaml")
    assert read_site(tmp_path / "plant.yaml") == site
    assert {finding.code for finding in ccmp.validate_site(site)} <= {"unsupported"}


def test_writers_use_the_lowest_format_that_holds_the_content(tmp_path):
    for version, site in (
        (1, loop(road_attributes={("A", "B"): RoadAttributes()})),
        (2, loop(no_spin=["A"])),
    ):
        write_site(site, tmp_path / "site.yaml")
        write_plan(replace(one_trip(), site=site), tmp_path / "plan.ccmp")
        assert (tmp_path / "site.yaml").read_text().startswith(f"format: {version}\n")
        assert (tmp_path / "plan.ccmp").read_bytes()[8] == version


def test_a_plan_stores_every_key_and_a_stored_one_stays_readable(tmp_path):
    write_plan(every_key(), tmp_path / "plan.ccmp")
    for plan in map(read_plan, (tmp_path / "plan.ccmp", DATA / "format2.keys.ccmp")):
        assert (plan.site, plan.fleet, plan.service.orders) == (read_site(SITE), FLEET, (ORDER,))


def test_a_stored_plan_with_transports_stays_valid():
    plan = read_plan(DATA / "format2.ccmp")
    assert verify(plan).ok
    assert [event[-2:] for event in events(plan)] == [event[-2:] for event in events(ferry())]


def test_a_plan_that_requires_what_this_release_lacks_is_refused(tmp_path, monkeypatch):
    finish = ChunkWriter.finish
    monkeypatch.setattr(
        ChunkWriter, "finish", lambda self, index: finish(self, index | {"requires": ["levels"]})
    )
    write_plan(ferry(), tmp_path / "plan.ccmp")
    with pytest.raises(InputError, match=r"requires 'levels'.*Upgrade"):
        read_plan(tmp_path / "plan.ccmp")


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("format: 2", "format: 1", r":6: `reverse_speed` of the robot is not in format 1\.\n.*on line 2"),
        ("speed: 0.6", "sped: 0.6", r":17: roads item 2: unknown key 'sped'\.\n  Did you mean speed"),
        ("speed: 0.6", "speed: 0", ":17: roads item 2.speed: '0' is not more than zero"),
        ("from: B, ", "", ":17: roads item 2: `from` is missing"),
        ("[[10.2, 2], [10.3, 4]]", "[10.2, 2]", ":17: .* is not a curve"),
        ("true, only", "maybe, only", ":18: .* neither true nor false"),
        ("only: loaded", "only: full", ":18: .*\n.*`empty` or `loaded`"),
        (
            "to: C, one_way: true",
            "to: C",
            ":19: .* from each end with different attributes, on lines 18 and 19",
        ),
        ("no_spin: [B]", "no_spin: [b]", r":21: error unknown-junction: .*\n  Did you mean B"),
        ("open_orders: 8", "open_orders: 1.5", ":23: .* not a whole number"),
        ("reserve: 0.2", "reserve: 20", ":5: .* write 0.2 for 20%"),
        ("[A, B], per_hour", "[A, C], per_hour", ":29: error unknown-road: contract door names road A→C"),
        ("[A, B], per_hour: 120", "[A, B]", ":29: a contract on its `roads` limits `per_hour` or `robots`"),
        ("6], robots: 2", "6], per_hour: 2", ":31: a contract on its `area` limits `robots`"),
        ("station: pack,", "station: pack, road: [A, B],", ":32: a contract has one subject"),
        ("station: pack", "station: pak", ":32: error unknown-station"),
        ("until: 5m", "until: 30", ":34: road A→B closes at 60 s and opens at 30 s"),
        ("{road: [C, B]}", "{road: [C, A]}", ":35: error unknown-road: closure 2"),
        ("scale: 0.05, ", "", ":13: underlay: `scale` is missing"),
        ("no_spin: [B]", "levels: {}", ":21: `levels` is kept for a later release"),
    ],
)
def test_a_fault_in_a_new_key_is_refused_by_line(edited, old, new, said):
    with pytest.raises(InputError, match=r"site\.yaml" + said):
        read_site(edited(old, new))


def test_a_road_cannot_be_two_way_where_traffic_is_one_way(edited):
    path = edited("traffic: two-way", "traffic: one-way")
    path.write_text(path.read_text().replace("speed: 0.6", "one_way: false"))
    with pytest.raises(InputError, match=":17: road B→C has `one_way: false`"):
        read_site(path)


def test_validate_warns_of_each_key_on_its_line():
    findings, lines = ccmp.validate_site(SITE), SITE.read_text().splitlines()
    assert {(finding.code, finding.severity) for finding in findings} == {("unsupported", "warning")}
    assert len(findings) == 19 and "reserve" not in {finding.items[0] for finding in findings}
    assert all(f"{finding.items[0]}:" in lines[finding.line - 1] for finding in findings)


@pytest.mark.parametrize("planner", [*PLANNERS, "rolling", "periodic"])
def test_every_planner_refuses_a_key_that_it_would_not_keep_to(planner, tmp_path):
    write_site(loop(closures=[Closure(("A", "B"), 60)]), path := tmp_path / "site.yaml")
    line = path.read_text().splitlines().index("closures:") + 1
    with pytest.raises(UnservableError, match=rf"site\.yaml:{line}: .* the site sets `closures`"):
        if planner in PLANNERS:
            ccmp.Dispatcher(path, robots=1, planner=planner)
        else:
            ccmp.synthesize({"bolt": 1}, path, schedule=planner)


def test_commands_that_would_lose_a_key_refuse_it(tmp_path):
    site = loop(road_attributes={("A", "B"): RoadAttributes(speed=0.5)})
    for command in (ccmp.design_site, ccmp.export_site):
        with pytest.raises(ccmp.CcmpError, match="`speed`"):
            command(site, tmp_path / "out")
    with pytest.raises(UnservableError, match="order A sets `priority`"):
        ccmp.dispatch_orders([ORDER], loop(), robots=1)


def test_the_verifier_passes_no_plan_whose_keys_it_cannot_prove():
    violations = verify(every_key()).violations
    assert {violation.rule for violation in violations} == {Rule.UNSUPPORTED}
    keys = {re.search("`(.*)`", violation.message)[1] for violation in violations}
    assert keys >= {"curve", "contracts", "priority", "pieces", "after", "fleet"}
    slow = loop(stations={"pack": Station(loop().stations["pack"].area, drop_time=9)})
    assert not verify(replace(one_trip(), site=slow)).ok


def test_keys_that_do_not_bear_on_motion_stop_nothing():
    site = loop(assumed_floor=True, underlay=read_site(SITE).underlay)
    assert [finding.severity for finding in unsupported(site)] == ["warning", "warning"]
    assert verify(replace(one_trip(), site=site)).ok
