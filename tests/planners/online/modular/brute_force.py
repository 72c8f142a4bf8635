"""The best joint plan, found by trying every move of every robot at every tick of a second.

It takes only the graph from the planner. Times come from `ccmp.motion` and distances from shapely.
"""

import math
from functools import cache
from heapq import heappop, heappush
from itertools import combinations, count, product
from typing import NamedTuple

import shapely

from ccmp.kinematics.profile import bend, drive_phases, turn_time

GOING, STAYING, DONE = range(3)


class State(NamedTuple):
    """`cells` are those of this tick and of the ticks to which it is committed. Then it is at `node`."""

    node: int
    heading: float
    stage: int
    cells: tuple


def least_total(graph, starts, targets, stay):
    """The least sum of the ticks at which the stays end. Then all must stand somewhere."""
    robot = graph.site.robot

    @cache
    def clash(*cells):
        one, other = (shapely.multipoints([graph.points[n] for n in cell]).convex_hull for cell in cells)
        return one.distance(other) < robot.separation

    @cache
    def onward(state, target):
        node, heading, stage, cells = state
        if len(cells) > 1:
            return [state._replace(cells=cells[1:])]
        stage = DONE if stage == STAYING else stage
        moves = [State(node, heading, stage, ((node,),))]
        if stage == GOING and node == target:
            moves.append(State(node, heading, STAYING, ((node,),) * stay))
        for line in lines_from(graph, node):
            way = graph.heading(*line[:2])
            turn = ((node,),) * math.ceil(turn_time(bend(heading, way), robot))
            moves.append(State(line[-1], way, stage, turn + drive_cells(graph, line)))
        return moves

    def least_left(state, target):
        rest = graph.length(state.node, target) / robot.max_speed + stay
        return (len(state.cells) - 1 + rest, len(state.cells) - 1, 0)[state.stage]

    first = tuple(State(node, heading, GOING, ((node,),)) for node, heading in starts)
    queue, seen, order = [(0, 0, 0, first)], set(), count()
    while queue:
        _, _, cost, states = heappop(queue)
        if states in seen:
            continue
        seen.add(states)
        if all(state.stage == DONE and len(state.cells) == 1 for state in states):
            return cost
        for after in product(*map(onward, states, targets)):
            ticks = [(old.cells[0], new.cells[0]) for old, new in zip(states, after, strict=True)]
            if not any(clash(*cells) for a, b in combinations(ticks, 2) for cells in product(a, b)):
                total = cost + sum(state.stage != DONE for state in after)
                heappush(queue, (total + sum(map(least_left, after, targets)), -next(order), total, after))
    return None


def lines_from(graph, node):
    lines = [[node, other] for other in graph.onward[node]]
    for line in lines:
        way = graph.heading(*line[:2])
        lines += [[*line, n] for n in graph.onward[line[-1]] if not bend(way, graph.heading(line[-1], n))]
    return lines


def drive_cells(graph, line):
    """The edge that it is on as each tick begins, and a tick at rest."""
    phases, cells = drive_phases(graph.length(line[0], line[-1]), graph.site.robot), []
    for tick in range(math.ceil(sum(phase.duration for phase in phases) - 1e-9)):
        metres, speed, left = 0.0, 0.0, tick
        for phase in phases:
            seconds = min(left, phase.duration)
            metres += speed * seconds + phase.accel * seconds**2 / 2
            speed, left = speed + phase.accel * seconds, left - seconds
        passed = sum(graph.length(line[0], node) <= metres + 1e-9 for node in line)
        cells.append(tuple(line[passed - 1 : passed + 1]))
    return (*cells, (line[-1],))
