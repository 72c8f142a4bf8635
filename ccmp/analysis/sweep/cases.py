"""One case of a sweep, and what came of it. Both are plain values, fit to send to another machine."""

import hashlib
from dataclasses import dataclass, replace
from importlib import import_module

from ccmp.model import UNLIMITED, CcmpError, Road, Shelf, Site, Station, Workload, box


@dataclass(frozen=True, kw_only=True)
class Case:
    """The shortest makespan with at most `robots`, on a sound site, as planned by this `version` of ccmp."""

    site: Site
    workload: Workload
    robots: int
    schedule: str
    solver: str
    version: str


@dataclass(frozen=True, kw_only=True)
class Result:
    """What a verified plan achieves."""

    robots_used: int
    makespan: float
    lower_bound: float
    binding: str


@dataclass(frozen=True)
class Failure:
    """Why there is no plan."""

    cause: str


Outcome = Result | Failure


def installed_version() -> str:
    """The version of ccmp in this process. It is looked up by name: the top package is above this one."""
    return str(import_module("ccmp").__version__)


def digest(*values: object) -> str:
    """A fingerprint of values whose `repr` says all that matters about them, as a site's does."""
    return hashlib.sha256(ascii(values).encode()).hexdigest()[:20]


def run_case(case: Case) -> Outcome:
    """Plan and verify a case in this process."""
    from ccmp.planners.pipeline import compile_traffic
    from ccmp.solvers import choose_solver

    if (version := installed_version()) != case.version:
        return Failure(f"The worker has ccmp {version}. Install {case.version} there, as on this machine.")
    try:
        solver = choose_solver(case.solver)
        planned, bound = compile_traffic(
            case.site, case.workload, schedule=case.schedule, solver=solver, robots=case.robots
        )
    except CcmpError as error:
        return Failure(str(error))
    return Result(
        robots_used=planned.plan.robots,
        makespan=float(planned.plan.makespan),
        lower_bound=float(bound.makespan),
        binding="; ".join(bound.binding),
    )


def rehearsal(like: Case) -> Case:
    """A tiny case. Running it first fills a machine's cache of compiled kernels once, for all its workers."""
    corners = dict(zip("ABCD", box(0, 0, 10, 6), strict=True))
    site = Site(
        name="ring",
        floor=box(-1, -1, 11, 7),
        junctions=corners,
        roads=tuple(Road(*ends) for ends in ("AB", "BC", "CD", "DA")),
        stations={"station": Station(box(4, 5.5, 6, 6.5))},
        shelves={"shelf": Shelf(box(4, 0.5, 6, 1.5), (box(4, -0.5, 6, 0.5),), {"product": UNLIMITED})},
    )
    return replace(like, site=site, workload=Workload({"product": 12}), robots=4)
