"""Which robot does which job, and in what order. Other robots and batteries are not considered here."""

from collections.abc import Sequence
from random import Random
from typing import Protocol

from ccmp.planners.online.modular.assign.auction import Auction
from ccmp.planners.online.modular.assign.rule import Rule
from ccmp.planners.online.modular.assign.trading import SetTrading, Trading
from ccmp.planners.online.modular.assign.vrp import Batches
from ccmp.planners.online.modular.jobs import Job, Pool, Tour

_LATENESS = 2.0
"""The seconds of driving that the penalty auction would spend to save one of tardiness."""


class Assigner(Protocol):
    def rank(self, job: Job) -> float:
        """The pool gives the lowest first."""

    def assign(self, pool: Pool, tours: Sequence[Tour], now: float) -> None:
        """Move jobs from the pool to the queues, or among those. The pool may keep some if all are busy."""


def make_assigner(name: str, rng: Random) -> Assigner:
    match name:
        case "rule":
            return Rule()
        case "auction":
            return Auction()
        case "penalty":
            return Auction(lateness=_LATENESS)
        case "trading":
            return Trading()
        case "set-masr":
            return SetTrading(rng)
        case "ortools":
            from ccmp.planners.online.modular.assign.or_tools import shortest_span

            return Batches(shortest_span)
        case "hgs":
            from ccmp.planners.online.modular.assign.genetic import GeneticSearch

            return Batches(GeneticSearch(rng))
    raise ValueError(name)
