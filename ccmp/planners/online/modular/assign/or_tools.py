"""The routing solver of OR-Tools, asked chiefly to shorten the longest route."""

from ccmp.model import PlanningError
from ccmp.planners.online.modular.assign.vrp import Costs, missing
from ccmp.planners.online.modular.parameters import AssignmentParameters

try:
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2
except ImportError as error:
    raise missing("ortools", "ortools", error) from error


def shortest_span(costs: Costs, robots: int, parameters: AssignmentParameters) -> list[list[int]]:
    manager = pywrapcp.RoutingIndexManager(len(costs), robots, list(range(robots)), [len(costs) - 1] * robots)
    model = pywrapcp.RoutingModel(manager)
    transit = model.RegisterTransitMatrix(costs.tolist())
    model.SetArcCostEvaluatorOfAllVehicles(transit)
    model.AddDimension(transit, 0, int(costs.max(axis=1).sum()) + 1, True, "time")
    model.GetDimensionOrDie("time").SetGlobalSpanCostCoefficient(parameters.span_weight)
    for robot in range(robots):
        model.SetVehicleUsedWhenEmpty(True, robot)
    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    search.solution_limit = parameters.solutions
    if (solution := model.SolveWithParameters(search)) is None:
        raise PlanningError(f"OR-Tools found no assignment (status {model.status()}). Try another --assign.")
    routes: list[list[int]] = [[] for _ in range(robots)]
    for robot, route in enumerate(routes):
        index = model.Start(robot)
        while not model.IsEnd(index := solution.Value(model.NextVar(index))):
            route.append(manager.IndexToNode(index) - robots)
    return routes
