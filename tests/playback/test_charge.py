import random
from dataclasses import replace

import numpy as np
import pytest

from ccmp.model import Battery
from ccmp.playback.passes import Pass, Playback
from ccmp.playback.usage import Charge
from tests.plans import Pen, block, passes, plan_of
from tests.views.viewer.samples import with_chargings

BATTERY = Battery(run_time=400, charge_time=30)
SECONDS = 12


def shifts(rng):
    """A plan in which each second of each track is one random deed, and the charge that each deed adds."""
    blocks, gains = [], {}
    for _ in range(3):
        deeds = [
            rng.choices(["roll", "steer", "pick", "rest", "charge"], [3, 1, 1, 1, 0.6], k=SECONDS)
            for _ in "abcd"
        ]
        pens, chargings = [Pen(0.0, 0.0) for _ in deeds], []
        for second in range(SECONDS):
            for track, pen in enumerate(pens):
                deed = deeds[track][second]
                pen.speed = float(deed == "roll")
                pen.drop(seconds=1) if deed == "pick" else pen.hold(1, steer_rate=0.1 * (deed == "steer"))
                chargings += [(track, 0, second, second + 1)] * (deed == "charge")
        blocks.append(with_chargings(block(*pens, successor=rng.sample(range(4), 4)), *chargings))
        gains[blocks[-1]] = [
            [{"rest": 0, "charge": 1 / 30}.get(deed, -1 / 400) for deed in row] for row in deeds
        ]
    plan = plan_of(*blocks, runs=[(0, 5), (1, 1), (2, 11), (0, 2)])
    return replace(plan, charges=(1.0, 0.95, 0.8, 0.5)), gains


@pytest.mark.parametrize("seed", range(5))
def test_charge_agrees_with_playing_every_second(seed):
    plan, gains = shifts(random.Random(seed))
    playback, levels = Playback(plan), list(plan.charges)
    charge = Charge(playback, BATTERY)
    for clock, played, drivers in passes(plan):
        knots = charge.knots(playback.pass_at(clock))
        for track, robot in enumerate(drivers):
            own = knots[knots["track"] == track]
            for second, gain in enumerate(gains[played][track]):
                knot = own[np.searchsorted(own["start"], second, side="right") - 1]
                level = min(knot["level"] + knot["rate"] * (second - knot["start"]), 1)
                assert level == pytest.approx(levels[robot])
                levels[robot] = min(levels[robot] + gain, 1)


def test_the_billionth_pass_is_found_by_doubling():
    lap = with_chargings(block(Pen(0.0, 0.0).hold(30).drive(39)), (0, 0, 0.0, 30.0))
    playback = Playback(replace(plan_of(lap, runs=[(0, 10**9)]), charges=(0.2,)))
    assert Charge(playback, BATTERY).knots(Pass(0, 10**9 - 1))["level"][0] == pytest.approx(0.9)
