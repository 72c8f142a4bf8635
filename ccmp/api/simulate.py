"""`ccmp simulate`."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ccmp.api.paths import PathLike, require_output
from ccmp.model import InputError, Plan, PlanningError, Progress, silent

if TYPE_CHECKING:
    from ccmp.execution.excerpts import Excerpts
    from ccmp.execution.runs import LateRun

DEFAULT_DELAY = 0.1
DEFAULT_RUNS = 20
MOST_RUNS = 100_000

_USUAL_STEPS = 1e9
"""Decisions, over all robots and runs, beyond which fewer than the default runs are made."""
_MOST_STEPS = 2e11
_MOST_WRITTEN_STEPS = 1e8
_MOST_THREADS = 8


@dataclass(frozen=True)
class Simulation:
    """How a plan went with late robots. Every run finished, and kept the robots apart.

    `makespans` has one for each seed from `seed` on, and `planned_makespan` is the plan's own. Both end with
    the last of `units` drops. `least_distance` is the least in any run `between` two "centres" or two
    "footprints", which must keep `separation`. It is `None` for one robot.

    With batteries, `lowest_charge` is the lowest in any run, as a share of a full charge. It is below zero if
    a battery runs flat, as one does with each of `flat_seeds`. `written_seed` is that of the run written.
    """

    units: int
    robots: int
    planned_makespan: float
    seed: int
    makespans: tuple[float, ...]
    least_distance: float | None
    separation: float
    between: str = "centres"
    lowest_charge: float | None = None
    flat_seeds: tuple[int, ...] = ()
    written_seed: int | None = None

    @property
    def slowest_seed(self) -> int:
        """The seed of the longest run."""
        return self.seed + self.makespans.index(max(self.makespans))


def simulate_plan(
    plan: PathLike | Plan,
    output: PathLike | None = None,
    *,
    runs: int | None = None,
    seed: int = 0,
    slower: float = DEFAULT_DELAY,
    handling: float = DEFAULT_DELAY,
    halt: float = 0.0,
    end: float | None = None,
    progress: Progress = silent,
) -> Simulation:
    """Execute the plan with late robots that keep its order of passage, once for each of `runs` seeds.

    Each drive and turn takes up to the share `slower` longer, and each pick and drop up to `handling` longer.
    In each run one robot halts for `halt` seconds. By default there are 20 runs, or fewer of a long plan.
    `end` stops at that many seconds of the plan. The slowest run with no flat battery is written to
    `output` as a verified plan.
    """
    from ccmp.execution.excerpts import Excerpts, executable
    from ccmp.execution.lateness import Lateness
    from ccmp.execution.runs import LateRun, steps_in
    from ccmp.execution.watch import kept_distance
    from ccmp.io.plan.file import read_plan
    from ccmp.playback.window import check_window

    lateness = Lateness(slower, handling, halt)
    _check_seeds(runs, seed)
    check_window(0.0, end, 0.0)
    if output is not None:
        require_output(output, [plan])
    model = read_plan(plan)
    name = model.source.file or "The plan"
    excerpts = Excerpts(executable(model, progress))
    executed, robot = excerpts.playback.plan, excerpts.playback.plan.site.robot
    if not model.workload.units:
        raise InputError(f"{name}: no unit is dropped in it, so it has no makespan to compare runs by.")
    span = excerpts.duration if end is None else min(end, excerpts.duration)
    steps = steps_in(model, span)
    runs = _affordable(runs, steps, span)
    if output is not None:
        _check_writable(steps, whole=span == excerpts.duration)

    late = [LateRun(executed, lateness, seed + index, span) for index in range(runs)]
    units, planned = _play(late, excerpts, span, "Simulating", progress)
    if not units:
        raise InputError(f"{name}: no unit is dropped in its first {span:g} s. Give a later end, or none.")
    written = (
        None if output is None else _slowest_charged(late, robot.battery.reserve if robot.battery else 0.0)
    )
    if output is not None and written is not None:
        slowest = LateRun(executed, lateness, written, span, recorded=True)
        _play([slowest], excerpts, span, "Recording the slowest run", progress)
        _write(model, slowest, output, progress)
    return Simulation(
        units=units,
        robots=model.robots,
        planned_makespan=planned,
        seed=seed,
        makespans=tuple(run.makespan for run in late),
        least_distance=min(run.least for run in late) if model.robots > 1 else None,
        separation=kept_distance(robot),
        between="footprints" if robot.footprint else "centres",
        lowest_charge=min(run.lowest_charge for run in late) if robot.battery else None,
        flat_seeds=tuple(run.seed for run in late if run.runs_flat),
        written_seed=written,
    )


def _slowest_charged(late: list["LateRun"], reserve: float) -> int:
    """The seed of the slowest run in which no battery runs flat."""
    if charged := [run for run in late if not run.runs_flat]:
        return max(charged, key=lambda run: run.makespan).seed
    missing = reserve - min(run.lowest_charge for run in late)
    raise PlanningError(
        f"A battery runs flat in every run, by up to {missing:.1%} of "
        "a charge, so none is written. Allow less delay, or plan with a shorter `run_time` to keep a margin."
    )


def _check_seeds(runs: int | None, seed: int) -> None:
    if runs is not None and not (isinstance(runs, int) and 1 <= runs <= MOST_RUNS):
        raise InputError(f"runs is {runs}; it must be a whole number from 1 to {MOST_RUNS:,}.")
    if not (isinstance(seed, int) and seed >= 0):
        raise InputError(f"seed is {seed}; it must be a whole number, zero or more.")


def _affordable(runs: int | None, steps: float, span: float) -> int:
    """The number of runs to make, where each takes so many steps."""
    runs = runs or max(1, min(DEFAULT_RUNS, int(_USUAL_STEPS / max(steps, 1))))
    if runs * steps > _MOST_STEPS:
        fewer = f"--runs {int(_MOST_STEPS / steps)} or fewer, or " if steps <= _MOST_STEPS else ""
        raise InputError(
            f"That is {runs * steps:.2g} control steps; the limit is {_MOST_STEPS:.0g}, or hours of work. "
            f"Give {fewer}--end {int(span * _MOST_STEPS / (runs * steps))} or less."
        )
    return runs


def _check_writable(steps: float, *, whole: bool) -> None:
    if not whole:
        raise InputError(
            "A run that stops early leaves work undone, so it is no plan. Leave out --end or -o."
        )
    if steps > _MOST_WRITTEN_STEPS:
        raise InputError(
            f"The plan is {steps / _MOST_WRITTEN_STEPS:.1f} times too long to write a run of it, since a run "
            "repeats nothing. Leave out -o, or plan a smaller workload."
        )


def _play(
    late: list["LateRun"], excerpts: "Excerpts", span: float, stage: str, progress: Progress
) -> tuple[int, float]:
    """Take all the runs through each section in turn. Returns the drops, and when the plan ends the last."""
    from ccmp.execution.lateness import best_efforts
    from ccmp.execution.order import sections

    plan, units, planned = excerpts.playback.plan, 0, 0.0
    if not plan.robots:
        return units, planned
    progress(stage, 0.0)
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS))
    try:
        for section in sections(plan, excerpts.cut, 0.0, span):
            excerpt, best = section.excerpt, best_efforts(section, plan.site.robot)
            for done, pending in enumerate([pool.submit(run.play, section, best) for run in late], start=1):
                pending.result()
                reached = excerpt.start + (excerpt.end - excerpt.start) * done / len(late)
                progress(stage, reached / span if span else 1.0)
            drops = excerpt.handlings["end"][~excerpt.handlings["pick"]]
            if len(drops):
                units, planned = units + len(drops), max(planned, excerpt.start + float(drops.max()))
    finally:
        pool.shutdown(cancel_futures=True)
    return units, planned


def _write(plan: Plan, run: "LateRun", output: PathLike, progress: Progress) -> None:
    from ccmp.execution.recording import as_plan
    from ccmp.io.plan.file import write_plan
    from ccmp.verify import verify

    executed = replace(as_plan(plan, run.blocks), planner=f"simulation, seed {run.seed}")
    if violations := verify(executed, progress).violations:
        raise PlanningError(
            f"The run with seed {run.seed} fails verification, and is not written: {violations[0]}"
        )
    write_plan(executed, output)
