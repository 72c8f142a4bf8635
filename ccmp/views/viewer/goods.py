"""The goods in a clip: what each robot holds as it begins, and every pick and drop.

An *item* is a kind of unit: a line of an order in a plan that serves orders, and otherwise a lot.
"""

from typing import NamedTuple

import numpy as np

from ccmp.model import Records
from ccmp.playback.cargo import NO_LOT, Cargo
from ccmp.playback.passes import Indices, Pass, Playback
from ccmp.playback.usage import Deliveries
from ccmp.views.viewer.spans import Part, by_robot, firsts, ticks


class _Moved(NamedTuple):
    """For each handling of a pass: its robot, its item, and its place among the stations and then shelves."""

    at: Pass
    robots: Indices
    items: Indices
    places: Indices


class Goods:
    """Remembers the last pass that it worked out, since neighbouring clips mostly share one."""

    def __init__(self, playback: Playback) -> None:
        self._service = playback.plan.service
        self._playback, self._cargo, self._deliveries = playback, Cargo(playback), Deliveries(playback)
        orders = self._service.orders if self._service else ()
        self._lines = [(line.product, order.name) for order in orders for line in order.lines]
        self._latest: _Moved | None = None

    def describe(self, parts: list[Part]) -> dict[str, object]:
        """The clip's `items`, the `loads` and `handlings` that number them, and earlier deliveries."""
        holders, held, delivered = self._opening(parts[0])
        rows, items, places = map(list, zip(*map(self._touching, parts), strict=True))
        order, starts = by_robot(self._playback, parts, rows)
        events, item, place = (np.concatenate(column).take(order) for column in (rows, items, places))
        known = np.unique(np.concatenate([held, item]))
        return {
            "delivered": delivered,
            "items": list(map(self._describe_item, known.tolist())),
            "loads": {
                "firsts": firsts(holders, self._playback.plan.robots),
                "item": known.searchsorted(held).astype(np.int32),
            },
            "handlings": {
                "firsts": starts,
                "start": ticks(events["start"]),
                "end": ticks(events["end"]),
                "pick": events["pick"].astype(np.uint8),
                "place": place.astype(np.int32),
                "item": known.searchsorted(item).astype(np.int32),
            },
        }

    def _describe_item(self, item: int) -> dict[str, str]:
        if self._service:
            return dict(zip(("product", "order"), self._lines[item], strict=True))
        return {"product": self._cargo.product(item)}

    def _opening(self, part: Part) -> tuple[Indices, Indices, int]:
        """As a clip begins: the robot and item of each unit aboard, by robot; and the units delivered."""
        handlings, moved = self._playback.reels[part.at.run].handlings, self._moved(part.at)
        over = handlings["end"] < part.start
        picks, robots = handlings["pick"][over], np.arange(self._playback.plan.robots)
        carried = self._cargo.carried(part.at, robots)
        laden, kinds = carried != NO_LOT, max(len(self._lines), len(self._cargo.lots), 1)
        keys = np.concatenate([(robots * kinds + carried)[laden], (moved.robots * kinds + moved.items)[over]])
        distinct, group = np.unique(keys, return_inverse=True)
        aboard = np.bincount(group, np.concatenate([np.ones(laden.sum()), np.where(picks, 1.0, -1.0)]))
        holders, held = np.divmod(distinct.repeat(aboard.clip(0).astype(np.intp)), kinds)
        return holders, held, self._deliveries.before(part.at) + int((~picks).sum())

    def _touching(self, part: Part) -> tuple[Records, Indices, Indices]:
        """The handlings that touch the span, timed from its start, with their items and places."""
        handlings, moved = self._playback.reels[part.at.run].handlings, self._moved(part.at)
        wanted = (handlings["end"] >= part.start) & (handlings["start"] <= part.end)
        rows = handlings.compress(wanted)
        rows["start"] -= part.start
        rows["end"] -= part.start
        return rows, moved.items[wanted], moved.places[wanted]

    def _moved(self, at: Pass) -> _Moved:
        if self._latest is None or self._latest.at != at:
            reel, drivers = self._playback.reels[at.run], self._playback.drivers(at)
            lots = self._cargo.moved(at, drivers[np.newaxis])[0]
            places = self._cargo.places(at.run, lots)
            items = self._service.lines.astype(np.intp) if self._service else lots
            self._latest = _Moved(at, drivers[reel.tracks], items, places)
        return self._latest
