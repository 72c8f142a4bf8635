"""Findings: what is wrong with a site, where, and how to put it right."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from ccmp.model import Point, Site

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


def finding(
    site: Site,
    code: str,
    at: tuple[str, object],
    message: str,
    fix: str,
    *,
    items: Iterable[object] = (),
    point: Sequence[float] | None = None,
    severity: Severity = "error",
) -> Finding:
    """A finding on the line that defines `at`, a kind and a name such as `("shelf", "S1")`."""
    kind, name = at
    return Finding(
        code=code,
        severity=severity,
        message=message,
        fix=fix,
        items=tuple(dict.fromkeys(map(str, items))),
        file=site.source.file,
        line=site.source.lines.get((kind, str(name))),
        point=None if point is None else (float(point[0]), float(point[1])),
    )


def in_reading_order(findings: Iterable[Finding]) -> list[Finding]:
    """Errors before warnings, each by file and line."""
    return sorted(findings, key=lambda f: (f.severity != "error", f.file or "", f.line or 0))
