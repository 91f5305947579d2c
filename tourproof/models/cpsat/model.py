"""The circuit model: a Boolean for each usable arc, and a start of service for each stop."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from ortools.sat.python import cp_model

from tourproof.core.network import Network, frozen, network_of
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.overflow import last_opening
from tourproof.instances.rules import Window
from tourproof.models.cpsat.day import Day
from tourproof.models.cpsat.objectives import add_objective
from tourproof.models.cpsat.starts import add_arrivals, restrict_starts
from tourproof.models.day_limits import arcs_out_of_order, narrowed
from tourproof.models.reduction import Reduction, reduce, reduce_optional
from tourproof.validate.replay import replay

_ARCS_PER_STEP = 200
# How long after the last opening a user's constraint may have the vehicle leave.
_LONGEST_DELAY = 1 << 40


@dataclass
class TourModel:
    """A CP-SAT model to extend. Times are in the instance's ticks, and stops are positions.

    Attributes:
        instance: The instance, with its fleet and departure.
        objective: What is optimised.
        model: The `CpModel`. Add constraints and variables, but leave its objective.
        arcs: A Boolean for each (origin, destination) that some feasible solution may use.
        starts: When service starts at each position. `starts[0]` is the departure.
        finish: When the last vehicle is back.
        skipped: For `prize`, a Boolean for each stop that is true if it is left out.
        arrivals: When the vehicle reaches each stop.
        waits: For `weighted-wait`, the wait that counts at each stop.
        value: What the model minimises: the objective, or minus the prize.
    """

    instance: Instance
    objective: Objective
    model: cp_model.CpModel
    arcs: dict[tuple[int, int], cp_model.IntVar]
    starts: list[cp_model.IntVar]
    finish: cp_model.IntVar
    skipped: dict[int, cp_model.IntVar] = field(default_factory=dict)
    arrivals: dict[int, cp_model.IntVar] = field(default_factory=dict)
    waits: dict[int, cp_model.IntVar] = field(default_factory=dict)
    value: cp_model.LinearExprT = 0

    def __post_init__(self) -> None:
        self._day: Day | None = None
        self._waits_for: dict[int, dict[int, cp_model.IntVar]] = {}

    def __repr__(self) -> str:
        size = f"{self.instance.size - 1} stops and {len(self.arcs)} arcs"
        return f"<TourModel: {self.objective}, {size}>"

    def hint(self, routes: Sequence[Sequence[int]]) -> None:
        """Hint every variable once, from feasible routes."""
        self.model.clear_hints()  # type: ignore[no-untyped-call]
        variables = self.model.proto.variables
        values = {index: variables[index].domain[0] for index in range(len(variables))}
        values |= {skipped.index: 1 for skipped in self.skipped.values()}
        for stop, variable in self.arrivals.items():
            values[variable.index] = values[self.starts[stop].index]
        for route in routes:
            driven = replay(self.instance, self.objective, route)
            values |= {self.arcs[arc].index: 1 for arc in pairwise(driven.path) if arc in self.arcs}
            values[self.finish.index] = max(values[self.finish.index], driven.starts[-1])
            for index, stop in enumerate(driven.path[:-1]):
                arrival, start = driven.arrivals[index], driven.starts[index]
                for group, value in (
                    (self.skipped, 0),
                    (self.arrivals, arrival),
                    (self.waits, (start - arrival) * (index > 1)),
                ):
                    if stop in group:
                        values[group[stop].index] = value
                if stop or self.instance.vehicles == 1:
                    values[self.starts[stop].index] = start
                for opens, waits in self._waits_for.get(stop, {}).items():
                    values[waits.index] = int(arrival < start == opens)
            if self._day is not None:
                values |= self._day.hinted(driven)
        for index, value in values.items():
            self.model.add_hint(self.model.get_int_var_from_proto_index(index), value)

    def routes(
        self, solution: cp_model.CpSolver | cp_model.CpSolverSolutionCallback
    ) -> list[list[int]]:
        """The routes of a solution, as positions without the depot."""
        used = [arc for arc, literal in self.arcs.items() if solution.boolean_value(literal)]
        following = dict(used)
        routes = [[first] for origin, first in used if origin == 0]
        for route in routes:
            while stop := following[route[-1]]:
                route.append(stop)
        return routes if routes or self.objective is Objective.PRIZE else [[]]


def build(
    instance: Instance, objective: Objective, as_early_as_possible: bool, most_arcs: float = np.inf
) -> Generator[None, None, TourModel | None]:
    """None if it has too many arcs.

    Without `as_early_as_possible` a start may be later than it must, which solves faster. With it
    there must be no break and no longest duration.
    """
    # A user's constraint may force a departure later than any that the objective would choose.
    may_leave_late = as_early_as_possible and objective is Objective.DURATION
    last_departure = int(instance.opens[0])
    if may_leave_late:
        last_departure = min(int(instance.closes[0]), last_opening(instance) + _LONGEST_DELAY)
    network, end = network_of(instance, objective, last_departure), instance.size
    reduction = yield from _reduced(instance, objective, network)
    if reduction is not None and np.count_nonzero(reduction.usable) > most_arcs:
        return None
    model = cp_model.CpModel()
    graph = reduction or network
    limits: list[Window] = list(zip(graph.opens.tolist(), graph.closes.tolist(), strict=True))
    starts = [model.new_int_var(*limits[it], f"start {it}") for it in range(end)]
    finish = model.new_int_var(*limits[0 if reduction is None else end], "finish")
    tour = TourModel(instance, objective, model, {}, starts, finish)
    is_limited = instance.rules.max_duration is not None and instance.vehicles == 1
    if instance.departure is not None or not (objective is Objective.DURATION or is_limited):
        model.add(starts[0] == int(instance.opens[0]))
    if reduction is None:
        model.add_bool_or([])
        return tour
    if objective is Objective.PRIZE:
        tour.skipped = {it: model.new_bool_var(f"skip {it}") for it in range(1, instance.size)}
    if instance.rules:
        restrict_starts(tour, limits)
    if as_early_as_possible or objective is Objective.WEIGHTED_WAIT:
        add_arrivals(tour)
    day = tour._day = Day(tour)
    yield from _add_arcs(tour, day, reduction)
    _add_routes(tour)
    if objective is Objective.PRIZE and not instance.allows_empty_route:
        model.add_bool_or(literal for (origin, _), literal in tour.arcs.items() if origin == 0)
    tour.value = add_objective(tour, day)
    model.minimize(tour.value)
    return tour


def _reduced(
    instance: Instance, objective: Objective, network: Network
) -> Generator[None, None, Reduction | None]:
    """None proves that there is no tour."""
    is_prize, zero = objective is Objective.PRIZE, int(network.opens[0])
    network, unservable = narrowed(instance, network) if instance.rules else (network, set())
    if unservable and not is_prize:
        return None
    # The reduction gets times that count from the depot's opening, so that none is negative.
    network = network._replace(
        opens=frozen(network.opens - zero), closes=frozen(network.closes - zero)
    )
    reduction = reduce_optional(network) if is_prize else (yield from reduce(network))
    if reduction is None:
        return None
    reduction.usable[list(unservable)] = reduction.usable[:, list(unservable)] = False
    if instance.rules.order:
        reduction.usable[:] &= ~arcs_out_of_order(instance, serves_all=not is_prize)
    return reduction._replace(opens=reduction.opens + zero, closes=reduction.closes + zero)


def _add_arcs(tour: TourModel, day: Day, reduction: Reduction) -> Generator[None, None, None]:
    model, end = tour.model, tour.instance.size
    is_exact = bool(tour.arrivals) and tour.instance.vehicles == 1
    for count, (origin, destination) in enumerate(np.argwhere(reduction.usable).tolist()):
        if (origin, destination) == (0, end):
            continue
        literal = tour.arcs[origin, destination % end] = model.new_bool_var(
            f"{origin} to {destination % end}"
        )
        time = int(reduction.times[origin, destination])
        arrival = day.leaving(origin, destination) + time
        if destination == end:
            link = tour.finish == arrival if is_exact else tour.finish >= arrival + day.break_length
        elif tour.arrivals:
            link = tour.arrivals[destination] == arrival
        else:
            link = day.clock(destination) >= arrival
        model.add(link).only_enforce_if(literal)
        day.link(origin, destination % end, time, literal)
        if count % _ARCS_PER_STEP == 0:
            yield


def _add_routes(tour: TourModel) -> None:
    model, instance = tour.model, tour.instance
    arcs = [(origin, destination, literal) for (origin, destination), literal in tour.arcs.items()]
    if tour.objective is not Objective.PRIZE:
        # The constraint asks nothing of a stop that no arc names.
        if len({origin for origin, _ in tour.arcs}) < instance.size > 1:
            model.add_bool_or([])
        elif instance.size > 1:
            model.add_circuit(arcs)
        return
    arcs += [(stop, stop, skipped) for stop, skipped in tour.skipped.items()]
    departures = [literal for origin, _, literal in arcs if origin == 0]
    if not departures:
        model.add_bool_and(tour.skipped.values())
    elif instance.vehicles == 1:
        stays = model.new_bool_var("stay at the depot")
        model.add_circuit([*arcs, (0, 0, stays)])
        # Otherwise stops that are no time apart could form the circuit, without the depot.
        model.add_bool_and(tour.skipped.values()).only_enforce_if(stays)
    else:
        # The constraint needs a route, so a stand-in makes room for the empty solution.
        stand_in, is_used = instance.size, model.new_bool_var("stay at the depot")
        loop = [(0, stand_in, is_used), (stand_in, 0, is_used), (stand_in, stand_in, ~is_used)]
        model.add_multiple_circuit([*arcs, *loop])
        model.add(sum(departures) <= instance.vehicles)
