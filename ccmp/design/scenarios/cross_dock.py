"""Cross-docking: goods go from the west doors into a sorter, and from the sorter to the east doors."""

from random import Random

from ccmp.design.scenarios.parts import free_floor, numbered, spread, tasks
from ccmp.model import Orders, Site, box

_SIDE = 80
_WEST, _SOUTH, _EAST, _NORTH = 26, 18, 54, 62
"""The sorter's sides."""


def cross_dock(hours: float, seed: int, *, per_minute: float = 22.0, doors: int = 10) -> tuple[Site, Orders]:
    """`doors` is the number in each wall, and on each side of the sorter."""
    in_wall, on_sorter = spread(doors, 13, _SIDE - 13), spread(doors, _SOUTH + 4, _NORTH - 4)
    entries = numbered("entry", ((1, y) for y in in_wall))
    inlets = numbered("inlet", ((_WEST - 1, y) for y in on_sorter))
    outlets = numbered("outlet", ((_EAST, y) for y in on_sorter))
    exits = numbered("exit", ((_SIDE - 2, y) for y in in_wall))
    site = free_floor(
        "cross-dock",
        (_SIDE, _SIDE),
        entries | inlets | outlets | exits,
        chargers=[(x, y) for y in (1, _SIDE - 2) for x in spread(5, 16, _SIDE - 16)],
        obstacles=[box(_WEST, _SOUTH, _EAST, _NORTH)],
    )
    flows = [(list(entries), list(inlets)), (list(outlets), list(exits))]

    def ends(rng: Random) -> list[str]:
        return [rng.choice(places) for places in rng.choice(flows)]

    return site, tasks(hours, seed, ends, per_minute=per_minute, minutes_allowed=5)
