"""The work on offer, as the goals of one problem that every search shares.

A robot's stage is its *leg*: 0 while it is empty, and k + 1 while it carries for the flow's stream k. A trip
ends at an end of a stream, such as a station. If that is off the one-way roads, an exit stage follows.

    pick, or transport:   empty ──bin──▶ loaded ──end──▶ [exit] done
    sort:                 loaded ──bin──▶ empty ──end──▶ [exit] done

The flow gives each turn, end, zone and bin a price and a share of the trips. Prices alone leave ties that
robots would all break the same way, and the flow is not exact. So each keeps an *account*: its price rises
while it is used beyond its share and falls while it lags, which holds the traffic to the flow.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ccmp.engine.floor import World
from ccmp.engine.graph import Floats, Indices
from ccmp.engine.heuristic import spread, toll_on
from ccmp.engine.problem import DONE, DRIVE, DROP, PICK, SPIN, WAIT, Problem
from ccmp.jit import bare_kernel, inline_kernel, wide
from ccmp.model import Records

ACCOUNT = np.dtype(
    [
        ("excess", "f8"),  # uses beyond its share
        ("share", "f8"),  # uses a trip
        ("gain", "f8"),  # how far a use of excess raises the price
        ("learning", "f8"),  # a trip, the part of that rise which stays
        ("forgetting", "f8"),  # a trip, the part of the excess which is forgiven
    ],
    align=True,
)
OFFER = np.dtype(
    [
        ("toll", "f8"),
        ("account", "i4"),  # of its bin, or its end
        ("zone", "i4"),  # the account of its zone; for an end, one that is always nought
        ("bin", "i4"),  # -1 for an end
        ("place", "i4"),  # for an end, its number among its stream's
        ("stream", "i4"),
        ("picks", "?"),
    ],
    align=True,
)
TALLY = np.dtype(
    [
        *((name, "i8") for name in ("in_bins", "at_ends", "picks")),  # handlings yet to be booked
        ("taken", "i8"),  # from bins since prices were last brought up to date
        ("stale", "?"),
        ("sorts", "?"),  # stream 0 does, and has units
        ("exits", "?"),  # some trip needs an exit stage
    ],
    align=True,
)

EXIT_EMPTY, EXIT_LOADED, PARKING = -3, -2, -1
"""The last three stages, counted from the end."""
EXIT_COSTS, PARKING_COSTS = -2, -1
"""The last two rows of the tables: the costs of resting on each node."""


class Offers(NamedTuple):
    """Goal `g` has `offers[first[g] : first[g + 1]]`. The first accounts are the primitives'."""

    problem: Problem
    offers: Records
    first: Indices
    accounts: Records
    prices: Floats
    left: Indices
    """The units in each bin."""
    tally: Records


@inline_kernel
def offer_cost(offers: Offers, index: int) -> float:
    offer = offers.offers[index]
    return offer.toll + offers.prices[offer.account] + offers.prices[offer.zone]


@inline_kernel
def _is_open(offers: Offers, offer: Any) -> bool:
    """Once all work of a kind is booked it is all on offer again, which gives idle robots somewhere to go."""
    tally = offers.tally[0]
    if offer.bin >= 0 and offers.left[offer.bin]:
        return True
    if not offer.picks:
        return bool(offer.bin < 0 or not offers.left[-1])
    return bool(not tally.picks or (offer.bin < 0 and offers.left[-2]))


@bare_kernel
def refresh(world: World, offers: Offers, finishing: bool) -> None:
    """Give each goal its best open offer. If `finishing`, a sorted unit's drop ends the trip."""
    problem = offers.problem
    for index in range(len(problem.goals)):
        goal = problem.goals[index]
        goal.toll = math.inf
        for k in range(offers.first[index], offers.first[index + 1]):
            if offer_cost(offers, k) < goal.toll and _is_open(offers, offers.offers[k]):
                goal.toll, goal.item = offer_cost(offers, k), k
        if goal.action == DROP and not goal.closes:
            goal.next = 0
            if finishing:
                goal.next = DONE if world.nodes[goal.node].one_way else len(problem.stages) + EXIT_EMPTY


@inline_kernel
def step_toll(world: World, offers: Offers, step: Any) -> float:
    """What a step costs beyond its time, at today's prices."""
    if step.kind in (DRIVE, SPIN):
        return toll_on(world.primitives[step.item], offers.prices[step.item])
    if step.kind == WAIT:
        return offers.problem.standing[step.node] * (step.end - step.start)
    return offer_cost(offers, wide(step.item))


@bare_kernel
def take(offers: Offers, index: int, uses: int) -> None:
    """Enter a handling in the accounts, or with -1 strike it out.

    The last two counts in `left` are of the sorting stream's picks, and of its drops.
    """
    offer, tally = offers.offers[index], offers.tally[0]
    use(offers, wide(offer.account), uses)
    tally.picks -= uses * offer.picks
    if offer.bin >= 0:
        use(offers, wide(offer.zone), uses)
        offers.left[offer.bin] -= uses
        offers.left[-1] -= uses * (not offer.picks)
        tally.in_bins -= uses
        tally.taken += uses
    else:
        offers.left[-2] -= uses * offer.picks
        tally.at_ends -= uses


@inline_kernel
def use(offers: Offers, account: int, uses: int) -> None:
    offers.accounts[account].excess += uses
    offers.prices[account] += uses * offers.accounts[account].gain


@inline_kernel
def is_handling(step: Any) -> bool:
    return bool(step.kind in (PICK, DROP))


@bare_kernel
def reprice(world: World, offers: Offers, heap: Any) -> None:
    """Credit each account with its share of the trips since last time, and bring costs to go up to date."""
    tally, problem = offers.tally[0], offers.problem
    for k in range(len(offers.accounts)):
        account = offers.accounts[k]
        credit = tally.taken * account.share + min(tally.taken * account.forgetting, 1.0) * account.excess
        account.excess -= credit
        offers.prices[k] += account.gain * (tally.taken * account.learning * account.excess - credit)
    tally.taken, tally.stale = 0, False
    refresh(world, offers, tally.stale)  # a literal False would compile it a second time
    legs = len(problem.stages) + EXIT_EMPTY
    for stage in range(legs, legs + 2 * tally.exits):
        aim(world, problem, stage, heap)
    for leg in range(legs - 1, wide(tally.sorts), -1):  # each after those that follow it
        aim(world, problem, leg, heap)
    for leg in range(1 + tally.sorts):
        aim(world, problem, leg, heap)


@bare_kernel
def aim(world: World, problem: Problem, index: int, heap: Any) -> None:
    """Work out one stage's costs to go."""
    stage = problem.stages[index]
    costs = problem.tables[stage.table]
    for node in range(len(costs)):
        costs[node] = problem.tables[stage.rest, node] if stage.rest >= 0 else math.inf
    for k in range(len(problem.goals)):
        goal = problem.goals[k]
        if goal.stage == index:
            onward = 0.0 if goal.next == DONE else problem.tables[goal.next, goal.node]
            costs[goal.node] = min(costs[goal.node], goal.dwell + goal.toll + onward)
    spread(world, problem.tolls, wide(stage.load), costs, heap)
