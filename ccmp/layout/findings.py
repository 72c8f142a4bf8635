"""Making and ordering findings."""

from collections.abc import Iterable, Sequence

from ccmp.model import Finding, Severity, Site

PERIODIC_ONLY = frozenset({"road-capacity", "shelf-in-junction", "station-in-junction"})
"""The warnings that the rolling schedule has no reason to heed."""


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
