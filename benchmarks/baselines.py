"""Our version of the CCMP paper's Table II: plan length beside grid planners.

    python benchmarks/baselines.py FOLDER [--sites NAME ...] [--units N ...] [--publish]

Each case has a folder, such as `FOLDER/warehouse1.1000`. What is in it already is used again, so delete it to
measure afresh. For an outside solver it gets, in RHCR's formats:

    floor.grid              every open cell, with moves in all four directions
    one-way.grid            the same, less the moves against a road
    paths.txt, tasks.txt    each robot's start, and its goals as unfinished tasks

Put the solver's own paths.txt and tasks.txt in a subfolder, one for each of its settings, and run this again.
Each is driven in both executions, and the table has the shortest. Every plan is verified.
"""

import argparse
import csv
import json
import math
from collections.abc import Callable, Iterator
from functools import cache, cached_property, partial
from itertools import chain
from pathlib import Path

import networkx as nx
import numpy as np
from results import add_publish_flag, print_table

import ccmp
from ccmp.execution.steps.board import Board
from ccmp.io.plan.file import read_plan
from ccmp.io.site.reader import read_site
from ccmp.io.solver_paths import read_paths
from ccmp.model import Point, robot_name
from ccmp.planners.online.grid_plans import Call, GridPlan, drive, trips_of

ROOT = Path(__file__).resolve().parent.parent
FLEETS = {"warehouse1": 40, "warehouse2": 60, "sorting_center": 40}
EXECUTIONS = ("lock-step", "passage")
PAUSES = {"lock-step": (0, 0), "passage": (3, 3)}
"""The steps that our grid planner allows for a pick or drop, and for a turn: the best of those tried."""
TURN = 3
"""The cells of detour that are worth one turn."""

Move = tuple[int, int]


class Floor:
    """A reference site in cells of 1 m. Their centres are on whole metres, as its roads are."""

    def __init__(self, name: str) -> None:
        self.file = ROOT / f"traffic_systems/{name}.yaml"
        site = read_site(self.file)
        (west, south), (width, height) = np.min(site.floor, axis=0), np.ptp(site.floor, axis=0)
        self.board = Board(
            site, (float(west) + 0.5, float(south) + 0.5), 1.0, int(width) - 1, int(height) - 1
        )
        cells = range(self.board.width * self.board.height)
        self.open = set(cells) - self.board.blocked(cells)
        self.places = self.board.places(sorted(self.open))
        self.roads = nx.DiGraph()
        for road in site.roads:
            start, end = (self.nearest(site.junctions[junction], self.open) for junction in road)
            stride = (self.board.width if abs(end - start) >= self.board.width else 1) * int(
                np.sign(end - start)
            )
            nx.add_path(self.roads, range(start, end + stride, stride))
        self._backward = nx.line_graph(self.roads).reverse()
        self.costs = cache(self._costs)

    def nearest(self, point: Point, cells: set[int] | list[int]) -> int:
        return min(sorted(cells), key=lambda cell: math.dist(self.board.centre(cell), point))

    def _costs(self, goal: int) -> dict[Move, float]:
        """After each move along a road, the cost of the rest of the way."""
        arrivals = set(self.roads.in_edges(goal))
        return nx.multi_source_dijkstra_path_length(
            self._backward, arrivals, weight=lambda later, earlier, _: 1 + TURN * turns(earlier, later)
        )

    def grid_file(self, *, one_way: bool) -> str:
        """RHCR's weighted map for its Kiva scenario. `Home` cells are those well clear of the roads."""
        width, height = self.board.width, self.board.height
        lines = ["Grid size (x, y)", f"{width},{height}", "id,type,x,y,north,west,south,east,wait"]
        for x, y in np.ndindex(width, height):
            cell, weights = y * width + x, []
            for dx, dy in ((0, 1), (-1, 0), (0, -1), (1, 0)):
                onward = cell + dy * width + dx
                clear = 0 <= x + dx < width and {cell, onward} <= self.open
                weights.append(
                    "1" if clear and not (one_way and self.roads.has_edge(onward, cell)) else "inf"
                )
            lines.append(",".join(map(str, (self.location(cell), self._kind(cell), x, y, *weights, 1))))
        return "\n".join(lines) + "\n"

    def location(self, cell: int) -> int:
        y, x = divmod(cell, self.board.width)
        return x * self.board.height + y

    def _kind(self, cell: int) -> str:
        if cell not in self.open:
            return "Obstacle"
        if self.places[cell]:
            return "Endpoint"
        centre = self.board.centre
        return (
            "Home" if all(math.dist(centre(cell), centre(other)) >= 2 for other in self.roads) else "Travel"
        )


