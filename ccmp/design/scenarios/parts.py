"""What the scenarios share: the robot, floors laid out in cells of a metre, and the arrival of tasks."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from random import Random

from ccmp.model import (
    Battery,
    Charger,
    Drive,
    Order,
    OrderLine,
    Orders,
    Robot,
    Shape,
    Shelf,
    Site,
    Station,
    Traffic,
    box,
)

Cell = tuple[int, int]
"""The lower left corner of a square metre."""

ROBOT = Robot(
    radius=0.4,
    max_speed=2.0,
    max_accel=2.0,
    pick_time=1.0,
    drop_time=1.0,
    drive=Drive.DIFFERENTIAL,
    battery=Battery(run_time=32_072.0, charge_time=9_597.0),
)
"""The battery loses 0.003118% a second and gains 0.01042%."""

_STEPS = 10
"""In a second. Tasks arrive on these."""
_OPEN = 44 / 48
"""The share of a scenario in which tasks arrive. The rest is for catching up."""


def square(cell: Cell) -> Shape:
    x, y = cell
    return box(x, y, x + 1, y + 1)


def numbered(prefix: str, cells: Iterable[Cell]) -> dict[str, Cell]:
    return {f"{prefix}{number}": cell for number, cell in enumerate(cells, 1)}


def spread(count: int, first: int, last: int) -> list[int]:
    """Whole numbers, evenly from `first` to `last`."""
    return [round(first + k * (last - first) / max(count - 1, 1)) for k in range(count)]


def free_floor(
    name: str,
    size: tuple[int, int],
    stations: Mapping[str, Cell],
    chargers: Iterable[Cell],
    shelves: Mapping[str, Shelf] | None = None,
    obstacles: Iterable[Shape] = (),
) -> Site:
    return Site(
        name=name,
        floor=box(0, 0, *size),
        junctions={},
        roads=(),
        stations={station: Station(square(cell)) for station, cell in stations.items()},
        shelves=shelves or {},
        obstacles=tuple(obstacles),
        robot=ROBOT,
        traffic=Traffic.FREE,
        chargers={charger: Charger(square(cell)) for charger, cell in numbered("charger", chargers).items()},
    )


def tasks(
    hours: float,
    seed: int,
    ends: Callable[[Random], Iterable[str]],
    *,
    per_minute: float,
    minutes_allowed: float,
    pace: Callable[[float], float] = lambda share: 1.0,
) -> Orders:
    """Orders of one load each, between the two places that `ends` draws.

    `pace` is the rate, from 0 to 1 of `per_minute`, when a share of the hours has passed.
    """
    rng = Random(seed)
    orders: list[Order] = []
    for step in _arrivals(rng, hours * 3600 * _OPEN * _STEPS, 60 * _STEPS / per_minute):
        if rng.random() < pace(step / _STEPS / 3600 / hours):
            due = (step + round(minutes_allowed * 60 * _STEPS)) / _STEPS
            origin, destination = ends(rng)
            line = OrderLine("load", 1, origin, destination)
            orders.append(Order(f"task{len(orders) + 1}", step / _STEPS, (line,), due))
    return Orders(tuple(orders))


def _arrivals(rng: Random, last: float, gap: float) -> Iterator[int]:
    """Steps whose gaps are log-normal, with `gap` for both their mean and their variance."""
    variance = math.log1p(1 / gap)
    clock = 0.0
    while clock <= last:
        yield round(clock)
        clock += rng.lognormvariate(math.log(gap) - variance / 2, math.sqrt(variance))
