"""An independent judge of plans in steps, and a way to record one. It reads only positions."""

from itertools import pairwise
from typing import NamedTuple

from ccmp.planners.online.fleet_manager.stream import TaskQueue


class Record(NamedTuple):
    history: list
    """Each robot's node, by step."""
    visits: list
    longest_queue: int


def grid(rows):
    """The neighbours of each cell that is not `@`, and each cell's symbol."""
    cells = [(r, c) for r, row in enumerate(rows) for c, symbol in enumerate(row) if symbol != "@"]
    number = {cell: node for node, cell in enumerate(cells)}
    beside = [[(r, c + 1), (r, c - 1), (r + 1, c), (r - 1, c)] for r, c in cells]
    return [[number[c] for c in four if c in number] for four in beside], [rows[r][c] for r, c in cells]


def record(manager, releases):
    """Release each step's goals and run until all are served."""
    queue, history, visits, longest = TaskQueue(manager), [manager.timetable.positions()], [], 0
    while len(history) <= len(releases) or queue.waiting or not manager.timetable.at_rest:
        if len(history) <= len(releases):
            queue.waiting.extend(releases[len(history) - 1])
        longest = max(longest, len(queue.waiting))
        visits += queue.step()
        history.append(manager.timetable.positions())
    return Record(history, visits, longest)


def faults(onward, history, visits=()):
    """Every shared node, swap, jump and task that was not served."""
    found = [f"shared node at step {t}" for t, nodes in enumerate(history) if len(set(nodes)) < len(nodes)]
    for step, (before, after) in enumerate(pairwise(history)):
        moves = {move for move in zip(before, after, strict=True) if move[0] != move[1]}
        found += [f"swap of {a} and {b} at step {step}" for a, b in moves if (b, a) in moves]
        found += [f"jump from {a} to {b} at step {step}" for a, b in moves if b not in onward[a]]
    for goal, robot, arrive in visits:
        stay = [nodes[robot] for nodes in history[arrive : arrive + goal.service + 1]]
        if stay != [goal.node] * (goal.service + 1):
            found.append(f"robot {robot} misses {goal} at step {arrive}")
    return found
