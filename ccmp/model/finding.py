"""What is wrong with a site, where, and how to put it right."""

from dataclasses import dataclass
from typing import Literal

from ccmp.model.shapes import Point

Severity = Literal["error", "warning"]


@dataclass(frozen=True)
class Finding:
    """One broken rule. `code` is stable, `items` are the names involved, and `point` is on the floor."""

    code: str
    severity: Severity
    message: str
    fix: str
    items: tuple[str, ...] = ()
    file: str | None = None
    line: int | None = None
    point: Point | None = None

    @property
    def place(self) -> str:
        """The prefix for a message: `file:line: `, or as much of it as is known."""
        return "" if not self.file else f"{self.file}:{self.line}: " if self.line else f"{self.file}: "

    def __str__(self) -> str:
        return f"{self.place}{self.severity} {self.code}: {self.message}\n  {self.fix}"
