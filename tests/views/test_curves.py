import pytest

from ccmp.views.curves import Curve, draw_curves
from tests.views.pictures import texts

pytestmark = pytest.mark.filterwarnings("error")


def drawn(tmp_path, *changes):
    fields = {"site": "a.yaml", "workload": "w.csv", "units": 1000, "failed": [], "knee": 20}
    fields |= {"makespans": {10: 900, 20: 500, 40: 480}, "bounds": {10: 880, 20: 440, 40: 400}}
    with (tmp_path / "plot.svg").open("wb") as file:
        draw_curves([Curve(**fields | change) for change in changes], file, "svg")
    return texts(tmp_path / "plot.svg")


def test_the_knee_and_the_bound_are_named(tmp_path):
    assert {"knee: 20 robots", "lower bound", "makespan (minutes)", "w.csv: 1,000 units"} <= set(
        drawn(tmp_path, {})
    )


def test_each_workload_has_a_panel_and_each_site_one_entry_in_the_legend(tmp_path):
    shown = drawn(tmp_path, *({"site": s, "workload": w} for s in ("_a", "$b$") for w in "xyz"))
    assert [shown.count(text) for text in ("robots allowed", "_a", "$b$")] == [3, 1, 1]


def test_a_sweep_with_no_plan_at_all_says_so(tmp_path):
    shown = drawn(tmp_path, {"makespans": {}, "bounds": {}, "failed": [5], "knee": None})
    assert {"Every case failed.", "failed"} <= set(shown)
    assert "knee" not in shown
