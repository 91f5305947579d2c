"""What the circuit model minimises, for each objective."""

from typing import TYPE_CHECKING

from ortools.sat.python import cp_model

from tourproof.instances.objective import Objective
from tourproof.instances.ticks import IntArray
from tourproof.models.cpsat.day import Day

if TYPE_CHECKING:
    from tourproof.models.cpsat.model import TourModel


def _sum_over_arcs(tour: "TourModel", matrix: IntArray) -> cp_model.LinearExpr:
    lengths = [int(matrix[arc]) for arc in tour.arcs]
    return cp_model.LinearExpr.weighted_sum(list(tour.arcs.values()), lengths)


def _limit_busy_time(tour: "TourModel", day: Day) -> None:
    """Implied by the schedule, but it gives the linear relaxation its strength."""
    busy, instance = _sum_over_arcs(tour, tour.instance.times), tour.instance
    routes = sum(literal for (origin, _), literal in tour.arcs.items() if origin == 0)
    if day.break_length:
        busy += day.break_length * routes
    tour.model.add(min(instance.vehicles, instance.size) * (tour.finish - tour.starts[0]) >= busy)
    if day.departures:
        tour.model.add(day.longest * routes >= busy)


def add_objective(tour: "TourModel", day: Day) -> cp_model.LinearExprT:
    instance, model, objective = tour.instance, tour.model, tour.objective
    travel = _sum_over_arcs(
        tour, instance.costs if objective is Objective.TRAVEL else instance.times
    )
    if objective is not Objective.TRAVEL or instance.rules:
        _limit_busy_time(tour, day)
    if objective is Objective.TRAVEL:
        return travel
    if objective is Objective.PRIZE:
        assert instance.prizes is not None
        prizes = instance.prizes.values.tolist()
        # A prize out of reach would only make the sums larger.
        stops = sorted({destination for _, destination in tour.arcs} - {0})
        forgone: list[int] = [prizes[stop] for stop in stops]
        skipped = [tour.skipped[stop] for stop in stops]
        return cp_model.LinearExpr.weighted_sum(skipped, forgone) - sum(forgone)
    if objective is Objective.MAKESPAN:
        return tour.finish
    if objective is Objective.DURATION:
        return tour.finish - tour.starts[0]
    weights = instance.wait_weights.values.tolist()
    for stop, arrival in tour.arrivals.items():
        longest = max(0, instance.windows_of(stop)[-1][0] - int(instance.opens[0]))
        wait = tour.waits[stop] = model.new_int_var(0, longest, f"wait {stop}")
        is_first = tour.arcs.get((0, stop))
        model.add(wait == tour.starts[stop] - arrival).only_enforce_if(
            [] if is_first is None else ~is_first
        )
        if is_first is not None:
            model.add(wait == 0).only_enforce_if(is_first)
    waits = cp_model.LinearExpr.weighted_sum(
        list(tour.waits.values()), [weights[it] for it in tour.waits]
    )
    return int(10**instance.wait_weights.decimals) * travel + waits
