"""Every planner against every capability."""

import re
import traceback

import pytest

import ccmp
from tests.conformance.capabilities import CAPABILITIES
from tests.conformance.running import PLANNERS, plan

EXPECTED = """
capability           rolling  periodic  traffic  fleet-manager  ipp      modular  learning
one-way ring         plans    plans     plans    plans          plans    plans    plans
single lane          plans    refuses   plans    plans          plans    plans    plans
dead-end docks       plans    refuses   plans    plans          plans    plans    plans
two-way ring         plans    refuses   plans    plans          plans    plans    plans
free floor           refuses  refuses   refuses  plans          plans    plans    plans
footprint            plans    plans     plans    plans          plans    plans    plans
footprint at a gate  plans    refuses   plans    plans          plans    plans    plans
heading              plans    plans     plans    plans          plans    plans    plans
differential drive   plans    plans     plans    plans          plans    plans    plans
loaded speed         plans    warns     plans    plans          plans    plans    plans
battery              plans    refuses   plans    refuses        plans    plans    plans
parking              plans    warns     plans    warns          plans    plans    plans
capacity             warns    warns     plans    warns          warns    warns    plans
no shelves           plans    refuses   plans    plans          plans    plans    plans
"""
"""`plans`: a verified plan that uses the capability. `warns` or `refuses`: the message names the key.

The others are faults, and count as expected failures. `ignores`: a verified plan that overlooks the key in
silence. `fails`: no plan, and a message that does not name the key. `crashes`: a traceback.
"""
FAULTS = ("ignores", "fails", "crashes")

_HEADER, *_ROWS = (re.split(r" {2,}", line) for line in EXPECTED.strip().splitlines())
TABLE = {name: dict(zip(_HEADER[1:], outcomes, strict=True)) for name, *outcomes in _ROWS}


def outcome(planner, capability):
    """One of the table's words, and what the planner said."""
    robots = 4 if planner == "periodic" else capability.robots  # it needs one on each road of the ring
    try:
        planned = plan(planner, capability.site, capability.work, robots)
    except ccmp.CcmpError as error:
        named = re.search(capability.key, str(error)) and not isinstance(error, ccmp.PlanningError)
        return "refuses" if named else "fails", str(error)
    except (ArithmeticError, LookupError, ValueError):
        return "crashes", traceback.format_exc()
    said = "\n".join(planned.warnings)
    if re.search(capability.key, said):
        return "warns", said
    return "plans" if capability.is_used(planned) else "ignores", said


@pytest.mark.parametrize("capability", CAPABILITIES)
@pytest.mark.parametrize("planner", PLANNERS)
def test_a_planner_honours_a_capability_or_says_that_it_cannot(planner, capability):
    found, said = outcome(planner, CAPABILITIES[capability])
    assert found == TABLE[capability][planner], said
    if found in FAULTS:
        pytest.xfail(f"{planner} {found}: {capability}")
