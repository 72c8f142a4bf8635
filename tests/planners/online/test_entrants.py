import re

import numba
import pytest
from numba.core import event

from ccmp.analysis.comparison.specs import every_planner, parse_spec
from ccmp.model import InputError, PlanningError
from ccmp.planners.online import stopwatch
from ccmp.planners.online.presets import CHOICES, PLANNERS, Options


def test_options_get_their_types_and_one_spelling():
    entrant = parse_spec(" ipp: margin = 1.50, one_order_at_a_time=Yes", 3)
    assert entrant.options == Options(robots=3, margin=1.5, one_order_at_a_time=True)
    assert entrant.label == "ipp:one-order-at-a-time,margin=1.5"
    assert parse_spec(entrant.label, 3) == entrant


def test_by_default_every_planner_enters_and_none_is_delayed_at_random():
    entrants = {entrant.planner: entrant for entrant in (parse_spec(word, 1) for word in every_planner())}
    assert list(entrants) == list(PLANNERS)
    assert entrants["learning"].options.noise == 0


def test_every_choice_of_every_planner_can_be_named():
    for name, entry in PLANNERS.items():
        for option in set(entry.options) & set(CHOICES):
            for value in CHOICES[option]:
                assert getattr(parse_spec(f"{name}:{option}={value}", 1).options, option) == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("trafic", "no planner named 'trafic'. Choose from traffic"),
        ("traffic:margin=1", "traffic has no option 'margin'"),
        ("fleet-manager:execution=fast", "Choose from passage, lock-step"),
        ("fleet-manager:seed=1.5", "it must be a whole number"),
        ("fleet-manager:seed=1,seed=2", "seed is given twice"),
        ("ipp:margin=nan", "it must be a number of seconds"),
        ("ipp:margin", "it must be a number of seconds"),
        ("traffic:one-order-at-a-time=2", "Write yes or no"),
    ],
)
def test_a_bad_word_is_quoted_with_its_cause(text, message):
    with pytest.raises(InputError, match=f"^--planner {re.escape(text)}: .*{re.escape(message)}"):
        parse_spec(text, 1)


class Clock(event.Listener):
    """It stands still, except that compiling takes a minute."""

    now = 0.0

    def on_start(self, event):
        self.now += 60

    def on_end(self, event):
        pass


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(stopwatch, "perf_counter", lambda: clock.now)
    monkeypatch.setattr(event, "timer", lambda: clock.now)
    with event.install_listener("numba:compile", clock):
        yield clock


def test_compiling_a_kernel_is_not_computing_time(clock):
    watch = stopwatch.Stopwatch()
    with watch.running():
        clock.now += 2
        assert numba.njit(lambda: 7)() == 7
    assert clock.now >= 62
    assert watch.seconds == 2


def test_a_stopwatch_past_its_limit_does_not_start_again(clock):
    watch = stopwatch.Stopwatch(3)
    for _ in range(2):
        with watch.running():
            clock.now += 2
    with pytest.raises(PlanningError, match="Given up after 3 s"), watch.running():
        pass
