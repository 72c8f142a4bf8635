"""Improve a traffic system by local search, for a fixed number of trials, so that the result repeats."""

import random
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from ccmp.design.moves import apply, moves
from ccmp.design.network import Arc, DraftNetwork
from ccmp.design.scoring import Score
from ccmp.model import Progress

_CLUTTER = 0.02
"""Doubling the number of roads must save this share of the cost to be worth it."""
_GAIN = 1e-5
"""A smaller improvement may be the solver's rounding."""
_LOOKS = 10
"""Moves looked at for each trial, at most: many are turned down without the flow model."""


class Trial(NamedTuple):
    arcs: list[Arc]
    roads: int
    score: Score


Evaluate = Callable[[list[Arc], int], Trial | None]
"""Scores a traffic system, unless it breaks a layout rule or has more than so many cramped places."""


def usual_trials(roads: int) -> int:
    """As many trials as take a minute or two: the flow model's time grows faster than its roads."""
    return max(min(round(400_000 / max(roads, 1) ** 1.5), 600), 2)


def improve(
    network: DraftNetwork,
    first: Trial,
    others: Iterable[list[Arc]],
    evaluate: Evaluate,
    trials: int,
    progress: Progress,
) -> Trial:
    """Take the best of the starting points, then each move that helps, until none does or trials run out."""
    best, served = first, network.served(first.arcs)
    seen, chance, done = {frozenset(first.arcs)}, random.Random(0), 0

    def cost(trial: Trial) -> float:
        return trial.score.cost * (1 + _CLUTTER * trial.roads / first.roads)

    def candidates() -> Iterator[list[Arc]]:
        yield from others
        before = None
        while best is not before:
            before = best
            for move in moves(network, best.arcs, chance):
                yield apply(network, best.arcs, move)

    for arcs in islice(candidates(), _LOOKS * trials):
        if frozenset(arcs) in seen or network.served(arcs) != served:
            continue
        seen.add(frozenset(arcs))
        if (trial := evaluate(arcs, best.score.cramped)) is None:
            continue
        if cost(trial) < cost(best) * (1 - _GAIN) and trial.score.rate >= first.score.rate:
            best = trial
        progress("Improving the roads", (done := done + 1) / trials)
        if done == trials:
            break
    return best
