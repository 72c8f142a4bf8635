"""Sites on which the best placement is plain to see."""

from dataclasses import replace

from ccmp.model import Road, Shelf, Site, Station, box


def ladder(rungs=3, shelves_a_rung=4, **changes):
    """Eastbound rungs 10 m apart between a road going north and one coming back to the station.

    Shelf `R2-0` is the first on the second rung. Each rung is 20 m further, there and back, than the last.
    """
    width = 4 + 2 * shelves_a_rung
    junctions, roads, shelves = {"W0": (0, 0), "E0": (width, 0)}, [Road("E0", "W0")], {}
    for k in range(1, rungs + 1):
        y = 10 * k
        junctions |= {f"W{k}": (0, y), f"E{k}": (width, y)}
        roads += [Road(f"W{k - 1}", f"W{k}"), Road(f"W{k}", f"E{k}"), Road(f"E{k}", f"E{k - 1}")]
        for n in range(shelves_a_rung):
            x = 2 + 2 * n
            shelves[f"R{k}-{n}"] = Shelf(box(x, y + 0.5, x + 1, y + 1.5), (box(x, y - 0.5, x + 1, y + 0.5),))
    site = Site(
        name="ladder",
        floor=box(-1, -1, width + 1, 10 * rungs + 2),
        junctions=junctions,
        roads=tuple(roads),
        stations={"pack": Station(box(width / 2 - 0.5, -0.5, width / 2 + 0.5, 0.5))},
        shelves=shelves,
    )
    return replace(site, **changes)


def stocked(site, lots):
    """The site with exactly these lots of shelf, product and units."""
    stock = {name: {} for name in site.shelves}
    for shelf, product, units in lots:
        stock[shelf][product] = units
    return replace(site, shelves={name: replace(s, stock=stock[name]) for name, s in site.shelves.items()})
