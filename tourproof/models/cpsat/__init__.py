"""OR-Tools CP-SAT, with a complete hint and the incumbent as a cut-off."""

import math
import threading
from collections.abc import Callable, Generator

from ortools.sat.python import cp_model

from tourproof.core.budget import SLICE_SECONDS, Budget
from tourproof.core.incumbent import INFEASIBLE, Incumbent, Steps
from tourproof.core.settings import NoSettings as Settings
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.models.cpsat.large_numbers import is_safe_to_presolve, largest_sum, trusted_bound
from tourproof.models.cpsat.model import TourModel, build
from tourproof.models.origin import from_time_zero
from tourproof.models.reduction import BYTES_PER_PAIR

__all__ = ["Settings", "run", "solving"]

NAME = "cpsat"
# Seen for a solve with one worker.
_BYTES_PER_ARC = 12_000


def run(
    instance: Instance,
    objective: Objective,
    budget: Budget,
    seed: int,
    incumbent: Incumbent,
    settings: Settings,
) -> Steps:
    """Once the solver has started, it works on in its own threads until the steps are closed."""
    if objective is Objective.PRIZE:
        incumbent.offer([], NAME)
    tour = None
    if BYTES_PER_PAIR * instance.size**2 <= budget.memory:
        moved, offset = from_time_zero(instance, objective)
        most_arcs = budget.memory // _BYTES_PER_ARC // budget.workers
        tour = yield from build(moved, objective, as_early_as_possible=False, most_arcs=most_arcs)
    if tour is None:
        incumbent.give_up(NAME, "memory")
        return
    routes, cutoff = incumbent.standing[:2]
    if routes and cutoff is not None:
        tour.hint(routes)
        tour.model.add(tour.value <= cutoff - offset)
    # With the incumbent inside the model, "infeasible" would be a fault, and is reported as one.
    reason = yield from solving(
        tour,
        budget,
        seed,
        lambda solution: incumbent.offer(tour.routes(solution), NAME),
        lambda bound: incumbent.prove(bound if bound == INFEASIBLE else bound + offset, NAME),
    )
    if reason is not None:
        incumbent.give_up(NAME, reason)


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, on_solution: Callable[[cp_model.CpSolverSolutionCallback], None]) -> None:
        super().__init__()
        self._on_solution = on_solution
        self.failures: list[Exception] = []

    def on_solution_callback(self) -> None:
        try:
            self._on_solution(self)
        except Exception as error:
            self.failures.append(error)
            self.stop_search()


def solving(
    tour: TourModel,
    budget: Budget,
    seed: int,
    on_solution: Callable[[cp_model.CpSolverSolutionCallback | cp_model.CpSolver], None],
    on_bound: Callable[[int], None],
) -> Generator[None, None, str | None]:
    """Returns the reason, if CP-SAT gives up before the budget is spent."""
    magnitude = largest_sum(tour.model)
    solver, listener = _solver(budget, seed), _Listener(on_solution)
    solver.parameters.cp_model_presolve = is_safe_to_presolve(tour.model)
    bounds, outcome = [-math.inf], []
    solver.best_bound_callback = bounds.append
    thread = threading.Thread(
        target=lambda: outcome.append(solver.solve(tour.model, listener)), daemon=True
    )
    thread.start()
    try:
        # CP-SAT gets no time limit of its own, since its clock would run while ours stands still.
        while thread.is_alive() and not budget.spent:
            thread.join(SLICE_SECONDS)
            if (bound := trusted_bound(bounds[-1], magnitude)) is not None:
                on_bound(bound)
            yield
    finally:
        # A stop that is sent before the search has begun is lost, so it is repeated.
        while thread.is_alive():
            solver.stop_search()
            thread.join(SLICE_SECONDS)
    for failure in listener.failures:
        raise failure
    if outcome == [cp_model.OPTIMAL]:
        # This status rests on CP-SAT's integer bounds, not on the double.
        on_solution(solver)
        on_bound(solver.value(tour.value))
    elif outcome == [cp_model.INFEASIBLE]:
        on_bound(INFEASIBLE)
    elif outcome == [cp_model.MODEL_INVALID]:
        return "overflow"
    elif not budget.spent:
        # It has no other limit.
        return "memory"
    return None


def _solver(budget: Budget, seed: int) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers = budget.workers
    parameters.random_seed = seed % 2**31
    parameters.max_memory_in_mb = max(budget.memory >> 20, 1)
    parameters.absolute_gap_limit = 0
    # Its own handler swallows Ctrl-C, or ends the process.
    parameters.catch_sigint_signal = False
    # Circuit cuts come only with the full linear relaxation.
    parameters.linearization_level = 2
    if 1 < budget.workers < 8:
        parameters.subsolvers.extend(["max_lp", "core", "no_lp", "quick_restart"])
    # Avoids wrong proofs with large coefficients (google/or-tools 5293).
    parameters.presolve_inclusion_work_limit = 0
    return solver
