"""A solver's output as numbered lines, each a run of entries of one shape."""

import re
from pathlib import Path
from typing import NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from ccmp import limits
from ccmp.io.oversize import require_few
from ccmp.io.text import line_at, quoted, read_text
from ccmp.model import InputError

Numbers = NDArray[np.int64]

CUT_SHORT = "If the file stops early, copy it again."
_SHORTER = "Solve for fewer agents or fewer steps."


class Line(NamedTuple):
    number: int
    text: str


class Entry:
    """What a line repeats. In `shape`, `#` is a whole number, `±` a signed one, and a space any spaces."""

    def __init__(self, shape: str, example: str) -> None:
        pattern = shape.replace(" ", r"\s*+").replace("#", "([0-9]{1,9}+)").replace("±", "(-?[0-9]{1,9}+)")
        self.one, self.example = re.compile(pattern), example


class Listing:
    """`lines` are trimmed, and none is blank. There is at least one."""

    def __init__(self, path: Path, what: str) -> None:
        self.path, self._entries = path, 0
        text = read_text(path, what, "text")
        require_few(path, line_at(text, len(text)) - 1, "lines", limits.GRID_LINES, _SHORTER)
        numbered = enumerate(map(str.strip, re.split(r"\r?\r?\n|\r", text)), 1)
        self.lines = [Line(number, line) for number, line in numbered if line]
        if not self.lines:
            self.refuse(None, "the file is empty", "Check that the solver found a solution.")

    def refuse(self, line: int | None, problem: str, fix: str) -> NoReturn:
        """Raise an `InputError` about a line, or about the whole file."""
        raise InputError(f"{self.path}{f':{line}' if line else ''}: {problem}.\n  {fix}")

    def require_room(self, robots: int, steps: int) -> None:
        """Every robot is followed through every step, whether or not its own path has ended."""
        require_few(self.path, robots, "agents", limits.PATH_AGENTS, _SHORTER)
        require_few(self.path, robots * steps, "agents times steps", limits.PATH_POSITIONS, _SHORTER)

    def numbers(self, line: Line, entry: Entry, start: int = 0) -> Numbers:
        """A row of numbers for each entry from `start` to the end of the line. There is at least one."""
        found: list[int] = []
        while start < len(line.text) or not found:
            if not (match := entry.one.match(line.text, start)):
                rest = line.text[start:].strip()
                what = quoted(rest[:30] + "..." * (len(rest) > 30)) if rest else "nothing"
                problem = f"entry {len(found) // entry.one.groups + 1:,} of this line is {what}"
                self.refuse(line.number, problem, f"Each is like `{entry.example}`. {CUT_SHORT}")
            found += map(int, match.groups())
            start, self._entries = match.end(), self._entries + 1
            if self._entries > limits.PATH_POSITIONS:
                self.require_room(1, self._entries)
        return np.array(found, np.int64).reshape(-1, entry.one.groups)
