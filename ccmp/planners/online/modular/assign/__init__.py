"""Which robot does which order, and in what order. Other robots and batteries are not considered here."""

from collections.abc import Sequence
from functools import partial
from random import Random
from typing import Protocol

from ccmp.planners.online.modular.assign.auction import Auction
from ccmp.planners.online.modular.assign.rule import DispatchingRule
from ccmp.planners.online.modular.assign.trading import SetTrading, Trading
from ccmp.planners.online.modular.assign.vrp import Batches
from ccmp.planners.online.modular.parameters import AssignmentParameters
from ccmp.planners.online.modular.transport_orders import OrderPool, TransportOrder, Vehicle


class Assigner(Protocol):
    def rank(self, order: TransportOrder) -> float:
        """The pool gives the lowest first."""

    def assign(self, pool: OrderPool, vehicles: Sequence[Vehicle], now: float) -> None:
        """Move orders from the pool to the queues, or among those. The pool may keep some if all are busy."""


def make_assigner(name: str, rng: Random, parameters: AssignmentParameters) -> Assigner:
    match name:
        case "rule":
            return DispatchingRule()
        case "auction":
            return Auction(parameters.long_queue)
        case "penalty":
            return Auction(parameters.long_queue, parameters.lateness)
        case "trading":
            return Trading(parameters)
        case "set-masr":
            return SetTrading(rng, parameters)
        case "ortools":
            from ccmp.planners.online.modular.assign.or_tools import shortest_span

            return Batches(partial(shortest_span, parameters=parameters), parameters)
        case "hgs":
            from ccmp.planners.online.modular.assign.genetic import GeneticSearch

            return Batches(GeneticSearch(rng, parameters), parameters)
    raise ValueError(name)
