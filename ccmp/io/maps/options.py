"""What the user supplies because a file does not say it."""

import math
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NoReturn

from ccmp.io.maps.notes import Notes
from ccmp.io.text import composed, quoted
from ccmp.layout.wording import listing, suggestion
from ccmp.model import InputError, Mode, Point, Robot

Bounds = tuple[float, float, float, float]

_NUMBER = r"\s*[+-]?(?:[0-9]{1,9}\.?|[0-9]{0,9}\.[0-9]+)\s*"
_COORDINATES = re.compile(rf"(?:([^=\x00-\x1f\x7f]*)=)?({_NUMBER},{_NUMBER}(?:,{_NUMBER},{_NUMBER})?)")
_LARGEST_ROBOT = 20
_SCALES = (1e-6, 1e3)


@dataclass(frozen=True)
class Selector:
    """One `--station` or `--shelf`: a point, a rectangle, or else a name or pattern."""

    option: str
    text: str
    label: str | None = None
    point: Point | None = None
    bounds: Bounds | None = None

    @classmethod
    def parse(cls, option: str, text: str) -> "Selector":
        """Read `[NAME=]X,Y`, `[NAME=]X0,Y0,X1,Y1` or any other text."""
        text = composed(text)
        if not (match := _COORDINATES.fullmatch(text)):
            return cls(option, text)
        label = (match[1] or "").strip() or None
        numbers = [float(number) for number in match[2].split(",")]
        xs, ys = numbers[::2], numbers[1::2]
        if len(xs) == 1:
            return cls(option, text, label, point=(xs[0], ys[0]))
        return cls(option, text, label, bounds=(min(xs), min(ys), max(xs), max(ys)))

    def matches(self, names: Collection[str]) -> list[str]:
        """The name itself if it is among these, or else those that fit it as a pattern."""
        if self.text in names:
            return [self.text]
        return [name for name in names if fnmatchcase(name, self.text)]

    def holds(self, point: Point) -> bool:
        """Whether this is a rectangle with the point in it."""
        if self.bounds is None:
            return False
        x0, y0, x1, y1 = self.bounds
        return x0 <= point[0] <= x1 and y0 <= point[1] <= y1

    def refuse(self, problem: str, fix: str) -> NoReturn:
        """Raise an `InputError` about this option."""
        raise InputError(f"{self.option} {quoted(self.text)}: {problem}.\n  {fix}")


@dataclass(frozen=True)
class MapOptions:
    """`scale` is metres to one unit of the file. Stations or shelves given here replace the file's own."""

    scale: float | None = None
    level: str | None = None
    graph: str | None = None
    floor: Path | None = None
    stations: tuple[Selector, ...] = ()
    shelves: tuple[Selector, ...] = ()
    mode: Mode | None = None
    robot: Robot = field(default_factory=Robot)

    def __post_init__(self) -> None:
        low, high = _SCALES
        if self.scale is not None and not (math.isfinite(self.scale) and low <= self.scale <= high):
            raise InputError(
                f"--scale {self.scale:g} is not between {low:f} and {high:g}.\n"
                "  Give the metres that one cell, pixel or unit of the file stands for."
            )
        if max(self.robot.radius, self.robot.clearance) > _LARGEST_ROBOT:
            raise InputError(f"--radius or --clearance is over {_LARGEST_ROBOT} m.\n  Give both in metres.")


def choose(given: str | None, known: Iterable[str], option: str, path: Path, notes: Notes) -> str:
    """The level or graph that was asked for, or else the first. The rest are noted as dropped."""
    names, noun = list(known), option.removeprefix("--")
    if not names:
        raise InputError(f"{path}: the file has no {noun}s.\n  Export the layout again, with its roads.")
    chosen = names[0] if given is None else composed(given)
    if chosen not in names:
        raise InputError(f"{path}: there is no {noun} {quoted(chosen)}.\n  {suggestion(chosen, names)}")
    if others := [name for name in names if name != chosen]:
        notes.dropped.append(f"every {noun} but {chosen}; {option} chooses another: {listing(others, 12)}.")
    return chosen


def unused(name: str, taken: Collection[str]) -> str:
    """The name, with a number after it if it is taken."""
    candidate, number = name, 1
    while candidate in taken:
        number = number + 1 if number < 100 else max(number + 1, len(taken))  # not one by one for ever
        candidate = f"{name}_{number}"
    return candidate
