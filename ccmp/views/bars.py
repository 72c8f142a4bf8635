"""Planners side by side: a panel for each measure, with a bar for each planner."""

from collections.abc import Callable, Sequence
from typing import BinaryIO, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from ccmp.model.comparison import Standing
from ccmp.views import style

_BAR, _BEST = "#a9c1e6", style.ROAD
_UNITS = (("hours", 3_600), ("minutes", 60))
_COLUMNS = 3
_PANEL_WIDTH, _ROW_HEIGHT = 3.1, 0.3
_TYPE, _LONGEST_NAME = 9, 260


class _Measure(NamedTuple):
    """One with no `unit` is a time."""

    title: str
    of: Callable[[Standing], float | None]
    unit: str | None = None
    best: Callable[[list[float]], float] = min


_MEASURES = (
    _Measure("Makespan", lambda row: row.makespan),
    _Measure("Throughput", lambda row: row.throughput, "units an hour", max),
    _Measure("Mean order latency", lambda row: row.mean_latency),
    _Measure("Total tardiness", lambda row: row.tardiness),
    _Measure("Distance", lambda row: row.distance, "metres"),
    _Measure("Computing time", lambda row: row.computing_time),
)


def draw_bars(rows: Sequence[Standing], title: str, file: BinaryIO, kind: str) -> None:
    """Write the plot of a comparison."""
    with style.house_style():
        names = [_short(row.planner) for row in rows]
        width = _COLUMNS * _PANEL_WIDTH + max(style.width_of(name, _TYPE) for name in names) / style.INCH
        size = width, 2 * (0.55 + _ROW_HEIGHT * len(rows)) + 0.75
        figure = Figure(figsize=size, dpi=style.DPI, layout=ConstrainedLayoutEngine(w_pad=0.12, h_pad=0.1))
        panels = figure.subplots(len(_MEASURES) // _COLUMNS, _COLUMNS, sharey=True)
        for axes, measure in zip(panels.flat, _MEASURES, strict=True):
            _panel(axes, measure, rows)
            axes.set_yticks(range(len(rows)), names, size=_TYPE, color=style.INK)
        heading = style.shortened(style.printable(title), 12, width * style.INCH - 24)
        figure.suptitle(heading, x=0.12 / width, ha="left", size=12)
        figure.supxlabel("The darker bar is the best of its panel.", size=8.5, color=style.MUTED)
        style.save(figure, file, kind)


def _panel(axes: Axes, measure: _Measure, rows: Sequence[Standing]) -> None:
    values = [measure.of(row) for row in rows]
    known = [value for value in values if value is not None]
    unit, size = (measure.unit, 1) if measure.unit else _time_unit(known)
    for rank, (row, value) in enumerate(zip(rows, values, strict=True)):
        if value is None:
            label, colour = "not known" if row.status == "ok" else str(row.status), style.MUTED
        else:
            axes.barh(rank, value / size, 0.68, color=_BEST if value == measure.best(known) else _BAR)
            label, colour = _figure(value / size), style.INK
        end = (value or 0) / size, rank
        axes.annotate(label, end, (4, 0), textcoords="offset points", va="center", size=8.5, color=colour)
    axes.set_title(f"{measure.title} ({unit})", loc="left", size=10)
    axes.set(xticks=[], xlim=(0, 1.25 * max(known, default=0) / size or 1), ylim=(len(rows) - 0.4, -0.6))
    axes.spines[["top", "right", "bottom"]].set_visible(False)
    axes.tick_params(length=0)


def _time_unit(seconds: Sequence[float]) -> tuple[str, int]:
    least = min(filter(None, seconds), default=0)
    return next((unit for unit in _UNITS if least >= 2 * unit[1]), ("seconds", 1))


def _figure(value: float) -> str:
    return f"{value:,.{0 if value >= 100 or not value else 1 if value >= 10 else 2}f}"


def _short(name: str) -> str:
    """A long name loses its middle, since both a planner's name and a path's end tell it from others."""
    if style.width_of(text := style.printable(name), _TYPE) <= _LONGEST_NAME:
        return text
    start, end = (style.shortened(part, _TYPE, _LONGEST_NAME / 2) for part in (text, text[::-1]))
    return start + end[-2::-1]
