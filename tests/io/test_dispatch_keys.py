"""The parts of site and plan files that describe other traffic, other robots, batteries and orders."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ccmp.io.plan.file import read_plan, write_plan
from ccmp.io.site.reader import inspect_site, read_site
from ccmp.io.site.writer import write_site
from ccmp.model import CHARGING, Battery, Charger, Drive, InputError, Order, OrderLine, Robot, Traffic, box
from ccmp.verify import verify
from tests.floors import errands
from tests.plans import with_block

FROZEN = Path(__file__).parent / "data"
YARD = """\
format: 1
name: yard
traffic: two-way
robot:
  drive: differential
  footprint: [-0.4, -0.3, 0.4, 0.3]
  loaded_speed: 0.5
  loaded_accel: 0.25
  capacity: 3
  battery: {run_time: 9h, charge_time: 160m}
floor: [-1, -1, 11, 7]
junctions: {A: [0, 0], B: [10, 0], C: [10, 6], D: [0, 6]}
roads: [[A, B], [B, C], [C, D], [D, A, one-way]]
stations:
  pack: {area: [4.5, 5.5, 5.5, 6.5], heading: 3.14}
shelves:
  S1: {area: [4, 0.5, 6, 1.5], access: [[4, -0.5, 6, 0.5]], heading: 0, stock: {bolt: 500}}
parking: {P1: [10, 2], P2: [10, 4]}
chargers:
  C1: {area: [-0.5, 2.5, 0.5, 3.5]}
"""


def yard(folder, old="", new=""):
    assert old in YARD
    (folder / "yard.yaml").write_text(YARD.replace(old, new), encoding="utf-8")
    return folder / "yard.yaml"


def test_every_key_is_read(tmp_path):
    site, findings = inspect_site(yard(tmp_path))
    assert findings == []
    assert site.robot == Robot(
        radius=0.5,
        drive=Drive.DIFFERENTIAL,
        footprint=box(-0.4, -0.3, 0.4, 0.3),
        loaded_speed=0.5,
        loaded_accel=0.25,
        capacity=3,
        battery=Battery(32400, 9600),
    )
    assert (site.traffic, site.stations["pack"].heading, site.shelves["S1"].heading) == ("two-way", 3.14, 0)
    assert ["".join(road) for road in site.roads] == ["AB", "BA", "BC", "CB", "CD", "DC", "DA"]
    assert site.parking == {"P1": (10, 2), "P2": (10, 4)}
    assert site.chargers == {"C1": Charger(box(-0.5, 2.5, 0.5, 3.5))}


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("two-way", "both", 3, "`one-way`, `two-way` or `free`"),
        ("differential", "omni", 5, "`tricycle` or `differential`"),
        ("[-0.4, -0.3, 0.4, 0.3]", "[0.1, -0.3, 0.4, 0.3]", None, "convex outline round the robot's centre"),
        ("drive: differential", "radius: 0.4", None, "leave the radius out"),
        ("loaded_speed: 0.5", "loaded_speed: 2", None, "at most max_speed"),
        ("loaded_accel: 0.25", "loaded_accel: 0", 8, "loaded_accel"),
        ("capacity: 3", "capacity: 1.5", 9, "not a whole number"),
        ("9h", "long", 10, "not a length of time"),
        (", charge_time: 160m", "", 10, "charge_time: 160m"),
        ("run_time", "runtime", 10, "run_time"),
        ("A, one-way", "A, oneway", 13, "one-way"),
        ("3.14", "180", 15, "radians"),
        ("P2: [10, 4]", "P2: [10]", 18, "P2"),
        ("P2", "P1", 18, "two parking places are named P1"),
        ("C1: {area", "C1: {aera", 20, "area"),
    ],
)
def test_a_mistake_gets_its_line_and_a_fix(tmp_path, old, new, line, words):
    with pytest.raises(InputError, match=rf"yard\.yaml:{line or '[4-7]'}: ") as caught:
        read_site(yard(tmp_path, old, new))
    assert words in str(caught.value)


def test_findings_about_parking_and_chargers_have_their_lines(tmp_path):
    assert [f.line for f in inspect_site(yard(tmp_path, "[10, 4]", "[10, 2.1]"))[1]] == [18]
    assert [f.line for f in inspect_site(yard(tmp_path, "[-0.5, 2.5", "[0.1, 2.5"))[1]] == [20]


@pytest.mark.parametrize("traffic", Traffic)
def test_a_written_site_reads_back_the_same(tmp_path, traffic):
    site = replace(read_site(yard(tmp_path)), traffic=traffic)
    write_site(site, tmp_path / "copy.yaml")
    assert read_site(tmp_path / "copy.yaml") == site


def test_a_plan_file_keeps_the_site_the_orders_and_the_batteries(tmp_path):
    orders = (
        Order("A", 0.1, (OrderLine("nut", 1),), due=7.5),
        Order("B", 3, (OrderLine("x", 1, "in", "S1"),)),
    )
    deeds = ("pick", "in", 1), ("drop", "S1", 1), ("pick", "S1", 0), ("drop", "in", 0)
    plan = errands(orders, *deeds, one_at_a_time=True)
    plan = with_block(plan, 0, chargings=np.array([(0, 0, 0.1, 1 / 3)], CHARGING))
    plan = replace(plan, site=read_site(yard(tmp_path)), charges=(1 / 3,), lower_bound=12.5)
    write_plan(plan, tmp_path / "plan.ccmp")
    copy = read_plan(tmp_path / "plan.ccmp")
    assert (copy.site, copy.charges, copy.lower_bound) == (plan.site, plan.charges, 12.5)
    assert (copy.service.orders, copy.service.one_at_a_time) == (orders, True)
    assert copy.service.lines.tolist() == [1, 1, 0, 0]
    assert copy.blocks[0].chargings.tolist() == [(0, 0, 0.1, 1 / 3)]


def test_a_stored_site_and_plan_with_all_of_these_still_open_whole():
    site, plan = read_site(FROZEN / "format1.yard.yaml"), read_plan(FROZEN / "format1.yard.ccmp")
    assert plan.site == site and (site.robot.battery, site.parking) == (Battery(600, 60), {"P1": (10, 2)})
    assert plan.service.orders == (
        Order("A", 0, (OrderLine("bolt", 9),), due=100),
        Order("B", 30, (OrderLine("crate", 1, "pack", "S1"),)),
    )
    assert plan.charges == (0.6856984238074572,)
    assert plan.blocks[0].chargings[0].tolist() == (0, 0, 141.467, 177.992)
    assert verify(plan).ok and plan.makespan == 743.163
