"""A site with its findings marked and numbered, and a key to the numbers."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import BinaryIO, NamedTuple

import numpy as np
from matplotlib.lines import Line2D

from ccmp.layout.geometry import outlines
from ccmp.model import Finding, Point, Site
from ccmp.views import style
from ccmp.views.culprits import Culprits, Gazetteer
from ccmp.views.floor import Extras, FloorPlan
from ccmp.views.labels import Box, Labels, Look
from ccmp.views.names import SMALLEST_TYPE
from ccmp.views.shapes import dots, fill, stroke
from ccmp.views.sheet import Sheet, Window
from ccmp.views.style import counted

_COLOURS = {"error": style.ERROR, "warning": style.WARNING}
_MOST_IN_KEY, _NAMES_IN_KEY = 50, 4
_KEY_SIZE, _KEY_ROW, _KEY_INDENT = 8.0, 12.5, 18.0
_KEY_COLUMN = 330.0
"""A longer entry may be cut short."""
_KEY_SHORT = 6
"""Fewer entries than this stay in one column."""
_MOST_NUMBERED = 300
"""More numbers than this would bury the rings."""
_FEW_NAMES = 150
"""A site with no more junctions, shelves and stations than this has them named."""


class Mark(NamedTuple):
    """A finding, with its place in the list from 1."""

    number: int
    finding: Finding
    culprits: Culprits


class _Entry(NamedTuple):
    number: str
    text: str
    colour: str


def draw_findings(site: Site, findings: Sequence[Finding], file: BinaryIO, kind: str) -> None:
    """Write a picture in which every finding that has a place is ringed, and what it blames is coloured."""
    gazetteer = Gazetteer(site)
    marks = [Mark(number, finding, gazetteer.culprits(finding)) for number, finding in enumerate(findings, 1)]
    few = len(site.junctions) + len(site.shelves) + len(site.stations) <= _FEW_NAMES
    with style.house_style():
        plan = FloorPlan(site, Extras(names=few))
        paper, entries = plan.paper, list(_key(marks, plan.paper.window))
        widest = (
            max((style.width_of(entry.text, _KEY_SIZE) for entry in entries), default=0.0) + 2 * _KEY_INDENT
        )
        columns = max(int(paper.text_width / paper.zoom // min(widest, _KEY_COLUMN)), 1)
        columns = min(columns, 1 + len(entries) // _KEY_SHORT)
        rows = math.ceil(len(entries) / columns)
        footer = (rows * _KEY_ROW + 8) * paper.zoom if rows else 0.0
        labels = plan.draw(_tally(findings), _legend(marks, paper.zoom), footer)
        for severity in ("warning", "error"):
            chosen = [mark.culprits for mark in marks if mark.finding.severity == severity]
            _highlight(labels.sheet, chosen, _COLOURS[severity], plan.arrow)
        for _, point in _ringed(marks[:_MOST_IN_KEY], paper.window):
            labels.reserve(labels.box(point, 1.2 * plan.arrow, 1.2 * plan.arrow))
        plan.label(labels)
        _number(labels, marks[:_MOST_NUMBERED], 0.7 * plan.arrow)
        labels.finish()
        _write_key(labels.sheet, entries, rows, columns)
        style.save(labels.sheet.figure, file, kind)


def _tally(findings: Sequence[Finding]) -> str:
    errors = sum(finding.severity == "error" for finding in findings)
    counts = f"{counted(errors, 'error')}, {counted(len(findings) - errors, 'warning')}"
    return f"{'Faulty' if errors else 'Sound'}: {counts}"


def _legend(marks: Sequence[Mark], zoom: float) -> list[Line2D]:
    return [
        Line2D([], [], linestyle="", marker="o", mfc="none", mec=colour, mew=1.4 * zoom, ms=8, label=severity)
        for severity, colour in _COLOURS.items()
        if any(mark.finding.severity == severity and mark.culprits.point for mark in marks)
    ]


def _highlight(sheet: Sheet, blamed: Sequence[Culprits], colour: str, arrow: float) -> None:
    lines = np.array(sorted({line for culprits in blamed for line in culprits.lines})).reshape(-1, 2, 2)
    stroke(sheet, lines[:, 0], lines[:, 1], color=colour, alpha=0.3, linewidth=0.7 * arrow, zorder=5.5)
    shapes = outlines(sorted({shape for culprits in blamed for shape in culprits.shapes}))
    fill(sheet, shapes, facecolor=(colour, 0.18), edgecolor=colour, linewidth=arrow / 9, zorder=5.2)
    junctions = np.array([point for culprits in blamed for point in culprits.junctions]).reshape(-1, 2)
    dots(sheet, junctions, 0.6 * arrow, color=colour, markeredgewidth=0, zorder=9)
    rings = np.array([_in_view(c.point, sheet.paper.window) for c in blamed if c.point]).reshape(-1, 2)
    dots(sheet, rings, 1.4 * arrow, mfc="none", mec=colour, mew=arrow / 6, zorder=10, clip_on=False)


def _in_view(point: Point, window: Window) -> Point:
    return min(max(point[0], window.west), window.east), min(max(point[1], window.south), window.north)


def _ringed(marks: Sequence[Mark], window: Window) -> Iterator[tuple[Mark, Point]]:
    return ((mark, _in_view(mark.culprits.point, window)) for mark in marks if mark.culprits.point)


def _number(labels: Labels, marks: Sequence[Mark], radius: float) -> None:
    """Numbers stand off their rings, on leaders. Those in the key are large enough to find on a big page."""
    paper = labels.sheet.paper
    leaders = defaultdict(list)
    for mark, point in _ringed(marks, paper.window):
        in_key, look = (
            mark.number <= _MOST_IN_KEY,
            Look(style.PAPER, _COLOURS[mark.finding.severity], bold=True),
        )
        text, size = str(mark.number), 8 * paper.zoom if in_key else max(radius, SMALLEST_TYPE)
        sides = look.width(text, size) + 0.6 * size, 1.35 * size
        if box := labels.write(text, size, look, _around(labels, point, radius, sides, 12 if in_key else 1)):
            way = np.reshape(labels.ground(box), (2, 2)).mean(axis=0) - point
            leaders[look.plate, size].append(
                (point + way * radius / paper.scale / np.hypot(*way), point + way)
            )
    for (colour, size), ends in leaders.items():
        stroke(labels.sheet, *np.swapaxes(ends, 0, 1), color=colour, linewidth=size / 9, zorder=11)


def _around(labels: Labels, point: Point, radius: float, sides: Point, rings: int) -> Iterator[Box]:
    width, height = sides
    for ring in range(1, rings + 1):
        reach, count = 1.5 * radius + (0.2 + ring) * height, 8 * ring
        for turn in range(count):
            angle = math.pi / 4 + math.tau * turn / count
            yield labels.box(point, width, height, (reach * math.cos(angle), reach * math.sin(angle)))


def _key(marks: Sequence[Mark], window: Window) -> Iterator[_Entry]:
    """An entry for each of the first findings, and one for each code among the rest."""
    for number, finding, culprits in marks[:_MOST_IN_KEY]:
        names = ", ".join(finding.items[:_NAMES_IN_KEY])
        if (more := len(finding.items) - _NAMES_IN_KEY) > 0:
            names += f" and {more:,} more"
        if culprits.point is None:
            names += " (no place on the floor)"
        elif not window.holds(culprits.point):
            names += " (beyond the picture's edge)"
        text = f"{finding.code}{': ' if finding.items else ''}{names}"
        yield _Entry(str(number), text, _COLOURS[finding.severity])
    rest = Counter((mark.finding.code, mark.finding.severity) for mark in marks[_MOST_IN_KEY:])
    for (code, severity), count in rest.items():
        yield _Entry("+", f"{code}: {count:,} more", _COLOURS[severity])


def _write_key(sheet: Sheet, entries: Sequence[_Entry], rows: int, columns: int) -> None:
    zoom, width = sheet.paper.zoom, sheet.paper.text_width / columns
    size, indent = _KEY_SIZE * zoom, _KEY_INDENT * zoom
    for index, entry in enumerate(entries):
        column, row = divmod(index, rows)
        x, y = sheet.left + column * width, ((rows - row - 0.5) * _KEY_ROW + 8) * zoom
        sheet.write(x, y, entry.number, size, entry.colour, weight="bold")
        sheet.write(
            x + indent, y, style.shortened(style.printable(entry.text), size, width - 1.5 * indent), size
        )
