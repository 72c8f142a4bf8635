"""A storage warehouse: loads go from the entries to the racks and from there to the exits, in spurts."""

from random import Random

from ccmp.design.scenarios.parts import free_floor, numbered, spread, square, tasks
from ccmp.model import Orders, Shelf, Site, box

_WIDTH, _DEPTH = 175, 74
_DAYS = ((7, 0.6), (10, 2.6), (14, 1.0), (18, 0.0), (41, 0.9), (43, 2.6), (44, 0.0))
"""Until which of 48 hours the rate is what multiple of the usual."""


def storage(hours: float, seed: int, *, per_minute: float = 4.07) -> tuple[Site, Orders]:
    """`per_minute` is the usual rate. It is 2.6 times that in two spurts, and nothing in a pause."""
    entries = numbered("entry", ((1, y) for y in spread(4, 15, 60)))
    exits = numbered("exit", ((x, 1) for x in spread(10, 100, 163)))
    chargers = [(x, 1) for x in spread(4, 40, 70)]
    site = free_floor("storage", (_WIDTH, _DEPTH), entries | exits, chargers, _bays())
    bays = list(site.shelves)
    flows = [(list(entries), bays), (bays, list(exits))]
    peak = max(multiple for _, multiple in _DAYS)

    def ends(rng: Random) -> list[str]:
        return [rng.choice(places) for places in rng.choice(flows)]

    def pace(share: float) -> float:
        return next((multiple / peak for until, multiple in _DAYS if share * 48 < until), 0.0)

    return site, tasks(hours, seed, ends, per_minute=per_minute * peak, minutes_allowed=10, pace=pace)


def _bays() -> dict[str, Shelf]:
    """Blocks four places wide, between aisles of two metres. A bay is twelve places of one side."""
    sides = [(x + 2 * side, x + 5 * side - 1) for x in range(10, 172, 6) for side in (0, 1)]
    rows = [*range(8, 38, 6), *range(41, 71, 6)]
    bays = [Shelf(box(x, y, x + 2, y + 6), (square((aisle, y + 3)),)) for x, aisle in sides for y in rows]
    return {f"bay{number}": bay for number, bay in enumerate(bays, 1)}