def turns(earlier: Move, later: Move) -> bool:
    return earlier[1] - earlier[0] != later[1] - later[0]


class Case:
    """A floor and a workload. Baselines get the rolling plan's starts, and each robot's stops in order."""

    def __init__(self, floor: Floor, units: int, folder: Path) -> None:
        self.floor, self.name, self.units = floor, floor.file.stem, units
        self.folder = folder / f"{self.name}.{units}"
        self.folder.mkdir(parents=True, exist_ok=True)

    def synthesized(self, schedule: str) -> Path:
        if not (path := self.folder / f"{schedule}.ccmp").exists():
            workload = ROOT / f"workloads/{self.name}.{self.units}.csv"
            options = {"robots": FLEETS[self.name], "schedule": schedule, "solver": "highs"}
            ccmp.synthesize(workload, self.floor.file, output=path, **options)
        return path

    @cached_property
    def starts(self) -> list[int]:
        plan = read_plan(self.synthesized("rolling"))
        stretches = plan.blocks[plan.runs[0].block].motion.whole()
        starts: list[int] = []
        for x, y in stretches[np.unique(stretches["track"], return_index=True)[1]][["x", "y"]].tolist():
            starts.append(self.floor.nearest((x, y), set(self.floor.roads) - set(starts)))
        return starts

    @cached_property
    def goals(self) -> list[list[int]]:
        """For each of a robot's picks and drops, the nearest cell that serves the same shelf or station."""
        ccmp.export_plan(self.synthesized("rolling"), events := self.folder / "events.csv", format="events")
        serving: dict[str, list[int]] = {}
        for cell in self.floor.roads:
            for place in self.floor.places[cell]:
                serving.setdefault(place.name, []).append(cell)
        goals: dict[str, list[int]] = {robot_name(robot): [] for robot in range(len(self.starts))}
        for event in csv.DictReader(events.read_text().splitlines()):
            point = float(event["x"]), float(event["y"])
            goals[event["robot"]].append(self.floor.nearest(point, serving[event["place"]]))
        return list(goals.values())

    def write_problem(self) -> None:
        number, count = self.floor.location, str(len(self.starts))
        tasks = (
            f"{number(start)},0,;" + "".join(f"{number(goal)},-1,;" for goal in goals)
            for start, goals in zip(self.starts, self.goals, strict=True)
        )
        (self.folder / "tasks.txt").write_text("\n".join([count, *tasks, ""]))
        (self.folder / "paths.txt").write_text(
            "\n".join([count, *(f"{number(s)},-1,0;" for s in self.starts), ""])
        )
        (self.folder / "floor.grid").write_text(self.floor.grid_file(one_way=False))
        (self.folder / "one-way.grid").write_text(self.floor.grid_file(one_way=True))

    def makespan(self, name: str, execution: str, solution: Callable[[], GridPlan]) -> float:
        """That of a plan in steps that makes just this case's stops. Infinite if it cannot be driven."""
        if not (record := self.folder / f"{name}.{execution}.json").exists():
            plan = solution()
            made = [(call.robot, plan.cell(call)) for call in plan.calls]
            wanted = [(robot, goal) for robot, goals in enumerate(self.goals) for goal in goals]
            trips = trips_of(plan)
            if made != wanted or [path[0] for path in plan.paths] != self.starts or len(trips) != self.units:
                raise SystemExit(f"{self.folder / name} does not solve the problem in {self.folder}.")
            try:
                result = {"makespan": drive(plan, trips, "load", lock_step=execution == "lock-step").makespan}
            except ccmp.UnservableError as error:
                result = {"makespan": math.inf, "error": str(error)}
            record.write_text(json.dumps({**result, "steps": max(call.step for call in plan.calls)}))
        return json.loads(record.read_text())["makespan"]

    def outside(self, execution: str) -> float:
        solutions = {
            run.name: partial(read_paths, run / "paths.txt", self.floor.board, run / "tasks.txt", "columns")
            for run in sorted(path.parent for path in self.folder.glob("*/paths.txt"))
        }
        return min(
            (self.makespan(name, execution, read) for name, read in solutions.items()), default=math.nan
        )


