"""Makespans do not depend on the machine, so those of release fd672ac can be pinned."""

import json

import pytest

from tests.release.makespans import CASES, makespan
from tests.release.stored import DATA

RELEASED = json.loads((DATA / "makespans.json").read_text())


@pytest.mark.parametrize(("planner", "site"), CASES)
def test_no_makespan_is_over_one_percent_longer_than_the_release_gave(planner, site, tmp_path):
    assert makespan(planner, site, tmp_path) <= 1.01 * RELEASED[f"{planner} on {site}"]
