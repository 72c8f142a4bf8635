"""Along each robot, through every join, picks and drops alternate, and it drops what it picked.

It starts empty and ends empty. A robot's *load* is the number of the route whose unit it carries, `NO_ROUTE`
for a unit of stock, or `EMPTY`.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ccmp.model import NO_ROUTE, Block, Plan
from ccmp.verify.handling import DROPS_EMPTY, PICKS_LOADED
from ccmp.verify.laden import Laden
from ccmp.verify.pieces import Flags
from ccmp.verify.report import MOST_PER_RULE, Report
from ccmp.verify.timeline import Indices, Pass, Timeline, power
from ccmp.verify.transports import between
from ccmp.verify.verdict import Rule

EMPTY = NO_ROUTE - 1

Blame = Callable[[Pass, int, int, int], None]
"""Called with a pass, a handling, the load that the robot brings to it, and the load that it should."""


class Duty(NamedTuple):
    """What a block asks of the loads. `busy` lists the tracks with handlings; the next three follow it."""

    busy: Indices
    first_handling: Indices
    first_load: Indices
    last_load: Indices
    predecessor: Indices


def follow_loads(plan: Plan, timeline: Timeline, laden: Laden, report: Report) -> Flags:
    """Check what each robot brings to its handlings. Returns which of the last pass's tracks end loaded."""
    names = {NO_ROUTE: "a unit of stock"}
    names |= {
        number: f"a unit that goes {between(route)}" for number, route in enumerate(plan.workload.routes)
    }

    def blame(at: Pass, handling: int, held: int, needed: int) -> None:
        if EMPTY in (held, needed):
            deed = DROPS_EMPTY if held == EMPTY else PICKS_LOADED
        else:
            deed = f"drops {names[needed]}, but carries {names[held]}"
        report.blame_handling(Rule.LOAD, deed, at, handling)

    duties = {}
    for block, at in timeline.first_pass.items():
        _check_pairs(timeline.blocks[block], at, blame)
        duties[block] = _duty(timeline.blocks[block])
    loads = np.full(plan.robots, EMPTY)
    for run, (block, repeats) in enumerate(timeline.runs):
        loads = _follow_run(run, repeats, duties[block], loads, partial(laden.check_pass, block), blame)
    loaded: Flags = loads != EMPTY
    return loaded[timeline.block(Pass(-1)).successor] if timeline.runs else loaded


def _check_pairs(block: Block, at: Pass, blame: Blame) -> None:
    """A pick and the drop that follows it within a block are of one route. `handling` checks the rest."""
    if block.routes is None:
        return
    order = np.argsort(block.handlings["track"], kind="stable")
    track, pick, route = block.handlings["track"][order], block.handlings["pick"][order], block.routes[order]
    differs = (track[:-1] == track[1:]) & pick[:-1] & ~pick[1:] & (route[:-1] != route[1:])
    for index in np.flatnonzero(differs)[:MOST_PER_RULE].tolist():
        blame(at, int(order[index + 1]), int(route[index]), int(route[index + 1]))


def _duty(block: Block) -> Duty:
    track, pick, route = (
        block.handlings["track"],
        block.handlings["pick"],
        block.route_numbers.astype(np.intp),
    )
    busy, first = np.unique(track, return_index=True)
    last = len(track) - 1 - np.unique(track[::-1], return_index=True)[1]
    first_load, last_load = (
        np.where(pick[first], EMPTY, route[first]),
        np.where(pick[last], route[last], EMPTY),
    )
    return Duty(busy, first, first_load, last_load, np.argsort(block.successor))


def _follow_run(
    run: int, repeats: int, duty: Duty, loads: Indices, on_pass: Callable[[Pass, Flags], None], blame: Blame
) -> Indices:
    """The loads, by track, after a run. At most one pass more than there are robots is played.

    By then every cycle of the permutation has gone round. On a cycle with a busy track the loads have
    settled, and on any other they only circulate.
    """
    settled = np.zeros(len(loads), bool)
    played = min(repeats, len(loads) + 1)
    for repeat in range(played):
        at, brought = Pass(run, repeat), loads[duty.busy]
        on_pass(at, loads != EMPTY)
        for wrong in np.flatnonzero(brought != duty.first_load):
            blame(at, duty.first_handling[wrong], brought[wrong], duty.first_load[wrong])
        before, loads = loads, loads.copy()
        loads[duty.busy], settled[duty.busy] = duty.last_load, True
        loads, settled = loads[duty.predecessor], settled[duty.predecessor]
        if (loads == before).all():
            return loads
    return np.where(settled, loads, loads[power(duty.predecessor, repeats - played)])
