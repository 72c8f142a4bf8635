"""A finished plan in steps, from any solver, as motion."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ccmp.engine.plan_builder import PlanBuilder, Pose
from ccmp.execution.steps.executor import Deed, Executor, Handling
from ccmp.layout.wording import coordinates
from ccmp.model import InputError, Point, Progress, Site, robot_name, silent
from ccmp.model.location import Location
from ccmp.model.task import Task

Points = Sequence[Point] | Mapping[int, Point]
"""Where each node is."""

_STAGE = "Driving the steps"


class StepHandling(NamedTuple):
    """A pick or a drop, made where the robot is at `step` and before it moves on."""

    robot: int
    step: int
    task: Task
    place: Location
    pick: bool


def follow_paths(
    site: Site,
    points: Points,
    paths: Sequence[Sequence[int]],
    handlings: Iterable[StepHandling] = (),
    *,
    lock_step: bool,
    progress: Progress = silent,
) -> PlanBuilder:
    """Drive each robot along its path, which has its node at step 0, 1, 2 and so on.

    A robot stays where its path ends, and starts facing its first move. Its handlings at one step are made
    in the order given. Raises `InputError` if robots share a node or swap places, and `UnservableError` if
    they have no room for a step. Walls, roads, loads and stock are left to the verifier.
    """
    if not paths or not all(len(path) for path in paths):
        raise InputError("A plan in steps needs at least one robot, and a place for each at step 0.")
    due = _by_step(handlings, len(paths))
    at = {path[0]: robot for robot, path in enumerate(paths)}
    for robot, path in enumerate(paths):
        if at[path[0]] != robot:
            raise _conflict(robot, at[path[0]], f"are both at {coordinates(points[path[0]])} at step 0")
    executor = Executor(site, [_start(points, path) for path in paths], lock_step=lock_step)
    steps = max(*map(len, paths), max(due, default=0) + 1)
    for step in range(steps):
        progress(_STAGE, step / steps)
        moves = {
            robot: (path[step], path[step + 1])
            for robot, path in enumerate(paths)
            if step + 1 < len(path) and path[step] != path[step + 1]
        }
        _advance(at, moves, points, step)
        deeds = due.pop(step, {})
        for robot, (_, node) in moves.items():
            deeds.setdefault(robot, []).append(points[node])
        executor.take(deeds)
    return executor.plan_builder()


def _by_step(handlings: Iterable[StepHandling], robots: int) -> dict[int, dict[int, list[Deed]]]:
    due: dict[int, dict[int, list[Deed]]] = defaultdict(dict)
    for robot, step, task, place, pick in handlings:
        if step < 0 or not 0 <= robot < robots:
            raise InputError(
                f"{robot_name(robot)} is to handle at {place} at step {step}, but steps count from 0 and "
                f"the last robot is {robot_name(robots - 1)}."
            )
        due[step].setdefault(robot, []).append(Handling(task, place, pick))
    return due


def _start(points: Points, path: Sequence[int]) -> Pose:
    x, y = points[path[0]]
    to_x, to_y = points[next((node for node in path if node != path[0]), path[0])]
    return Pose(x, y, math.atan2(to_y - y, to_x - x))


def _advance(
    at: dict[int, int],
    moves: Mapping[int, tuple[int, int]],
    points: Points,
    step: int,
) -> None:
    """Bring `at`, the robot on each node, to the next step."""
    for robot, (source, target) in moves.items():
        if target in at and moves.get(at[target]) == (target, source):
            places = f"{coordinates(points[source])} and {coordinates(points[target])}"
            raise _conflict(robot, at[target], f"swap {places} from step {step} to {step + 1}")
    for source, _ in moves.values():
        del at[source]
    for robot, (_, target) in moves.items():
        if at.setdefault(target, robot) != robot:
            raise _conflict(
                at[target], robot, f"are both at {coordinates(points[target])} at step {step + 1}"
            )


def _conflict(one: int, other: int, deed: str) -> InputError:
    return InputError(f"{robot_name(one)} and {robot_name(other)} {deed}. Give paths that do not collide.")
