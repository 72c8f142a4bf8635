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

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}: " if self.line else f"{self.file}: "
        return f"{place if self.file else ''}{self.severity} {self.code}: {self.message}\n  {self.fix}"
