"""The sites and plans of release fd672ac hold today what they held then."""

import json

import pytest

import ccmp
from tests.release.stored import DATA, PLANS, SITES, plan_contents, site_contents

CONTENTS = json.loads((DATA / "contents.json").read_text())
STORED_PLANS = [name for name in CONTENTS if name.endswith(".ccmp")]


def assert_holds(name, found):
    assert {key: found.get(key) for key in CONTENTS[name]} == pytest.approx(CONTENTS[name], abs=1e-4)


@pytest.mark.parametrize("name", [name for name in CONTENTS if name.endswith(".yaml")])
def test_a_stored_site_keeps_its_graph_and_its_places(name, tmp_path):
    assert_holds(name, site_contents(SITES[name], tmp_path))


@pytest.mark.parametrize("name", STORED_PLANS)
def test_a_stored_plan_verifies_and_exports_the_same_motion_and_events(name, tmp_path):
    found = plan_contents(PLANS[name], tmp_path)
    assert found["ok"]
    assert_holds(name, found)


@pytest.mark.parametrize("form", ["instructions", "vda5050", "html"])
@pytest.mark.parametrize("name", STORED_PLANS)
def test_a_stored_plan_exports_for_robots_and_for_the_browser(name, form, tmp_path):
    assert ccmp.export_plan(PLANS[name], tmp_path / "export", format=form, end=60).end > 0
    assert (tmp_path / "export").stat().st_size > 0
