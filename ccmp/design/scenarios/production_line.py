"""A car production line, fed through a narrow corridor from a supermarket of parts."""

from random import Random

from ccmp.design.scenarios.parts import free_floor, numbered, spread, square, tasks
from ccmp.model import Orders, Shelf, Site, box

_WIDTH, _DEPTH = 52, 86
_SOUTH, _NORTH = 34, 50
"""The corridor's two ends."""
_WEST = 24
"""Its west wall."""


def production_line(
    hours: float, seed: int, *, per_minute: float = 6.5, corridor: int = 3
) -> tuple[Site, Orders]:
    """`corridor` is its width in metres."""
    stations = numbered("work", ((x, y) for x in (33, 40) for y in spread(10, 8, 26)))
    site = free_floor(
        "production-line",
        (_WIDTH, _DEPTH),
        stations,
        chargers=[(x, _DEPTH - 2) for x in (8, 16, 24)] + [(x, 1) for x in (29, 37, 45)],
        shelves=_supermarket(),
        obstacles=[
            box(0, 0, _WEST, _NORTH),
            box(_WEST + corridor, _SOUTH, _WIDTH, _NORTH),
            box(36, _NORTH, _WIDTH, _DEPTH),
            box(34, 7, 40, 28),
        ],
    )
    shelves, line = list(site.shelves), list(stations)

    def ends(rng: Random) -> tuple[str, str]:
        return rng.choice(shelves), rng.choice(line)

    return site, tasks(hours, seed, ends, per_minute=per_minute, minutes_allowed=10)


def _supermarket() -> dict[str, Shelf]:
    """Five racks with ten shelves to a side."""
    sides = [(x + side, x + 3 * side - 1) for x in range(4, 34, 6) for side in (0, 1)]
    shelves = [
        Shelf(box(x, y, x + 1, y + 2), (square((aisle, y)),)) for x, aisle in sides for y in range(57, 77, 2)
    ]
    return {f"shelf{number}": shelf for number, shelf in enumerate(shelves, 1)}
