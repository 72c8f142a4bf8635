"""Auctions after which robots trade jobs: one at a time, or in sets as in SET-MASR (Viguria et al.)."""

from collections import deque
from collections.abc import Sequence
from random import Random

from ccmp.planners.online.modular.assign.auction import Auction
from ccmp.planners.online.modular.assign.detours import detours, insert, remove_worst
from ccmp.planners.online.modular.jobs import Job, Pool, Tour

_BARGAIN = 0.97
"""A buyer must need less than this share of the seller's time. So each trade saves some, and trading ends."""
_SHORT_QUEUE, _LONG_QUEUE = 10, 50
_RECENT = 60.0
"""Seconds for which SET-MASR offers a new job again."""
_ROUND = 20.0
"""The least seconds between its rounds of trading."""


class Trading(Auction):
    """Robots take turns to offer their worst job. One that finds no buyer is silent until it buys."""

    def __init__(self) -> None:
        super().__init__(longest_queue=_SHORT_QUEUE)

    def assign(self, pool: Pool, tours: Sequence[Tour], now: float) -> None:
        unassigned = len(pool)
        super().assign(pool, tours, now)
        sellers = deque(tours if len(pool) < unassigned else ())
        while sellers:
            seller = sellers.popleft()
            if seller.queue and (buyer := _offer(seller, seller.queue, 1, tours, _SHORT_QUEUE)[1]):
                sellers.extend(tour for tour in (buyer, seller) if tour not in sellers)


class SetTrading:
    """A new job goes where it adds least. Then robots offer their worst recent jobs, in ever larger sets."""

    def __init__(self, rng: Random) -> None:
        self._rng, self._next_round = rng, 0.0

    def rank(self, job: Job) -> float:
        return 0.0

    def assign(self, pool: Pool, tours: Sequence[Tour], now: float) -> None:
        unassigned = len(pool)
        while pool and (bidders := [tour for tour in tours if len(tour.queue) < _LONG_QUEUE]):
            job = pool.take()
            bids = [min(detours(tour.node, tour.queue, job)) for tour in bidders]
            buyer = bidders[bids.index(min(bids))]
            insert(buyer.node, buyer.queue, job)
        if len(pool) < unassigned and now >= self._next_round:
            self._next_round, size = now + _ROUND, 1
            while self._trade(tours, size, now):
                size += 1

    def _trade(self, tours: Sequence[Tour], size: int, now: float) -> bool:
        """Returns whether any robot had a set of this size to offer."""
        lists = {
            tour: [job for job in tour.queue if job.task.order.release >= now - _RECENT] for tour in tours
        }
        offered = False
        while sellers := [tour for tour in tours if len(lists[tour]) >= size]:
            seller, offered = self._rng.choice(sellers), True
            jobs, buyer = _offer(seller, lists[seller], size, tours, _LONG_QUEUE)
            lists[seller] = [job for job in lists[seller] if job not in jobs]
            if buyer:
                lists[buyer] += jobs
        return offered


def _offer(
    seller: Tour, among: Sequence[Job], size: int, tours: Sequence[Tour], longest_queue: int
) -> tuple[list[Job], Tour | None]:
    """Offer the worst of some jobs, as a set. Returns the set, and who bought it if anyone did."""
    left = list(seller.queue)
    removed = [remove_worst(seller.node, left, among) for _ in range(size)]
    jobs, saving = [job for job, _ in removed], sum(seconds for _, seconds in removed)
    price, buyer, bought = min(_BARGAIN * saving, saving - 1e-3), None, left
    for tour in tours:
        if tour is not seller and len(tour.queue) + size <= longest_queue:
            queue = list(tour.queue)
            if (cost := sum(insert(tour.node, queue, job) for job in jobs)) < price:
                price, buyer, bought = cost, tour, queue
    if buyer:
        seller.queue, buyer.queue = left, bought
    return jobs, buyer
