"""Every planner against every capability. The outcomes are those that the architecture page promises."""

import re
from pathlib import Path

import pytest

import ccmp
from tests.conformance.capabilities import CAPABILITIES
from tests.conformance.running import PLANNERS, plan

PAGE = Path(__file__).parents[2] / "docs/internals/architecture.md"
_SECTION = PAGE.read_text(encoding="utf-8").split("## Which planner can do what")[1].split("\n## ")[0]
_HEADER, _, *_ROWS = (re.findall(r"\| `?(.+?)`?(?= \|)", row) for row in re.findall(r"(?m)^\|.*", _SECTION))
TABLE = {name: dict(zip(_HEADER[1:], outcomes, strict=True)) for name, *outcomes in _ROWS}
"""`yes`: a verified plan that uses the capability. `warns` or `refuses`: the message names the key."""


def outcome(planner, capability):
    """One of the table's words or else a fault, and what the planner said."""
    robots = 4 if planner == "periodic" else capability.robots  # it needs one on each road of the ring
    try:
        planned = plan(planner, capability.site, capability.work, robots)
    except ccmp.CcmpError as error:
        named = re.search(capability.key, str(error)) and not isinstance(error, ccmp.PlanningError)
        return "refuses" if named else "fails", str(error)
    said = "\n".join(planned.warnings)
    if re.search(capability.key, said):
        return "warns", said
    return "yes" if capability.is_used(planned) else "ignores", said


@pytest.mark.parametrize("capability", CAPABILITIES)
@pytest.mark.parametrize("planner", PLANNERS)
def test_a_planner_honours_a_capability_or_says_that_it_cannot(planner, capability):
    found, said = outcome(planner, CAPABILITIES[capability])
    assert found == TABLE[capability][planner], said


def test_the_page_promises_nothing_that_is_not_tried():
    assert list(TABLE) == list(CAPABILITIES)
    assert set(_HEADER[1:]) == set(PLANNERS)
    assert {word for row in TABLE.values() for word in row.values()} == {"yes", "warns", "refuses"}