def on_the_roads(case: Case, handling: int, turning: int) -> GridPlan:
    """Our grid plan: each robot takes its cheapest way along the roads, a cell a step when there is room."""
    floor, robots = case.floor, range(len(case.starts))
    paths = [[start] for start in case.starts]
    last = [next(iter(floor.roads.in_edges(start))) for start in case.starts]
    todo, since, busy = [goals[::-1] for goals in case.goals], [0] * len(robots), [0] * len(robots)
    calls, step = [], 0

    def wish(robot: int) -> int | None:
        """A robot that has finished takes the straightest way, but only to let another by."""
        costs = floor.costs(todo[robot][-1]) if todo[robot] else {}
        moves = floor.roads.out_edges(paths[robot][-1])
        move = min(moves, key=lambda move: costs.get(move, 0) + TURN * turns(last[robot], move))
        return move[1] if step >= busy[robot] + turning * turns(last[robot], move) else None

    while any(todo):
        for robot in robots:
            if todo[robot] and paths[robot][-1] == todo[robot][-1]:
                todo[robot].pop()
                calls.append(Call(robot, step))
                busy[robot] = step + handling
        longest_waiting = sorted((robot for robot in robots if todo[robot]), key=since.__getitem__)
        moves = _moves([path[-1] for path in paths], list(map(wish, robots)), longest_waiting)
        step += 1
        for robot, cell in moves.items():
            last[robot], since[robot], busy[robot] = (paths[robot][-1], cell), step, step
        for robot, path in enumerate(paths):
            path.append(moves.get(robot, path[-1]))
    return GridPlan(solver="grid", board=floor.board, paths=paths, calls=sorted(calls))


def _moves(cells: list[int], wishes: list[int | None], order: list[int]) -> dict[int, int]:
    """A queue moves up if its head can, and a ring of robots moves round. So someone always moves."""
    holder = {cell: robot for robot, cell in enumerate(cells)}
    moves: dict[int, int] = {}
    for first in order:
        queue = [first]
        while first not in moves and (cell := wishes[queue[-1]]) is not None and cell not in moves.values():
            ahead = holder.get(cell)
            if ahead is None or ahead in moves or ahead in queue:
                movers = queue[queue.index(ahead) :] if ahead in queue else queue
                moves.update((robot, wishes[robot]) for robot in movers)
                break
            queue.append(ahead)
    return moves


def row(case: Case) -> Iterator[str]:
    verdicts = [ccmp.verify_plan(case.synthesized(schedule)) for schedule in ("rolling", "periodic")]
    if not all(verdict.ok and verdict.units == case.units for verdict in verdicts):
        raise SystemExit(f"{case.folder} holds a plan that is not valid, or is for another workload.")
    rolling, periodic = verdicts
    case.write_problem()
    grid = [case.makespan("grid", how, partial(on_the_roads, case, *PAUSES[how])) for how in EXECUTIONS]
    yield from (
        case.name,
        f"{case.units:,}",
        f"{rolling.robots} ({periodic.robots})",
        f"{rolling.makespan:,.0f}",
    )
    for makespan in (periodic.makespan, *grid, *map(case.outside, EXECUTIONS)):
        yield (
            "not run"
            if math.isnan(makespan)
            else "no room"
            if math.isinf(makespan)
            else f"{makespan / rolling.makespan:.2f}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sites", nargs="+", choices=FLEETS, default=list(FLEETS))
    parser.add_argument("--units", nargs="+", type=int, default=[100, 1_000])
    add_publish_flag(parser)
    arguments = parser.parse_args()
    baselines = [f"{planner}, {execution}" for planner in ("grid", "RHCR") for execution in EXECUTIONS]
    header = ("site", "units", "robots (periodic)", "rolling (s)", "periodic", *baselines)
    floors = map(Floor, arguments.sites)
    rows = (tuple(row(Case(floor, units, arguments.folder))) for floor in floors for units in arguments.units)
    print_table(chain([header], rows), "baselines" if arguments.publish else None)


if __name__ == "__main__":
    main()
