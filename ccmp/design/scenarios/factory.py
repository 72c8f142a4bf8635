"""A factory hall: each task is a few parts from twenty workstations, in any order, for either drop-off."""

from dataclasses import replace
from random import Random

from ccmp.design.scenarios.parts import Cell, free_floor, numbered, square
from ccmp.model import UNLIMITED, Drive, Order, OrderLine, Orders, Robot, Shelf, Site, box

_SIDE = 20
_MACHINES = ((14, 9, 16, 17), (5, 10, 9, 16), (3, 3, 11, 5), (13, 3, 17, 7))
_WORKSTATIONS = (
    *((9, 5), (16, 15), (16, 13), (16, 11), (13, 11), (13, 13), (13, 15), (9, 14), (9, 11), (4, 14)),
    *((12, 5), (4, 11), (17, 5), (15, 7), (15, 2), (7, 5), (5, 5), (7, 2), (5, 2), (9, 2)),
)
"""Where a robot stands at each, from the least in demand to the most."""
_DROP_OFFS = ((1, 8), (1, 13))
_ROBOT = Robot(drive=Drive.DIFFERENTIAL, capacity=4, pick_time=30.0, drop_time=10.0)
"""A task has three parts on average, so a drop-off takes as long as a workstation."""
_TASKS_AN_HOUR = 200


def factory(hours: float, seed: int, *, skewed: bool = True) -> tuple[Site, Orders]:
    """All tasks wait from the start. If `skewed`, workstation n is drawn n times as often as the first."""
    shelves = {
        f"work{number}": Shelf(square(_behind(cell)), (square(cell),), {f"part{number}": UNLIMITED})
        for number, cell in enumerate(_WORKSTATIONS, 1)
    }
    machines = [box(*corners) for corners in _MACHINES]
    hall = free_floor("factory", (_SIDE, _SIDE), numbered("drop", _DROP_OFFS), (), shelves, machines)
    starts = [(west + x + 0.5, y + 0.5) for y in (18, 19) for x in range(5) for west in (2, 14)]
    site = replace(hall, robot=_ROBOT, parking={f"start{k}": at for k, at in enumerate(starts, 1)})
    rng, count = Random(seed), round(hours * _TASKS_AN_HOUR)
    return site, Orders(tuple(Order(f"task{k + 1}", 0.0, _parts(rng, skewed)) for k in range(count)))


def _behind(cell: Cell) -> Cell:
    """The cell of a machine that is next to this one."""
    x, y = cell
    beside = ((x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1))
    return next((i, j) for i, j in beside for x0, y0, x1, y1 in _MACHINES if x0 <= i < x1 and y0 <= j < y1)


def _parts(rng: Random, skewed: bool) -> tuple[OrderLine, ...]:
    numbers, size = range(1, len(_WORKSTATIONS) + 1), rng.randint(2, 4)
    drawn: set[int] = set()
    while len(drawn) < size:
        drawn.update(rng.choices(numbers, numbers if skewed else None))
    return tuple(OrderLine(f"part{number}", 1) for number in sorted(drawn))
