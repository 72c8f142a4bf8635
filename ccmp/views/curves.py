"""Makespan against robots: a panel for each workload, with a curve for each site."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import BinaryIO

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, StrMethodFormatter

from ccmp.views import style

_COLOURS = ("#2563b8", "#d9730d", "#0b8a5c", "#9a4fb5", "#b8305f", "#6b7280", "#0e8fa8")
_MARKERS = "osD^vP"
_UNITS = (("days", 86_400), ("hours", 3_600), ("minutes", 60))
_PANEL = (6.4, 4.0)
_WIDE_RANGE = 10
"""Makespans that differ by more than this factor would hide their knee on linear axes."""
_MOST_TICKS = 20


@dataclass(frozen=True, kw_only=True)
class Curve:
    """One site with one workload. The mappings give seconds by fleet size."""

    site: str
    workload: str
    units: int
    makespans: Mapping[int, float]
    bounds: Mapping[int, float]
    failed: Sequence[int]
    knee: int | None


def draw_curves(curves: Sequence[Curve], file: BinaryIO, kind: str) -> None:
    """Write the plot of a sweep."""
    sites = list(dict.fromkeys(curve.site for curve in curves))
    workloads = list(dict.fromkeys(curve.workload for curve in curves))
    columns = math.ceil(math.sqrt(len(workloads)))
    rows = math.ceil(len(workloads) / columns)
    with style.house_style():
        legend = _legend(curves, sites)
        widest = max(style.width_of(str(entry.get_label()), 8.5) for entry in legend) + 40
        across = max(int(columns * _PANEL[0] * style.INCH // widest), 1)
        size = columns * _PANEL[0], rows * _PANEL[1] + 0.2 * math.ceil(len(legend) / across)
        figure = Figure(figsize=size, dpi=style.DPI, layout=ConstrainedLayoutEngine(w_pad=0.15, h_pad=0.12))
        for index, workload in enumerate(workloads, 1):
            _panel(
                figure.add_subplot(rows, columns, index), [c for c in curves if c.workload == workload], sites
            )
        figure.legend(
            legend,
            [str(e.get_label()) for e in legend],
            loc="outside lower center",
            ncols=across,
            fontsize=8.5,
        )
        style.save(figure, file, kind)


def _panel(axes: Axes, curves: Sequence[Curve], sites: list[str]) -> None:
    times = [time for curve in curves for time in curve.makespans.values()]
    unit, seconds = next((u for u in _UNITS if times and min(times) >= 2 * u[1]), ("seconds", 1))
    for curve in curves:
        _curve(axes, curve, seconds, sites.index(curve.site), alone=len(curves) == 1)
    title = f"{_short(curves[0].workload)}: {style.counted(curves[0].units, 'unit')}"
    axes.set_title(title, loc="left", size=11)
    axes.set(xlabel="robots allowed", ylabel=f"makespan ({unit})")
    axes.grid(color=style.OUTSIDE, linewidth=0.8)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=8.5)
    sizes = sorted({robots for curve in curves for robots in (*curve.makespans, *curve.failed)})
    _rule(axes, sizes, logarithmic=bool(times) and max(times) > _WIDE_RANGE * min(times))
    if not times:
        axes.set_yticks([])
        axes.text(0.5, 0.5, "Every case failed.", transform=axes.transAxes, ha="center", color=style.MUTED)


def _rule(axes: Axes, sizes: Sequence[int], *, logarithmic: bool) -> None:
    if logarithmic:
        axes.set(xscale="log", yscale="log")
        axes.margins(y=0.12)
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.minorticks_off()
    else:
        axes.set_ylim(0, 1.08 * axes.get_ylim()[1])
    place = math.log if logarithmic else float
    ticks, room = [sizes[0]], (place(sizes[-1]) - place(sizes[0])) / _MOST_TICKS
    for size in sizes[1:]:
        if place(size) - place(ticks[-1]) >= room:
            ticks.append(size)
    axes.set_xticks(ticks)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))


def _curve(axes: Axes, curve: Curve, seconds: float, rank: int, *, alone: bool) -> None:
    colour, marker = _look(rank)
    sizes = sorted([*curve.makespans, *curve.failed])
    makespans, bounds = (
        [by.get(n, math.nan) / seconds for n in sizes] for by in (curve.makespans, curve.bounds)
    )
    axes.plot(sizes, bounds, color=colour, linestyle="--", linewidth=1.0, marker="_", markersize=4, alpha=0.8)
    axes.plot(sizes, makespans, color=colour, linewidth=1.8, marker=marker, markersize=4.5)
    if curve.failed:
        heights = [0.03 + 0.035 * rank] * len(curve.failed)
        axes.plot(curve.failed, heights, "x", color=colour, mew=1.6, transform=axes.get_xaxis_transform())
    if curve.knee is not None:
        point = curve.knee, curve.makespans[curve.knee] / seconds
        axes.plot(*point, "o", markersize=13, markerfacecolor="none", markeredgecolor=colour, mew=1.6)
        text = f"knee: {style.counted(curve.knee, 'robot')}" if alone else f"{curve.knee:,}"
        plate = {"boxstyle": "round,pad=0.15", "facecolor": style.PAPER, "linewidth": 0}
        axes.annotate(
            text, point, (8, 10), textcoords="offset points", color=colour, size=9, weight="bold", bbox=plate
        )


def _legend(curves: Sequence[Curve], sites: Sequence[str]) -> list[Line2D]:
    entries = [
        Line2D([], [], color=_look(rank)[0], marker=_look(rank)[1], markersize=4.5, label=_short(site))
        for rank, site in enumerate(sites)
    ]
    entries.append(Line2D([], [], color=style.MUTED, linestyle="--", linewidth=1.0, label="lower bound"))
    if any(curve.knee for curve in curves):
        entries.append(Line2D([], [], color=style.MUTED, ls="", marker="o", ms=9, mfc="none", label="knee"))
    if any(curve.failed for curve in curves):
        entries.append(Line2D([], [], color=style.MUTED, ls="", marker="x", label="failed"))
    return entries


def _look(rank: int) -> tuple[str, str]:
    return _COLOURS[rank % len(_COLOURS)], _MARKERS[rank % len(_MARKERS)]


def _short(path: str) -> str:
    """A long path keeps its end, which tells it from the others."""
    return style.shortened(style.printable(path)[::-1], 11, 280)[::-1]
