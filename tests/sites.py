"""Sites small enough to check by hand."""

from dataclasses import replace

from ccmp.model import UNLIMITED, Road, Shelf, Site, Station, box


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
