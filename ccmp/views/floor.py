"""A site, drawn to scale."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import BinaryIO

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ccmp.layout.geometry import Segments, outlines
from ccmp.layout.lanes import measure_lanes
from ccmp.model import Site, Traffic
from ccmp.views import names, places, roads, style
from ccmp.views.labels import Labels
from ccmp.views.shapes import fill
from ccmp.views.sheet import Paper, Sheet, Window
from ccmp.views.style import counted

_DETAIL, _LABELLED_DETAIL = 9.0, 22.0
"""Points for the width of a typical shelf or the length of a typical road, if the page allows."""
_SMALLEST_ARROW, _LARGEST_ARROW = 4.0, 9.0


@dataclass(frozen=True, kw_only=True)
class Extras:
    """What to draw besides the floor, obstacles, roads, and the places where robots stop."""

    access: bool = False
    envelopes: bool = False
    overlaps: bool = False
    capacities: bool = False
    names: bool = False


class FloorPlan:
    """Chooses a scale for a site, and draws it. Roads that name no junction are left out."""

    def __init__(self, site: Site, extras: Extras, window: Window | None = None) -> None:
        self._asked, self._listed = extras, len(site.roads)
        if site.traffic != Traffic.ONE_WAY:
            extras = replace(extras, overlaps=False, capacities=False)
        self.extras = extras
        self.site = replace(site, roads=tuple(r for r in site.roads if site.junctions.keys() >= set(r)))
        self._segments = Segments.of(self.site)
        self._shelves = outlines(shelf.area for shelf in site.shelves.values())
        self._stations = outlines(station.area for station in site.stations.values())
        self._whole = window is None
        window = window or Window.around(site)
        detail = self._detail(window)
        labelled = extras.names or extras.capacities
        scale = (_LABELLED_DETAIL if labelled else _DETAIL) / detail
        self.paper = Paper.fitting(window, max(scale, self._naming_scale() if extras.names else 0.0))
        self.arrow = float(np.clip(0.75 * detail * self.paper.scale, _SMALLEST_ARROW, _LARGEST_ARROW))
        self._type_size = max(0.9 * self.arrow, names.SMALLEST_TYPE)

    def draw(self, subtitle: str | None = None, legend: Sequence[Artist] = (), footer: float = 0.0) -> Labels:
        """Draw all but the labels, on a new sheet."""
        heading = self.site.name, subtitle or self._contents()
        sheet = Sheet(self.paper, heading, [*self._legend(), *legend], footer)
        site, edge = self.site, self.arrow / 14
        floor = outlines([site.floor])
        fill(sheet, floor, facecolor=style.PAPER, linewidth=0, zorder=0.5)
        if self.extras.access:
            access = outlines(shape for shelf in site.shelves.values() for shape in shelf.access)
            fill(sheet, access, facecolor=style.ACCESS, linewidth=0, zorder=1)
            fill(sheet, access, fill=False, edgecolor=style.ACCESS_EDGE, linewidth=edge, zorder=2.5)
        if self.extras.envelopes:
            roads.draw_envelopes(sheet, site, self._segments)
        fill(sheet, outlines(site.obstacles), color=style.OBSTACLE, linewidth=0.2, zorder=3)
        fill(sheet, self._shelves, fc=style.SHELF, ec=style.SHELF_EDGE, linewidth=edge, zorder=3)
        fill(sheet, self._stations, fc=style.STATION, ec=style.STATION_EDGE, linewidth=1.5 * edge, zorder=4)
        places.draw_places(sheet, site, self.arrow, self.extras.names)
        if self.extras.overlaps:
            areas = roads.overlap_areas(site, self._segments)
            fill(sheet, areas, facecolor=style.OVERLAP, linewidth=0, zorder=4.5)
        fill(sheet, floor, fill=False, edgecolor=style.INK, linewidth=min(self.paper.zoom, 1.6), zorder=5)

        labels = Labels(sheet)
        arrows = roads.draw_roads(sheet, site, self._segments, self.arrow)
        if self.extras.capacities:
            for x, y in arrows.tolist():
                labels.reserve(labels.box((x, y), 0.8 * self.arrow, 0.8 * self.arrow))
        return labels

    def label(self, labels: Labels) -> int:
        """Add the names and capacities that were asked for, and return how many found no room."""
        site, size, missing = self.site, self._type_size, 0
        if self.extras.names:
            missing += names.name_shelves(labels, site, size)
            small = places.enlarged_stations(site, self.arrow / self.paper.scale)
            shown = replace(site, stations={**site.stations, **small}) if small else site
            missing += names.name_stops(labels, shown, self._segments, 1.1 * size)
        if self.extras.capacities:
            lanes = measure_lanes(site, self._segments)
            roads.draw_stop_lines(labels.sheet, lanes, site.robot.radius, self.arrow)
            missing += names.number_lanes(labels, lanes, self._segments, 0.9 * size)
        if self.extras.names:
            missing += names.name_junctions(
                labels, site, self._segments, max(0.9 * size, names.SMALLEST_TYPE)
            )
        return missing

    def omissions(self) -> Iterator[str]:
        """What the site has and the picture lacks, labels aside."""
        if lost := self._listed - len(self.site.roads):
            yield f"Not drawn: {counted(lost, 'road')} with an unknown junction. Run `ccmp validate`."
        if self.extras != self._asked:
            yield "Not drawn: overlap areas and capacities, which only one-way traffic has."
        if self._whole:
            window = self.paper.window
            others = outlines([*self.site.obstacles, *(each.area for each in self.site.chargers.values())])
            shapes = np.concatenate([self._shelves, self._stations, others])
            points = [*self.site.junctions.values(), *self.site.parking.values()]
            far = int((~window.meets(shapely.bounds(shapes)) & ~shapely.is_empty(shapes)).sum())
            if far := far + sum(not window.holds(point) for point in points):
                yield f"Not drawn: {counted(far, 'item')} far outside the floor. Check the coordinates."

    def _detail(self, window: Window) -> float:
        """The size in metres of the small things that should be told apart."""
        west, south, east, north = shapely.bounds(self._shelves).T
        typical = [min(window.width, window.height) / 8]
        for sizes in (np.minimum(east - west, north - south), self._segments.length):
            if (sizes > 0).any():
                typical.append(float(np.median(sizes[sizes > 0])))
        return min(typical)

    def _naming_scale(self) -> float:
        """The scale at which a typical name fits along a typical road, or inside a typical shelf."""
        west, south, east, north = shapely.bounds(self._shelves).T
        rooms = (
            (self.site.junctions, self._segments.length, _LARGEST_ARROW),
            (self.site.shelves, np.maximum(east - west, north - south), 1.4 * names.SMALLEST_TYPE),
        )
        scales = [
            np.median([style.width_of(name, size) for name in named]) / np.median(lengths[lengths > 0])
            for named, lengths, size in rooms
            if (lengths > 0).any()
        ]
        return float(max(scales, default=0.0))

    def _contents(self) -> str:
        site, (width, height) = self.site, np.ptp(self.site.floor, axis=0).round(1)
        parts = [
            f"{width:,.10g} m × {height:,.10g} m",
            counted(len(site.shelves), "shelf", "shelves"),
            counted(len(site.stations), "station"),
        ]
        if site.traffic == Traffic.FREE:
            parts.append("free roaming")
        if site.traffic != Traffic.FREE or site.junctions:
            pairs = 0 if site.traffic == Traffic.ONE_WAY else int(roads.two_way(site).sum()) // 2
            parts += [counted(len(site.junctions), "junction"), counted(self._listed - pairs, "road")]
        return "  ·  ".join(parts)

    def _legend(self) -> Iterator[Artist]:
        site, extras, both = self.site, self.extras, roads.two_way(self.site)
        areas = (
            (site.shelves, "shelf", style.SHELF, style.SHELF_EDGE),
            (site.stations, "station", style.STATION, style.STATION_EDGE),
            (site.chargers, "charger", style.CHARGER, style.CHARGER_EDGE),
            (site.obstacles, "obstacle", style.OBSTACLE, style.OBSTACLE),
            (extras.access and site.shelves, "access area", style.ACCESS, style.ACCESS_EDGE),
            (extras.envelopes and site.roads, "envelope", style.ENVELOPE, style.ENVELOPE),
            (extras.overlaps and site.roads, "overlap area", style.OVERLAP, style.OVERLAP),
        )
        for shown, label, face, edge in areas:
            if shown:
                yield Patch(facecolor=face, edgecolor=edge, linewidth=0.7 * self.paper.zoom, label=label)
        line = partial(Line2D, [], [], linewidth=1.1 * self.paper.zoom, markeredgewidth=self.paper.zoom)
        if not both.all():
            yield line(label="one-way road", color=style.ROAD, marker=">", markersize=5)
        if both.any():
            yield line(label="two-way road", color=style.TWO_WAY, marker="D", markersize=4)
        mark = partial(line, linestyle="", markersize=8)
        if site.parking:
            yield mark(label="parking place", color=style.PARKING_EDGE, marker="o", mfc=style.PARKING)
        if places.has_headings(site):
            yield mark(label="required heading", color=style.INK, marker=places.MARKER, mew=0, markersize=14)
        if extras.capacities and site.roads:
            yield mark(label="entry line", color=style.MUTED, marker="|", markeredgewidth=self.paper.zoom / 2)
            yield mark(label="stop line", color=style.INK, marker="|", markeredgewidth=2 * self.paper.zoom)
            yield mark(label="capacity", color=style.ROAD, marker="s", markerfacecolor=style.PAPER)


def draw_floor(site: Site, file: BinaryIO, kind: str, extras: Extras, window: Window | None) -> list[str]:
    """Write a picture of the site, and return a note on each sort of thing that it leaves out."""
    with style.house_style():
        plan = FloorPlan(site, extras, window)
        labels = plan.draw()
        notes = list(plan.omissions())
        if missing := plan.label(labels):
            notes.append(f"No room for {counted(missing, 'label')}. Draw a part of the floor with --window.")
        labels.finish()
        style.save(labels.sheet.figure, file, kind)
    return notes
