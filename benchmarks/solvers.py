"""tourproof and its peers behind one signature. Every tour passes tourproof's validator.

Each clock starts from a loaded instance. Ours includes all set-up, and a peer's starts once its
model is built. Imports and compiled kernels are loaded beforehand.
"""

import gc
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import tourproof as tp
from tourproof.core.budget import finished
from tourproof.core.clock import now
from tourproof.core.network import network_of
from tourproof.core.paths import shortest_paths
from tourproof.hybrid.methods import METHODS
from tourproof.instances.objective import Objective
from tourproof.studies.workers import prepare_worker


@dataclass(frozen=True)
class Trial:
    solver: str
    file: Path
    seconds: float
    seed: int = 0
    target: Decimal | None = None
    vehicles: int | None = field(default=None, repr=False)


class Outcome(NamedTuple):
    value: Decimal | None
    seconds: float
    proved: bool


Routes = list[list[int]] | None
Answer = tuple[Routes, float, bool]


def run(trial: Trial) -> Outcome:
    instance = tp.read(trial.file).with_vehicles(trial.vehicles)
    gc.collect()
    gc.freeze()
    routes, seconds, proved = SOLVERS[trial.solver](instance, trial)
    if routes is None:
        return Outcome(None, seconds, proved)
    report = tp.check(instance, routes)
    assert report.feasible, f"{trial.solver} returned a bad tour: {report}"
    return Outcome(report.value, seconds, proved)


def _ours(
    instance: tp.Instance, trial: Trial, method: str, warm_start: str | None = None
) -> Answer:
    prepare_worker([METHODS["search"], METHODS[method]], instance.default_objective)
    # This clock leaves out loading kernels, as the peers' times leave out loading their libraries.
    started = now()
    result = tp.solve(
        instance,
        method=method,
        warm_start=warm_start,
        time_limit=trial.seconds,
        seed=trial.seed,
        target=trial.target,
        workers=1,
    )
    seconds = now() - started
    return None if result.value is None else result.routes, seconds, result.status == "optimal"


def _pyvrp(instance: tp.Instance, trial: Trial) -> Answer:
    """As in PyVRP's tutorials on time windows and prizes, with its default parameters."""
    import pyvrp
    from pyvrp.stop import MaxRuntime, MultipleCriteria

    opens, closes = instance.opens.tolist(), instance.closes.tolist()
    is_prize = instance.default_objective is Objective.PRIZE
    # A prize must outweigh the travel that it takes, since PyVRP minimises their difference.
    weight = closes[0] // 2
    prizes = [0] * instance.size if instance.prizes is None else instance.prizes.values.tolist()
    clients = [
        pyvrp.Client(
            it,
            tw_early=opens[it],
            tw_late=closes[it],
            prize=weight * prizes[it],
            required=not is_prize,
        )
        for it in range(1, instance.size)
    ]
    problem = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in range(instance.size)],
        clients=clients,
        depots=[pyvrp.Depot(0)],
        vehicle_types=[pyvrp.VehicleType(instance.vehicles, tw_early=opens[0], tw_late=closes[0])],
        distance_matrices=[np.array(instance.costs)],
        duration_matrices=[np.array(instance.times)],
    )
    enough = -1 if trial.target is None or is_prize else trial.target * instance.scale
    stop = MultipleCriteria([MaxRuntime(trial.seconds), lambda best_cost: best_cost <= enough])
    started = time.perf_counter()
    best = pyvrp.solve(problem, stop, seed=trial.seed, collect_stats=False).best
    seconds = time.perf_counter() - started
    routes = [[1 + it.idx for it in route if it.is_client()] for route in best.routes()]
    return routes if best.is_feasible() else None, seconds, False


