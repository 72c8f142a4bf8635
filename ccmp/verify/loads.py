"""Along each robot, through every join, picks and drops alternate. It starts empty and ends empty."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ccmp.model import Block
from ccmp.verify.handling import DROPS_EMPTY, PICKS_LOADED
from ccmp.verify.laden import Laden
from ccmp.verify.pieces import Flags
from ccmp.verify.report import Report
from ccmp.verify.timeline import Indices, Pass, Timeline, power
from ccmp.verify.verdict import Rule


class Duty(NamedTuple):
    """What a block asks of the loads. `busy` lists the tracks with handlings; the next three follow it."""

    busy: Indices
    first_handling: Indices
    starts_loaded: Flags
    ends_loaded: Flags
    predecessor: Indices


def follow_loads(timeline: Timeline, robots: int, laden: Laden, report: Report) -> Flags:
    """Check each robot's first handling in every pass. Returns which of the last pass's tracks end loaded."""
    duties = {block: _duty(timeline.blocks[block]) for block in timeline.first_pass}
    loaded = np.zeros(robots, bool)
    for run, (block, repeats) in enumerate(timeline.runs):
        loaded = _follow_run(run, repeats, duties[block], loaded, partial(laden.check_pass, block), report)
    return loaded[timeline.block(Pass(-1)).successor] if timeline.runs else loaded


def _duty(block: Block) -> Duty:
    track, pick = block.handlings["track"], block.handlings["pick"]
    busy, first = np.unique(track, return_index=True)
    from_end = np.unique(track[::-1], return_index=True)[1]
    return Duty(busy, first, ~pick[first], pick[::-1][from_end], np.argsort(block.successor))


def _follow_run(
    run: int, repeats: int, duty: Duty, loaded: Flags, on_pass: Callable[[Pass, Flags], None], report: Report
) -> Flags:
    """The loads, by track, after a run. At most one pass more than there are robots is played.

    By then every cycle of the permutation has gone round. On a cycle with a busy track the loads have
    settled, and on any other they only circulate.
    """
    settled = np.zeros(len(loaded), bool)
    played = min(repeats, len(loaded) + 1)
    for repeat in range(played):
        on_pass(Pass(run, repeat), loaded)
        for wrong in np.flatnonzero(loaded[duty.busy] != duty.starts_loaded):
            deed = DROPS_EMPTY if duty.starts_loaded[wrong] else PICKS_LOADED
            report.blame_handling(Rule.LOAD, deed, Pass(run, repeat), duty.first_handling[wrong])
        before, loaded = loaded, loaded.copy()
        loaded[duty.busy], settled[duty.busy] = duty.ends_loaded, True
        loaded, settled = loaded[duty.predecessor], settled[duty.predecessor]
        if (loaded == before).all():
            return loaded
    return np.where(settled, loaded, loaded[power(duty.predecessor, repeats - played)])
