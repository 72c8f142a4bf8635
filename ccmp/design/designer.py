"""The designer's main line: network, lanes, directions, improvement, site."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from ccmp.design.assembly import assemble
from ccmp.design.conflicts import conflicts, without_conflicts
from ccmp.design.graphs.laying import lay_graph
from ccmp.design.ground import Ground
from ccmp.design.network import Arc, DraftNetwork
from ccmp.design.omissions import changed_roads, unserved_extras, unserved_places, worth_telling
from ccmp.design.orientation import orient, wish_directions
from ccmp.design.outcome import Change
from ccmp.design.packing import Packing, pack_floor
from ccmp.design.repair import mend
from ccmp.design.scoring import Judge, cramped_places
from ccmp.design.search import Trial, improve, usual_trials
from ccmp.design.selection import select_links
from ccmp.layout import check_site
from ccmp.model import PlanningError, Point, Progress, Site, Traffic, UnservableError, Workload, silent
from ccmp.solvers import Solver

_BLOCKS = (4, 3, 8, 16)
"""Pitches between streets: the usual number, then the others that a search starts from."""
_LARGE = 150
"""On a floor more pitches long than this, blocks grow with it."""
_ERRORS_SHOWN = 5


class Goal(NamedTuple):
    """The traffic to improve the roads for. Without a workload, every shelf is in equal demand."""

    robots: int
    solver: Solver
    workload: Workload | None = None
    trials: int | None = None


class Gain(NamedTuple):
    """Units an hour by the flow model, before and after improving the roads."""

    before: float
    after: float
    even: bool
    units_lost: int


@dataclass(frozen=True)
class Designed:
    site: Site
    changes: tuple[Change, ...]
    gain: Gain | None = None


def design(
    site: Site, *, afresh: bool = False, goal: Goal | None = None, progress: Progress = silent
) -> Designed:
    """A site with no layout error. Its own roads are made one-way, unless it has none or `afresh` is set."""
    site = replace(site, traffic=Traffic.ONE_WAY)
    _require_sound_floor(site)
    progress("Laying roads", None)
    ground = Ground(site)
    designed = _lay(ground, goal, progress) if afresh or not site.roads else _adapt(ground, goal, progress)
    return _checked(replace(designed, changes=(*designed.changes, *unserved_extras(designed.site))), progress)


def design_graph(site: Site, kind: str, progress: Progress = silent) -> Designed:
    """A site with no layout error, whose roads are a `grid` or a `roadmap`. A free floor stays free."""
    bare = replace(site, roads=(), junctions={}, traffic=Traffic.TWO_WAY)
    _require_sound_floor(bare)
    progress("Laying roads", None)
    laid, changes = lay_graph(bare, kind, progress)
    traffic = Traffic.FREE if site.traffic == Traffic.FREE else Traffic.TWO_WAY
    return _checked(Designed(replace(laid, traffic=traffic), changes), progress)


def _checked(designed: Designed, progress: Progress) -> Designed:
    progress("Checking the design", None)
    if errors := [finding for finding in check_site(designed.site) if finding.severity == "error"]:
        raise PlanningError(
            "The design breaks a layout rule, so nothing was written. This is a fault in ccmp.\n"
            f"  {errors[0].code}: {errors[0].message}"
        )
    return designed


def _lay(ground: Ground, goal: Goal | None, progress: Progress) -> Designed:
    packing = pack_floor(ground)
    network, starts = packing.network, _starting_points(packing)
    _require_station(network, network.links, fresh=True)
    arcs, gain = next(starts), None
    if goal:
        arcs, gain = _improve(network, arcs, starts, packing.grid, goal, progress)
    return Designed(
        assemble(network, arcs, packing.grid), (*unserved_places(network, arcs, fresh=True),), gain
    )


def _starting_points(packing: Packing) -> Iterator[list[Arc]]:
    length = max(max(axis) - min(axis) for axis in zip(*packing.grid, strict=True))
    for block in _BLOCKS:
        links = select_links(packing, block * max(packing.frame.pitch, length / _LARGE))
        yield orient(wish_directions(packing.network, links))


def _adapt(ground: Ground, goal: Goal | None, progress: Progress) -> Designed:
    mended = mend(ground)
    network = mended.network
    first, too_close = without_conflicts(network, mended.one_way)
    _require_station(network, first, fresh=False)
    arcs, gain = first, None
    if goal:
        arcs, gain = _improve(network, first, iter(()), None, goal, progress)
    changes = [
        *unserved_places(network, arcs, fresh=False),
        *changed_roads(mended, too_close, set(first), set(arcs)),
        *mended.changes,
    ]
    site = assemble(network, arcs)
    return Designed(site, worth_telling(changes, site), gain)


def _improve(
    network: DraftNetwork,
    arcs: list[Arc],
    others: Iterator[list[Arc]],
    grid: list[Point] | None,
    goal: Goal,
    progress: Progress,
) -> tuple[list[Arc], Gain]:
    site = assemble(network, arcs, grid)
    judge = Judge(network.ground.site, site, goal.workload, goal.robots, goal.solver)

    def evaluate(arcs: list[Arc], most_cramped: int) -> Trial | None:
        if grid is None and conflicts(network, arcs):
            return None
        layout = judge.lay_out(assemble(network, arcs, grid))
        if cramped_places(layout) > most_cramped:
            return None
        return Trial(arcs, len(layout.lanes), judge.score(layout))

    progress("Improving the roads", 0.0)
    first = Trial(arcs, len(site.roads), judge.score(judge.lay_out(site)))
    best = improve(network, first, others, evaluate, goal.trials or usual_trials(first.roads), progress)
    return best.arcs, Gain(first.score.rate, best.score.rate, judge.even, judge.units_lost)


def _require_sound_floor(site: Site) -> None:
    """Refuse the faults that no roads can put right."""
    findings = check_site(replace(site, roads=(), junctions={}))
    if errors := [f for f in findings if f.severity == "error" and f.code != "no-roads"]:
        lines = [str(error) for error in errors[:_ERRORS_SHOWN]]
        if len(errors) > _ERRORS_SHOWN:
            lines.append(f"... and {len(errors) - _ERRORS_SHOWN} more: run `ccmp validate`.")
        raise UnservableError("\n".join(lines))


def _require_station(network: DraftNetwork, links: list[Arc], *, fresh: bool) -> None:
    ground = network.ground
    if not network.served(links).isdisjoint(ground.stations):
        return
    stations = [change for change in unserved_places(network, links, fresh=fresh) if change.kind == "station"]
    causes = "".join(f"\n  station {s.name}: {s.reason}." for s in stations[:_ERRORS_SHOWN])
    fix = (
        "Move a station to where a robot can drive through or round, or widen the way to it."
        if fresh
        else "One-way traffic needs a loop through a station. Add one, or lay new roads with --afresh."
    )
    where = ground.site.source.locate("key", "stations")
    raise UnservableError(f"{where}one-way roads can serve no station.{causes}\n{fix}")