def _didppy(instance: tp.Instance, trial: Trial) -> Answer:
    """The TSPTW model of DIDPPy's tutorial, with its dual bounds, solved by CABS."""
    import didppy as dp

    network, size = network_of(instance, Objective.TRAVEL), instance.size
    shortest = finished(shortest_paths(network.times))[:size, :size].tolist()
    opens, closes = network.opens.tolist(), network.closes.tolist()
    model = dp.Model(maximize=False, float_cost=False)
    stop = model.add_object_type(number=size)
    unvisited = model.add_set_var(object_type=stop, target=list(range(1, size)))
    here = model.add_element_var(object_type=stop, target=0)
    clock = model.add_int_resource_var(target=opens[0], less_is_better=True)
    travel, quickest = model.add_int_table(network.times.tolist()), model.add_int_table(shortest)
    for it in range(1, size):
        arrival = clock + travel[here, it]
        visit = dp.Transition(
            name=str(it),
            cost=travel[here, it] + dp.IntExpr.state_cost(),
            preconditions=[unvisited.contains(it), arrival <= closes[it]],
            effects=[
                (unvisited, unvisited.remove(it)),
                (here, it),
                (clock, dp.max(arrival, opens[it])),
            ],
        )
        model.add_transition(visit)
        model.add_state_constr(~unvisited.contains(it) | (clock + quickest[here, it] <= closes[it]))
    model.add_base_case(
        [unvisited.is_empty(), clock + travel[here, 0] <= closes[0]], cost=travel[here, 0]
    )
    others = np.where(np.eye(size, dtype=np.bool_), network.times.max(), network.times)
    least_in, least_out = (model.add_int_table(others.min(axis=it).tolist()) for it in (0, 1))
    model.add_dual_bound(least_in[unvisited] + least_in[0])
    model.add_dual_bound(least_out[unvisited] + least_out[here])
    started = time.perf_counter()
    solver = dp.CABS(model, time_limit=trial.seconds, quiet=True)
    enough = -1 if trial.target is None else trial.target * instance.scale
    solution, is_over = solver.search_next()
    while not is_over and (solution.cost is None or solution.cost > enough):
        solution, is_over = solver.search_next()
    routes = None if solution.cost is None else [[int(it.name) for it in solution.transitions]]
    return routes, time.perf_counter() - started, solution.is_optimal


def _plain_cpsat(instance: tp.Instance, trial: Trial) -> Answer:
    """A circuit with start times, as in OR-Tools' samples: no reduction, hint or cut-off."""
    from ortools.sat.python import cp_model

    network, model = network_of(instance, Objective.TRAVEL), cp_model.CpModel()
    times, opens, closes = network.times.tolist(), network.opens.tolist(), network.closes.tolist()
    starts = [model.new_int_var(*window, "") for window in zip(opens, closes, strict=True)]
    arcs = {}
    for origin, target in np.argwhere(
        network.opens[:, None] + network.times <= network.closes
    ).tolist():
        if origin != target:
            arcs[origin, target] = model.new_bool_var("")
            arrival = starts[origin] + times[origin][target]
            model.add(arrival <= (starts[target] if target else closes[0])).only_enforce_if(
                arcs[origin, target]
            )
    model.add_circuit([(*arc, literal) for arc, literal in arcs.items()])
    model.minimize(sum(times[a][b] * literal for (a, b), literal in arcs.items()))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.linearization_level = 1, 2
    solver.parameters.max_time_in_seconds = trial.seconds
    started = time.perf_counter()
    status = solver.solve(model)
    seconds = time.perf_counter() - started
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None, seconds, False
    following = dict(arc for arc, literal in arcs.items() if solver.boolean_value(literal))
    route = [following[0]]
    while following[route[-1]]:
        route.append(following[route[-1]])
    return [route], seconds, status == cp_model.OPTIMAL


SOLVERS: dict[str, Callable[[tp.Instance, Trial], Answer]] = {
    "search": partial(_ours, method="search"),
    "auto": partial(_ours, method="auto"),
    "labelling-cold": partial(_ours, method="labelling", warm_start="none"),
    "cpsat-warm": partial(_ours, method="cpsat"),
    "cpsat-cold": partial(_ours, method="cpsat", warm_start="none"),
    "routing": partial(_ours, method="routing", warm_start="none"),
    "pyvrp": _pyvrp,
    "didppy": _didppy,
    "cpsat-plain": _plain_cpsat,
}
