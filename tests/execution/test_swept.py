import math

import numpy as np
import pytest

from ccmp.execution import order, swept
from ccmp.model import Drive, PlanningError
from tests.execution.traffic import (
    PLANK,
    PUNCTUAL,
    WILD,
    as_plan,
    narrow_aisles,
    planks,
    play,
    sections_of,
    swinging,
)
from tests.floors import broken, hall
from tests.plans import Pen, block, plan_of


def queueing(clearance):
    """A plank draws up at exactly the clearance behind another, which later drives on."""
    pens = Pen(0, 0).drive(1.7).hold(9).drive(2), Pen(-4, 0).hold(3).drive(4.5 - clearance).hold(9).drive(1)
    return plan_of(block(*pens), site=hall(**PLANK, clearance=clearance))


PLANS = {
    "aisles": narrow_aisles,
    "tricycles": lambda: narrow_aisles(Drive.TRICYCLE),
    "swinging": swinging,
    "convoy": lambda: planks(0.05),
    "queue": lambda: queueing(0.1),
    "touching queue": lambda: queueing(0.0),
}


@pytest.mark.parametrize("name", PLANS)
def test_a_run_with_very_late_footprints_is_a_valid_plan(name):
    plan = PLANS[name]()
    assert broken(plan) == []
    parts = sections_of(plan)
    for seed in range(3):
        assert broken(as_plan(plan, play(plan, WILD, seed, parts))) == []


@pytest.mark.parametrize(("name", "longest"), [("aisles", 150), ("swinging", 7)])
def test_sections_may_cut_through_spins(monkeypatch, name, longest):
    monkeypatch.setattr(order, "_LONGEST_SECTION", longest)
    plan = PLANS[name]()
    run = play(plan, WILD)
    assert len(run.blocks) > 5
    assert broken(as_plan(plan, run)) == []


def test_without_gates_a_spin_is_reported_as_a_collision():
    (section,) = sections_of(swinging())
    ungated = section._replace(first_gate=np.zeros_like(section.first_gate))
    with pytest.raises(PlanningError, match=r"two robots come within 0\.1"):
        play(swinging(), PUNCTUAL, parts=[ungated])


def test_the_least_distance_is_between_the_outlines_in_mid_spin():
    plan = plan_of(block(Pen(0, 0).turn(math.pi), Pen(0, 1.0)), site=hall(**PLANK))
    assert play(plan, WILD).least == pytest.approx(0.8 - math.hypot(0.6, 0.2), abs=1e-4)


def test_a_section_with_too_many_pairs_is_halved(monkeypatch):
    monkeypatch.setattr(swept, "MOST_PAIRS", 200)
    assert len(sections_of(narrow_aisles())) > 1


def test_a_convoy_with_no_room_to_spare_is_refused(monkeypatch):
    monkeypatch.setattr(swept, "MOST_UNDECIDED", 100)
    with pytest.raises(PlanningError, match="R1 and R2 move together"):
        sections_of(planks(0.0))
