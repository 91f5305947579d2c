"""OR-Tools' routing solver with guided local search. It proves nothing."""

from typing import Any

from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from tourproof.core.budget import Budget
from tourproof.core.incumbent import Incumbent, Steps
from tourproof.core.network import Network, network_of
from tourproof.core.settings import NoSettings as Settings
from tourproof.errors import InternalError
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.models.origin import from_time_zero

__all__ = ["Settings", "run"]

NAME = "routing"
_LARGEST_SUM = 1 << 61


def run(
    instance: Instance,
    objective: Objective,
    budget: Budget,
    seed: int,
    incumbent: Incumbent,
    settings: Settings,
) -> Steps:
    """One long step, which watches the budget itself. An iteration is one solution."""
    is_prize = objective is Objective.PRIZE
    if is_prize or instance.size == 1:
        incumbent.offer([[]], NAME)
    if instance.size == 1:
        return
    yield
    vehicles = min(instance.vehicles, instance.size - 1)
    manager = pywrapcp.RoutingIndexManager(instance.size, vehicles, 0)
    moved = from_time_zero(instance, objective).instance
    routing = _model(manager, network_of(moved, objective), moved, objective)
    failures: list[Exception] = []

    def on_solution() -> None:
        routes = [_route_of(routing, manager, vehicle) for vehicle in range(vehicles)]
        try:
            if is_prize or len(routes[0]) == instance.size - 1:
                incumbent.offer(routes, NAME)
        except Exception as error:
            failures.append(error)

    routing.AddAtSolutionCallback(on_solution)
    # The solver holds the GIL. Calling back into Python lets other threads, and Ctrl-C, through.
    limit = routing.solver().CustomLimit(lambda: budget.spent or bool(failures))
    routing.AddSearchMonitor(limit)
    parameters = _parameters(budget)
    routing.solver().ReSeed(seed % 2**31)
    routing.CloseModelWithParameters(parameters)
    if start := incumbent.standing.routes:
        indices = [[manager.NodeToIndex(stop) for stop in route] for route in start]
        assignment = routing.ReadAssignmentFromRoutes(indices, True)
        # Solving from None would silently start afresh.
        if assignment is None and not budget.spent:
            raise InternalError("the routing model rejects a start that the validator accepts")
        if assignment is not None:
            routing.SolveFromAssignmentWithParameters(assignment, parameters)
    else:
        routing.SolveWithParameters(parameters)
    for failure in failures:
        raise failure


def _model(manager: Any, network: Network, instance: Instance, objective: Objective) -> Any:
    routing, end = pywrapcp.RoutingModel(manager), int(network.closes.max())
    routing.AddDimension(
        routing.RegisterTransitMatrix(network.times.tolist()), end, end, False, "time"
    )
    clock = routing.GetDimensionOrDie("time")
    opens, closes = network.opens.tolist(), network.closes.tolist()
    leaves_freely = objective is Objective.DURATION and instance.departure is None
    for vehicle in range(routing.vehicles()):
        clock.CumulVar(routing.Start(vehicle)).SetRange(
            opens[0], closes[0] if leaves_freely else opens[0]
        )
        clock.CumulVar(routing.End(vehicle)).SetRange(opens[0], closes[0])
    costs = instance.costs if objective is Objective.PRIZE else network.costs
    routing.SetArcCostEvaluatorOfAllVehicles(routing.RegisterTransitMatrix(costs.tolist()))
    if objective in (Objective.MAKESPAN, Objective.DURATION):
        # Arcs already cost their time, so this adds the waits.
        clock.SetSlackCostCoefficientForAllVehicles(1)
    # Insertion finds no first tour on tight windows unless it may leave stops out, at a price
    # above any travel. For `prize` that price is for each unit of prize.
    price = int(costs.max(axis=1).sum()) + end + 1
    penalties = [price] * instance.size
    if instance.prizes is not None and objective is Objective.PRIZE:
        penalties = [price * prize for prize in instance.prizes.values.tolist()]
    # Where their sum would overflow, penalties keep their proportions.
    divisor = sum(penalties[1:]) // _LARGEST_SUM + 1
    for stop in range(1, instance.size):
        index = manager.NodeToIndex(stop)
        routing.AddDisjunction([index], -(-penalties[stop] // divisor))
        if closes[stop] < opens[0]:
            routing.ActiveVar(index).SetValue(0)
        else:
            clock.CumulVar(index).SetRange(opens[stop], closes[stop])
    return routing


def _parameters(budget: Budget) -> Any:
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.first_solution_strategy = (
        routing_enums_pb2.FirstSolutionStrategy.LOCAL_CHEAPEST_INSERTION
    )
    parameters.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    parameters.time_limit.FromMilliseconds(int(1000 * min(budget.seconds_left, 1e9)) + 1)
    if budget.iterations:
        parameters.solution_limit = budget.iterations
    return parameters


def _route_of(routing: Any, manager: Any, vehicle: int) -> list[int]:
    route, index = [], routing.NextVar(routing.Start(vehicle)).Value()
    while not routing.IsEnd(index):
        route.append(manager.IndexToNode(index))
        index = routing.NextVar(index).Value()
    return route
