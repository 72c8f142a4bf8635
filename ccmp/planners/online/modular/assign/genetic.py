"""Hybrid genetic search (Vidal) for the least total time, with orders shared about evenly.

PyVRP holds the problem and educates each offspring by local search. Its own solver keeps no population, so
the breeding is here.
"""

from random import Random
from typing import NamedTuple

import numpy as np

from ccmp.planners.online.modular.assign.vrp import Costs, missing
from ccmp.planners.online.modular.parameters import AssignmentParameters

try:
    import pyvrp
    from pyvrp import search
except ImportError as error:
    raise missing("hgs", "pyvrp", error) from error


class _Individual(NamedTuple):
    cost: int
    routes: list[list[int]]


class GeneticSearch:
    def __init__(self, rng: Random, parameters: AssignmentParameters) -> None:
        self._rng, self._parameters = rng, parameters

    def __call__(self, costs: Costs, robots: int) -> list[list[int]]:
        rng, orders = self._rng, len(costs) - robots - 1
        improver = _LocalSearch(costs, robots, rng.getrandbits(31))
        shuffles = (
            rng.sample(range(orders), orders) for _ in range(min(self._parameters.population, orders))
        )
        population = [
            improver.educate([order[robot::robots] for robot in range(robots)]) for order in shuffles
        ]
        for _ in range(self._parameters.offspring):
            population = sorted({each.cost: each for each in population}.values())[
                : self._parameters.population
            ]
            if len(population) == 1:
                break
            population.append(improver.educate(self._cross(*rng.sample(population, 2))))
        return min(population).routes

    def _cross(self, mother: _Individual, father: _Individual) -> list[list[int]]:
        """Some routes of one, and what is left of the other's. Other orders go to short routes."""
        given = {robot: route for robot, route in enumerate(mother.routes) if self._rng.random() < 0.5}
        taken = {order for route in given.values() for order in route}
        routes = [
            list(given[robot]) if robot in given else [order for order in route if order not in taken]
            for robot, route in enumerate(father.routes)
        ]
        for order in [order for robot in given for order in father.routes[robot] if order not in taken]:
            min(routes, key=len).append(order)
        return routes


class _LocalSearch:
    """A robot may take one order more than the average. Breaking that costs more than any move can save."""

    def __init__(self, costs: Costs, robots: int, seed: int) -> None:
        end = len(costs) - 1
        most = (end - robots) // robots + 1
        self._robots = robots
        self._data = data = pyvrp.ProblemData(
            [pyvrp.Location(0, 0) for _ in costs],
            [pyvrp.Client(location, delivery=[1]) for location in range(robots, end)],
            [pyvrp.Depot(location) for location in (*range(robots), end)],
            [pyvrp.VehicleType(1, [most], start_depot=robot, end_depot=robots) for robot in range(robots)],
            [costs],
            [np.zeros_like(costs)],
        )
        self._evaluator = pyvrp.CostEvaluator([4.0 * (costs.max() + 1)], 0, 0)
        self._rng = pyvrp.RandomNumberGenerator(seed=seed)
        self._search = search.LocalSearch(data, self._rng, search.compute_neighbours(data))
        for operator in search.OPERATORS:
            if operator.supports(data):
                self._search.add_operator(operator(data))

    def educate(self, routes: list[list[int]]) -> _Individual:
        used = [pyvrp.Route(self._data, route, robot) for robot, route in enumerate(routes) if route]
        solution = self._search(pyvrp.Solution(self._data, used), self._evaluator, exhaustive=True)
        found = {
            route.vehicle_type(): [at.idx for at in route if at.is_client()] for route in solution.routes()
        }
        cost = self._evaluator.penalised_cost(solution)
        return _Individual(cost, [found.get(robot, []) for robot in range(self._robots)])
