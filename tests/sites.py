"""Sites small enough to check by hand."""

from dataclasses import replace

from ccmp.model import UNLIMITED, Charger, Road, Shelf, Site, Station, box


def loop(**changes):
    """A 10 m by 6 m ring, driven anticlockwise, with shelf S1 on A→B and station `pack` on C→D."""
    site = Site(
        name="loop",
        floor=box(-1, -1, 11, 7),
        junctions={"A": (0, 0), "B": (10, 0), "C": (10, 6), "D": (0, 6)},
        roads=(Road("A", "B"), Road("B", "C"), Road("C", "D"), Road("D", "A")),
        stations={"pack": Station(box(4.5, 5.5, 5.5, 6.5))},
        shelves={"S1": Shelf(box(4, 0.5, 6, 1.5), (box(4, -0.5, 6, 0.5),), {"bolt": 500, "nut": UNLIMITED})},
    )
    return replace(site, **changes)


def with_charging_lane(site, inlet, outlet, chargers, battery, depth=3.0):
    """The site with a side road from one junction to another, `depth` metres south, and chargers along it."""
    (x0, y0), (x1, y1) = site.junctions[inlet], site.junctions[outlet]
    (west, south), _, (east, north), _ = site.floor
    y, step = min(y0, y1) - depth, (x1 - x0) / (chargers + 1)
    stops = [x0 + k * step for k in range(1, chargers + 1)]
    return replace(
        site,
        robot=replace(site.robot, battery=battery),
        floor=box(west, min(south, y - 1), east, north),
        junctions={**site.junctions, "lane_in": (x0, y), "lane_out": (x1, y)},
        roads=(*site.roads, Road(inlet, "lane_in"), Road("lane_in", "lane_out"), Road("lane_out", outlet)),
        chargers={f"C{k}": Charger(box(x - 0.1, y - 0.3, x + 0.1, y + 0.3)) for k, x in enumerate(stops, 1)},
    )
