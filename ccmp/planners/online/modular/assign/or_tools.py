"""The routing solver of OR-Tools, asked chiefly to shorten the longest route."""

from ccmp.model import PlanningError
from ccmp.planners.online.modular.assign.vrp import Costs, missing

try:
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2
except ImportError as error:
    raise missing("ortools", "ortools", error) from error

_SPAN_WEIGHT = 100
_SOLUTIONS = 20
"""The first, and so many improvements less one."""


def shortest_span(costs: Costs, robots: int) -> list[list[int]]:
    manager = pywrapcp.RoutingIndexManager(len(costs), robots, list(range(robots)), [len(costs) - 1] * robots)
    model = pywrapcp.RoutingModel(manager)
    transit = model.RegisterTransitMatrix(costs.tolist())
    model.SetArcCostEvaluatorOfAllVehicles(transit)
    model.AddDimension(transit, 0, int(costs.max(axis=1).sum()) + 1, True, "time")
    model.GetDimensionOrDie("time").SetGlobalSpanCostCoefficient(_SPAN_WEIGHT)
    for robot in range(robots):
        model.SetVehicleUsedWhenEmpty(True, robot)
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    parameters.solution_limit = _SOLUTIONS
    if (solution := model.SolveWithParameters(parameters)) is None:
        raise PlanningError(f"OR-Tools found no assignment (status {model.status()}). Try another --assign.")
    routes: list[list[int]] = [[] for _ in range(robots)]
    for robot, route in enumerate(routes):
        index = model.Start(robot)
        while not model.IsEnd(index := solution.Value(model.NextVar(index))):
            route.append(manager.IndexToNode(index) - robots)
    return routes
