"""Each pick and drop is made inside its station, or within reach of every shelf that it draws on."""

import numpy as np
import shapely

from ccmp.model import HANDLING, Plan, Records, Shape
from ccmp.verify.open_space import polygons
from ccmp.verify.report import Report
from ccmp.verify.stops import at_stops, shelves_by_stop
from ccmp.verify.timeline import Indices, Timeline
from ccmp.verify.verdict import TOLERANCE, Rule


def check_reach(plan: Plan, timeline: Timeline, report: Report) -> None:
    """Test each distinct stopping place once, and blame its first use."""
    passes = list(timeline.first_pass.values())
    tables = [at_stops(timeline.block(at), plan) for at in passes]
    offsets = np.cumsum([0, *map(len, tables)])
    handlings = np.concatenate([np.zeros(0, HANDLING), *tables])
    firsts = _first_uses(handlings)
    stops = handlings[firsts]

    stations = [f"station {name}" for name in plan.site.stations]
    areas: dict[str, tuple[Shape, ...]] = {f"station {k}": (v.area,) for k, v in plan.site.stations.items()}
    areas |= {f"the access area of shelf {k}": v.access for k, v in plan.site.shelves.items()}
    shelves = [[f"the access area of shelf {name}" for name in names] for names in shelves_by_stop(plan)]
    inside = _inside(stops, areas)
    for stop, (at_shelf, place) in enumerate(stops[["at_shelf", "place"]].tolist()):
        for area in shelves[place] if at_shelf else [stations[place]]:
            if (stop, area) not in inside:
                table = int(np.searchsorted(offsets, firsts[stop], side="right")) - 1
                deed = f"{'picks' if stops['pick'][stop] else 'drops'} outside {area}"
                report.blame_handling(Rule.HANDLING_PLACE, deed, passes[table], firsts[stop] - offsets[table])
                break


def _first_uses(handlings: Records) -> Indices:
    """The index of the first handling at each distinct place and point, in order."""
    keys = [handlings[name] for name in ("x", "y", "place", "at_shelf")]
    order = np.lexsort(keys)
    fresh = np.arange(len(order)) == 0
    for key in keys:
        ranked = key[order]
        fresh[1:] |= ranked[1:] != ranked[:-1]
    return np.sort(order[fresh])


def _inside(stops: Records, areas: dict[str, tuple[Shape, ...]]) -> set[tuple[int, str]]:
    """Each pair of a stop and an area that holds it."""
    owners = [name for name, shapes in areas.items() for _ in shapes]
    tree = shapely.STRtree(polygons([shape for shapes in areas.values() for shape in shapes]))
    points = np.asarray(shapely.points(stops["x"], stops["y"]))
    found, shapes = tree.query(points, "dwithin", TOLERANCE).tolist()
    return {(stop, owners[shape]) for stop, shape in zip(found, shapes, strict=True)}
