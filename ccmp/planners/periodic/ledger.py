"""What each bay still has to give, and where along it a robot stops next."""

from collections import Counter, deque
from collections.abc import Iterator, Mapping, Sequence

from ccmp.model import Lot, Manifest, Mode
from ccmp.planners.periodic.flow.network import Post, PostNetwork
from ccmp.planners.periodic.motion.instructions import RoadStop


class Ledger:
    """A unit is `unbooked` until a robot sets out for its bay, and is served when the robot gets there.

    A bay works through its stops one after another, so that its periods repeat for as long as possible.
    """

    def __init__(self, network: PostNetwork, lots: Mapping[int, Sequence[Lot]]) -> None:
        site = network.site
        self.manifests: list[Manifest] = []
        self._stops: dict[int, deque[RoadStop]] = {}
        for bay, its_lots in lots.items():
            self._stops[bay] = deque()
            for position, manifest in _stopping_places(network.posts[bay], its_lots):
                stop = RoadStop(position, site.shelf_time, len(self.manifests), True, site.mode == Mode.PICK)
                self._stops[bay].append(stop)
                self.manifests.append(manifest)
        self._left = [sum(lot.units for lot in manifest) for manifest in self.manifests]
        self.unbooked = {bay: sum(lot.units for lot in its_lots) for bay, its_lots in lots.items()}
        self.units = sum(self._left)
        self.served = 0
        self.exhausted = 0
        """Goes up whenever a bay or a stop runs out, since robots then decide differently."""

    def demand(self) -> dict[int, int]:
        """The bays that have unbooked units, and how many."""
        return {bay: units for bay, units in self.unbooked.items() if units}

    def book(self, bays: Sequence[int]) -> int | None:
        """Book a unit at the first of these bays that has one."""
        for bay in bays:
            if self.unbooked[bay]:
                self._book(bay, 1)
                return bay
        return None

    def serve(self, bay: int, units: int = 1) -> RoadStop:
        """Take booked units from the bay's present stop."""
        stop = self._stops[bay][0]
        self._left[stop.place] -= units
        self.served += units
        if not self._left[stop.place]:
            self._stops[bay].popleft()
            self.exhausted += 1
        return stop

    def repeat(self, work: Counter[int], most: int) -> int:
        """Book and serve `work`, by bay, up to `most` times while it all lasts. Returns how many times."""
        times = most
        for bay, units in work.items():
            times = min(times, self.unbooked[bay] // units, self._left[self._stops[bay][0].place] // units)
        if times:
            for bay, units in work.items():
                self._book(bay, units * times)
                self.serve(bay, units * times)
        return times

    def _book(self, bay: int, units: int) -> None:
        self.unbooked[bay] -= units
        self.exhausted += not self.unbooked[bay]


def _stopping_places(bay: Post, lots: Sequence[Lot]) -> Iterator[tuple[float, Manifest]]:
    """The fewest positions that reach every lot: stop at the end of the reach that ends first, and repeat."""
    waiting = sorted(lots, key=lambda lot: bay.shelves[lot.shelf].last)
    while waiting:
        position = bay.shelves[waiting[0].shelf].last
        yield position, tuple(lot for lot in waiting if bay.shelves[lot.shelf].first <= position)
        waiting = [lot for lot in waiting if bay.shelves[lot.shelf].first > position]
