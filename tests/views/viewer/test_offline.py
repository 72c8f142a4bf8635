from dataclasses import replace

import pytest

from ccmp.model import InputError
from ccmp.views.viewer import offline, write_html
from tests.plans import Pen, block, plan_of, relay, with_stretch


def test_a_short_plan_is_held_whole_and_always_in_the_same_bytes(tmp_path):
    assert write_html(relay(), tmp_path / "a.html") == (0, 180)
    assert write_html(relay(), tmp_path / "b.html", end=1e9) == (0, 180)
    assert (tmp_path / "a.html").read_bytes() == (tmp_path / "b.html").read_bytes()


def test_with_no_end_a_long_plan_fills_the_budget_and_no_more(tmp_path, monkeypatch):
    monkeypatch.setattr(offline, "BUDGET", 150_000)
    start, end = write_html(relay(bolts=10**6), tmp_path / "page.html", start=1000)
    assert 135_000 < (tmp_path / "page.html").stat().st_size <= 150_000
    assert write_html(relay(bolts=10**6), tmp_path / "given.html", start=start, end=end) == (1000, end)
    assert (tmp_path / "given.html").read_bytes() == (tmp_path / "page.html").read_bytes()


def test_a_given_end_may_pass_the_budget_but_an_enormous_one_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(offline, "BUDGET", 1000)
    monkeypatch.setattr(offline, "LIMIT", 10**6)
    assert write_html(relay(bolts=10**6), tmp_path / "page.html", end=5000) == (0, 5000)
    with pytest.raises(InputError, match=r"about \d+ MB.*--start and --end.*ccmp replay"):
        write_html(relay(bolts=10**6), tmp_path / "huge.html", end=3e7)
    assert [path.name for path in tmp_path.iterdir()] == ["page.html"]


@pytest.mark.parametrize(
    ("plan", "window", "message"),
    [
        (relay(), {"start": 181}, "after the plan ends"),
        (relay(), {"start": 9, "end": 8}, "before start"),
        (with_stretch(relay(), 1, 3, x=float("nan")), {}, "not finite"),
        (replace(relay(), lower_bound=float("inf")), {}, "not finite"),
        (plan_of(block(Pen(0.0, 0.0).hold(1e-9)), runs=[(0, 10**12)]), {}, "over 10,000 blocks"),
        (plan_of(block(duration=0.0)), {}, "no robots"),
    ],
)
def test_what_cannot_be_played_is_refused(tmp_path, plan, window, message):
    with pytest.raises(InputError, match=message):
        write_html(plan, tmp_path / "page.html", **window)
    assert not list(tmp_path.iterdir())
