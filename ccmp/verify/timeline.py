"""When each pass is played and which robot drives each track, found without playing the passes."""

from collections import Counter
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.model import Block, Plan

Indices = NDArray[np.intp]


class Pass(NamedTuple):
    """One playing of a block: the index of its run, and how many of the run's repeats came before it."""

    run: int
    repeat: int = 0


def power(permutation: Indices, exponent: int) -> Indices:
    """The permutation applied `exponent` times."""
    result = np.arange(len(permutation))
    while exponent:
        if exponent & 1:
            result = permutation[result]
        permutation = permutation[permutation]
        exponent >>= 1
    return result


class Timeline:
    """The passes of a plan whose runs and successors are well formed."""

    def __init__(self, plan: Plan) -> None:
        self.runs = [(int(block), int(repeats)) for block, repeats in plan.runs]
        self.blocks = tuple(plan.blocks)
        self.first_pass: dict[int, Pass] = {}
        self.plays: Counter[int] = Counter()
        for run, (block, repeats) in enumerate(self.runs):
            self.first_pass.setdefault(block, Pass(run))
            self.plays[block] += repeats
        lengths = (float(self.blocks[block].duration) * repeats for block, repeats in self.runs)
        self._run_starts = list(accumulate(lengths, initial=0.0))
        self._tracks_by_run = [np.arange(plan.robots)]

    def block(self, at: Pass) -> Block:
        """The block that this pass plays."""
        return self.blocks[self.runs[at.run][0]]

    def last_pass(self, run: int) -> Pass:
        """The pass that ends this run."""
        return Pass(run, self.runs[run][1] - 1)

    def start(self, at: Pass) -> float:
        """Seconds from the start of the plan to the start of this pass."""
        return self._run_starts[at.run] + at.repeat * float(self.block(at).duration)

    def drivers(self, at: Pass) -> Indices:
        """The robot on each track in this pass."""
        for run in range(len(self._tracks_by_run) - 1, at.run):
            self._tracks_by_run.append(self._tracks(Pass(run, self.runs[run][1])))
        return np.argsort(self._tracks(at))

    def joins(self) -> dict[tuple[int, int], Pass]:
        """Each pair of blocks that ever meet, with the first pass that ends in that meeting."""
        joins: dict[tuple[int, int], Pass] = {}
        for run, (block, repeats) in enumerate(self.runs):
            if repeats > 1:
                joins.setdefault((block, block), Pass(run))
            if run + 1 < len(self.runs):
                joins.setdefault((block, self.runs[run + 1][0]), self.last_pass(run))
        return joins

    def _tracks(self, at: Pass) -> Indices:
        successor = self.block(at).successor.astype(np.intp)
        return power(successor, at.repeat)[self._tracks_by_run[at.run]]
